"""Making the finders' candidates into a family's blocks, with their PSSMs and spacing."""
