"""A scenario compiled to plain arrays, in numpy alone. The search, the MILP and the bound read nothing else."""
