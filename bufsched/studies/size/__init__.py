"""How large each buffer should be, given the planned stops, the breakdowns and the cost of capacity."""
