"""The finders, each of which proposes candidate blocks in its own way."""
