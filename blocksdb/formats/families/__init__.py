"""The files that define families: label tables, training files and BLOCKS text."""
