"""The part that task lists play in loading a scenario: a bare list, or the lists that a scenario file names."""

import re
from datetime import date
from pathlib import Path

from bufsched.errors import InputError, located
from bufsched.files.document import Document
from bufsched.files.problems import Problems
from bufsched.files.text import MEGABYTE, as_path, read_bytes
from bufsched.plant.scenario import Scenario
from bufsched.tasklist.machines import machine_tables, task_tables
from bufsched.tasklist.options import ListOptions, reading_of

MAX_BYTES = 10 * MEGABYTE

_LIST_SUFFIXES = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")


def is_task_list(file: Path) -> bool:
    """Whether a file is a task list and not a scenario. Notepad saves scenario.toml as scenario.toml.txt."""
    if file.suffix.lower() in _LIST_SUFFIXES or ".toml" in file.name.lower() or not file.is_file():
        return file.suffix.lower() in _LIST_SUFFIXES
    with located(str(file)):
        data = read_bytes(file, MAX_BYTES).replace(b"\0", b"")
        if re.match(rb'[\s\xef\xbb\xbf\xfe\xff]*\{\s*"', data):
            raise InputError("this is JSON. Give a scenario (TOML), or a task list (CSV or xlsx).")
    return not re.search(rb"\[\[ *machines|horizon *=", data)


def beside(file: Path, key: str, name: object) -> Path:
    """The file that a scenario names. A path written on Windows works elsewhere too."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f'{name!r} is not a file name. Write it like {key} = "data.csv".')
    return file.parent / as_path(name.replace("\\", "/"))


class Lists:
    """The task lists that are read while one file is loaded. The file is a bare list, or a scenario."""

    def __init__(self, file: Path, options: ListOptions) -> None:
        self.file, self.options, self.reading = file, options, reading_of(options)
        self.is_bare = is_task_list(file)
        if self.reading.machine and not self.is_bare:
            raise InputError(
                f"{file}: machine: it picks from a task list, and a scenario is planned whole. Leave it out."
            )

    def document(self, given: Document) -> Document:
        """The bare list as a scenario document. `given` holds the keys that the caller will set, such as `start`."""
        problems = Problems()
        if given.get("horizon") is None:
            problems.add(str(self.file), 'horizon: a task list does not say how far to plan. Add --horizon "1 year".')
        with problems.at():
            document: Document = {"start": date.today(), "machines": machine_tables(self.file, self.reading)}
        problems.refuse()
        return document

    def read_tasks(self, machine: Document, document: Document) -> None:
        """Replace a machine's task file by its tasks."""
        source, machine["tasks"] = machine["tasks"], []
        table = dict(source) if isinstance(source, dict) else {"file": source}
        with located("tasks"):
            name = table.pop("file", None)
            reading = reading_of(table, self.options)
            if name is None:
                raise InputError('file: it is missing. Write tasks = { file = "tasks.xlsx", sheet = "Pumps" }.')
            others = [str(each.get("name")) for each in document["machines"] if isinstance(each, dict)]
            file = beside(self.file, "tasks", name)
            machine["tasks"] = task_tables(file, reading, str(machine.get("name", "")), others)

    def planned_apart(self, document: Document) -> list[Document]:
        """A document for each plan. The machines of a bare list are planned one by one."""
        machines = document.get("machines", []) if self.is_bare else []
        return [{**document, "machines": [machine]} for machine in machines] or [document]

    def noted(self, scenario: Scenario) -> Scenario:
        """The scenario, with what the lists' readers skipped, assumed or ignored."""
        return scenario
