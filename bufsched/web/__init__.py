"""The local page: from a task list to a plan, and from week to week, over the files of one folder."""
