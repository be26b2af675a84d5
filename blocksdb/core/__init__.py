"""The plain types and errors that every other part shares. This package imports no other."""
