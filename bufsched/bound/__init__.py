"""Lower bounds at any size: price what the tasks share, and give each task its cheapest path."""
