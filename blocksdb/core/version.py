"""The program's version, stored with whatever it builds."""

VERSION = "0.1.0"
