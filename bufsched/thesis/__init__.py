"""The published method, whole: its windows, models, checker and stages."""
