"""Importing other tools' files into a database, and exporting it for them."""
