"""Compare, sweep and stress."""
