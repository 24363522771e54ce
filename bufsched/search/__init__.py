"""The compiled search: take executions out of a stretch of time, put them back by shortest paths, and anneal."""
