"""The inner loops that score PSSMs and weight matrices along sequences."""
