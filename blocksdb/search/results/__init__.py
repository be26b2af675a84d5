"""Making the domains that are wanted into calls, and giving advice when there are none."""
