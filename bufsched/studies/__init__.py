"""Internal. Compare, sweep and stress."""
