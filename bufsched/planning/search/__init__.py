"""Internal. The search around the exact MILP: first plans, bounds and improvement."""
