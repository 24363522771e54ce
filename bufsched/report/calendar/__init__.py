"""plan.ics."""
