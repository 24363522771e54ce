"""`solve`, `check`, `build`, `windows` and `overlaps`: the place that chooses between the two sets of rules."""
