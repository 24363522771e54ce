"""Rule checker, flow pricing and metrics, independent of the scheduling MILPs."""
