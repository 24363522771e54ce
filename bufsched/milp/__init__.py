"""The MILP of the exact rules, written once against the formulation layer."""
