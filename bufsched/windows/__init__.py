"""Execution windows, overlaps and slot coverage, in numpy alone."""
