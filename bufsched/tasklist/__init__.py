"""Task lists, as planners keep them and maintenance systems export them."""

from bufsched.tasklist.listing import ListedColumn, ListedTask, SkippedRow, TaskList
from bufsched.tasklist.reader import read_tasks

__all__ = ["ListedColumn", "ListedTask", "SkippedRow", "TaskList", "read_tasks"]
