"""The plain types that every other part shares."""
