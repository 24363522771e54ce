"""The part that task lists play in loading a scenario: a bare list, or the lists that a scenario file names."""

import re
import warnings
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import attrs

from bufsched.disk.formats import MAX_TOML_BYTES
from bufsched.disk.text import as_path, read_bytes
from bufsched.errors import Faults, InputError, located
from bufsched.files.listcrews import EVERYONE, crew_tables, hours_of, require_people, staffed
from bufsched.files.listmachines import blank_dates_note, machine_keys, machine_tables
from bufsched.plant.equipment import Machine
from bufsched.plant.fields import Document
from bufsched.plant.periods import optional_usage
from bufsched.plant.units import DAY, hours
from bufsched.scenario.scenario import Scenario
from bufsched.tables.options import ALL, PLANT_KEYS, TABLE_KEYS, ListOptions, Reading, reading_of
from bufsched.tables.tasklist.listing import ListedTask
from bufsched.tables.tasklist.patterns import EVERY_DAY
from bufsched.tables.tasklist.reader import ListFile, dated

ANY_HOUR = (
    "The plan assumes that people are there at any hour, as many as it needs. To plan for real hours and crews, pass "
    '--shift "Mon-Fri 07:00-15:00" and --crew 4; --runs and --holidays give production hours and days off.'
)

_IN_A_SCENARIO = {
    "machine": "A scenario is planned whole, so leave it out.",
    "shift": 'In a scenario, write hours = "Mon-Fri 07:00-15:00" under [[crews]].',
    "crew": "In a scenario, write each trade's `name` and `size` under [[crews]].",
    "runs": 'In a scenario, write hours = "Mon-Fri 06:00-22:00" under [[machines]].',
    "holidays": 'In a scenario, write holidays = "CL", or a list of dates, at the top.',
}
_LIST_SUFFIXES = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")


