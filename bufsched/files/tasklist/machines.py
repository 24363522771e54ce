"""A task list as the machines and tasks of a scenario document."""

from pathlib import Path

from bufsched.errors import InputError
from bufsched.files.document import Document
from bufsched.files.tasklist.options import Reading


def machine_tables(file: Path, reading: Reading) -> list[Document]:
    raise InputError(f"{file}: task lists cannot be read yet. List the tasks in a scenario.")


def task_tables(file: Path, reading: Reading, machine: str) -> list[Document]:
    raise InputError(f"{file}: task lists cannot be read yet. List the tasks in the scenario.")
