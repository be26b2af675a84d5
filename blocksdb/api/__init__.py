"""What each command does, as Python. This layer joins the store to the methods."""
