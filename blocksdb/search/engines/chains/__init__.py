"""The default engine, which scores a domain by the sum of odds over all chains of its blocks."""
