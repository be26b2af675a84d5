"""The program's version, which is stored with whatever it builds."""

VERSION = "0.3.0"
