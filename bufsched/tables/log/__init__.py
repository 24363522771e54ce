"""Read the log of what was done."""
