"""The vector operations, and the choice of the path that runs them."""
