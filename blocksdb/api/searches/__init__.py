"""Running a search, and writing its calls as tables, sequences or explanations."""
