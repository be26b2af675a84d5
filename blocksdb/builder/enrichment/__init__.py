"""Choosing recruits among unlabelled sequences, and building a family again with them."""
