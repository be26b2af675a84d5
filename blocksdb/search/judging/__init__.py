"""Putting each query's domains in order, and telling its members from its relatives."""
