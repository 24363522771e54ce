"""Any planner's table: its cells, dates, numbers and languages. Lists, logs and plans are read on top of those."""
