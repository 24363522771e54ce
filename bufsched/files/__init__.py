"""Scenario, study, plan, result and history files, in and out."""
