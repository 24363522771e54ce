"""Re-planning: an earlier plan and what was done become a scenario that starts today, and its plan is explained."""
