"""Frozen values and their units: tasks, machines, crews, plans and results."""