def is_task_list(file: Path) -> bool:
    """Whether a file is a task list and not a scenario. Notepad saves scenario.toml as scenario.toml.txt."""
    if file.suffix.lower() in _LIST_SUFFIXES or ".toml" in file.name.lower() or not file.is_file():
        return file.suffix.lower() in _LIST_SUFFIXES
    with located(str(file)):
        data = read_bytes(file, MAX_TOML_BYTES).replace(b"\0", b"")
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
        given = {key: value for key, value in options.items() if value is not None}
        self.file, self.is_bare = file, is_task_list(file)
        self._plant = {key: given.pop(key) for key in PLANT_KEYS if key in given}
        self._options, self._reading = given, reading_of(given)
        self._files: dict[tuple[Path, str], ListFile] = {}
        self._notes: list[str] = []
        self._undated: dict[Path, list[ListedTask]] = {}
        self._told: tuple[str, ...] | None = None
        if not self.is_bare and (self._plant or self._reading.machine):
            key = next(iter(self._plant), "machine")
            raise InputError(f"{file}: {key}: it is for a task list given by itself. {_IN_A_SCENARIO[key]}")

    def document(self, given: Document) -> Document:
        """The bare list as a scenario document. `given` holds the keys that the caller will set, such as `start`."""
        faults, reading, plant = Faults(), self._reading, self._plant
        if given.get("horizon") is None:
            faults.add(str(self.file), 'horizon: a task list does not say how far to plan. Add --horizon "1 year".')
        crews: list[Document] = []
        runs: Document = {}
        with faults.at():
            crews = crew_tables(plant.get("crew"), plant.get("shift"))
        with faults.at():
            runs = {"hours": hours_of("runs", plant["runs"])} if "runs" in plant else {}
        with faults.at():
            file = self._open(self.file, reading, given)
            tasks = self._read(file, reading.machine, reading.usage, None)
        faults.refuse()
        if crews:
            tasks = staffed(tasks, [crew["name"] for crew in crews], are_guessed=file.infers("trade"))
            with located(str(self.file)):
                require_people(tasks, crews)
            needed = {EVERYONE, *(listed.task.trade for listed in tasks)}
            if len(crews) > 1 and (idle := [repr(crew["name"]) for crew in crews if crew["name"] not in needed]):
                self._notes.append(f"No task is for the crew {' or '.join(idle)}. Check the list's column of trades.")
        elif "crews" not in given:
            tasks = staffed(tasks, [])
            self._notes.append(ANY_HOUR)
        if "holidays" in plant and not plant.keys() & {"shift", "runs"}:
            self._notes.append("The holidays change nothing, since there are no hours for them to close. Add --shift.")
        unnamed = (reading.sheet[0] if len(reading.sheet) == 1 else self.file.stem).strip() or "Machine"
        machines = [table | runs for table in machine_tables(tasks, unnamed, as_one=ALL in reading.machine)]
        document = {"start": date.today(), "machines": machines, "crews": crews, "holidays": plant.get("holidays")}
        return {key: value for key, value in document.items() if value}

    def change(self, document: Document, machine: Document, key: str, value: object) -> bool:
        """Set a key that says how a machine's list is read. For any other key, read the list and return False."""
        if key not in TABLE_KEYS:
            self.read_tasks(machine, document)
            return False
        source = machine["tasks"] if isinstance(machine["tasks"], dict) else {"file": machine["tasks"]}
        machine["tasks"] = {**source, key: value}
        return True

    def read_tasks(self, machine: Document, document: Document) -> None:
        """Replace a machine's task file by its tasks."""
        source, machine["tasks"] = machine["tasks"], []
        table = dict(source) if isinstance(source, dict) else {"file": source}
        with located("tasks"):
            name = table.pop("file", None)
            if "profile" in table:
                table["profile"] = beside(self.file, "profile", table["profile"])
            reading = reading_of(table, self._options)
            if name is None:
                raise InputError('file: it is missing. Write tasks = { file = "tasks.xlsx", sheet = "Pumps" }.')
            owner = str(machine.get("name", ""))
            file = self._open(beside(self.file, "tasks", name), reading, document, owner)
            wanted = reading.machine or file.machines_for(owner, _names(document, "machines"))
            tasks = self._read(file, wanted, _usage_of(machine) or reading.usage, _rate_of(machine))
        keys = machine_keys(staffed(tasks, _names(document, "crews"), are_guessed=file.infers("trade")))
        machine.update(keys | {key: machine[key] for key in ("usage",) if key in machine})
        if document.get("rules") == "thesis" or "start" not in document:
            self._drop_calendar(machine["tasks"], file, is_thesis=document.get("rules") == "thesis")

    def planned_apart(self, document: Document) -> list[Document]:
        """A document for each plan. The machines of a bare list are planned one by one, unless they share crews."""
        machines = document.get("machines", []) if self.is_bare and not document.get("crews") else []
        return [{**document, "machines": [machine]} for machine in machines] or [document]

    def noted(self, scenario: Scenario) -> Scenario:
        """The scenario, with what the lists' readers skipped, assumed or ignored. Each is also one warning."""
        if self._told is None:
            for file in [] if self.is_bare else self._files.values():
                file.taken.update(*(other.taken for other in self._files.values() if other.path == file.path))
                file.tell_of_other_machines()
            if scenario.rules != "thesis":
                self._notes += [blank_dates_note(path, rows, scenario) for path, rows in self._undated.items() if rows]
            notes = [note for file in self._files.values() for note in file.notes()]
            self._told = tuple(dict.fromkeys([*notes, *self._notes]))
            for note in self._told:
                warnings.warn(note, stacklevel=4)
        return attrs.evolve(scenario, notes=(*scenario.notes, *self._told)) if self._told else scenario

    def _open(self, path: Path, reading: Reading, document: Document, owner: str | None = None) -> ListFile:
        key = path, repr(attrs.evolve(reading, machine=(), usage=None))
        if key not in self._files:
            try:
                reading = dated(reading, document.get("start"), document.get("timezone"))
            except InputError:  # That is told with the document's other problems.
                reading = dated(reading, None, None)
            self._files[key] = ListFile(path, reading, owner=owner)
        return self._files[key]

    def _read(
        self, file: ListFile, machines: Sequence[str], usage: float | None, rate: float | None
    ) -> Sequence[ListedTask]:
        tasks = file.read(machines, usage=usage, rate=rate)[0]
        file.remarks.refuse(str(file.path))
        if file.reading.blank_dates is None:
            self._undated.setdefault(file.path, []).extend(listed for listed in tasks if listed.is_undated)
        return tasks

    def _drop_calendar(self, tasks: list[Document], file: ListFile, *, is_thesis: bool) -> None:
        """Such a scenario has no dates, so its tasks keep their periods alone."""
        for task in tasks:
            on, during = task.pop("on", None), task.pop("during", None)
            if is_thesis and (on or (re.fullmatch(r"\S+ h", str(task.get("every"))) and hours(task["every"]) <= DAY)):
                task.pop("anchor", None)
            if during or str(on or EVERY_DAY) != EVERY_DAY:
                why = "the thesis rules have none" if is_thesis else "they need `start` in the scenario"
                file.remarks.tell("note", f"its named days and seasons were not used, since {why}.")


def _names(document: Document, key: str) -> list[str]:
    tables = document.get(key)
    listed = tables if isinstance(tables, list) else []
    return [str(each.get("name")).strip() for each in listed if isinstance(each, dict)]


def _rate_of(machine: Document) -> float | None:
    try:
        return max(Machine("any", rate=machine.get("rate")).rates, default=None)
    except InputError:  # That is told with the machine's other problems.
        return None


def _usage_of(machine: Document) -> float | None:
    try:
        return optional_usage(machine.get("usage"))
    except InputError:  # That is told with the machine's other problems.
        return None
