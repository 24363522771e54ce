"""A run's settings, clock, progress and stopping, which both sets of rules use."""
