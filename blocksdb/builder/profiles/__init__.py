"""Converting between families and profile HMMs, and aligning sequences with those."""
