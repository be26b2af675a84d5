"""From queries to calls."""
