"""Read the rows of a plan file."""
