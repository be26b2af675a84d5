"""Reading a batch of queries as protein, in all their frames."""
