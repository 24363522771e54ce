"""Frozen values: scenario, plan, result and their units."""
