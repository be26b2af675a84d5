"""From a family's members to its calibrated blocks."""
