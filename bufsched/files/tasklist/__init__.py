"""Task lists, as planners keep them and maintenance systems export them."""

from bufsched.files.tasklist.listing import ListedColumn, ListedTask, SkippedRow, TaskList
from bufsched.files.tasklist.reader import read_tasks

__all__ = ["ListedColumn", "ListedTask", "SkippedRow", "TaskList", "read_tasks"]
