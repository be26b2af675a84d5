"""Dividing a family whose members are not one alignable group, and joining the groups' models."""
