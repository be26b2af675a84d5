"""The prefilters, which choose the families whose chains are worth scoring for a query."""
