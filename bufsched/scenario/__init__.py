"""`Scenario`: a plant that has passed its checks."""
