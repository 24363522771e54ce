"""What one cell says: a period, a duration, named days, a status, a number of people."""
