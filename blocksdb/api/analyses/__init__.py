"""Working with a stored family: aligning to it, designing its primers, finding its relatives."""
