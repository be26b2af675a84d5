"""Opening, decompressing and decoding files, and writing them whole."""
