"""The program's version, which is stored with whatever it builds."""

VERSION = "0.2.0"
