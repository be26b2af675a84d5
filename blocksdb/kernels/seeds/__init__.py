"""The inner loops that index and look up spaced seeds."""
