"""Lower bounds at any size, by Lagrangian relaxation. `lower.py` gives the mathematics."""
