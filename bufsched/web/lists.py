"""The folder's task list, and the machines that the scenario file takes from it."""

import json
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import tomlkit

from bufsched import InputError
from bufsched.plant.task import UNKNOWN
from bufsched.tables.options import NO_MACHINE
from bufsched.tables.tasklist.listing import TaskList
from bufsched.tables.tasklist.places import machine_key
from bufsched.tables.tasklist.reader import survey
from bufsched.web.editing import Table, add_table, drop_tables, put, tables
from bufsched.web.fields import sentence
from bufsched.web.folder import Folder, source_of
from bufsched.web.form import common_hours

#: These keys of a `tasks` table pick one machine's rows. The rest say how the whole list is read.
_OWN_KEYS = ("machine", "sheet")
_OPENING = """\
# The page of `bufsched serve` writes this file. You may edit it too: the page keeps your comments.
# The same plan from a terminal: bufsched solve scenario.toml --out plan
"""


def source(folder: Folder) -> dict[str, Any]:
    """The list's `file`, and the answers about it. If the scenario names several lists, it is the first."""
    sources = [each for each in map(source_of, tables(folder.values(), "machines")) if "file" in each]
    same = [each for each in sources if each["file"] == sources[0]["file"]]
    first = sources[0] if sources else {}
    differing = [key for key in _OWN_KEYS if any(each.get(key) != first.get(key) for each in same)]
    return {key: value for key, value in first.items() if key not in differing}


def listing(folder: Folder) -> TaskList | None:
    options = source(folder)
    return _survey(folder, options) if options else None


def left_out(folder: Folder) -> list[str]:
    """The list's machines that the scenario file does not have."""
    read, machines = listing(folder), tables(folder.values(), "machines")
    if read is None or any(source_of(machine).keys() & _OWN_KEYS for machine in machines):
        return []
    named = {machine_key(str(machine.get("name"))) for machine in machines}
    return [name for name in _machines(read) if machine_key(name) not in named]


def take(folder: Folder, name: str, data: bytes | None = None) -> None:
    """Plan from another list: an upload, or without `data` a file of the folder. A wrong file changes nothing."""
    file = folder.beside(name) if data is None else folder.store(name, data)
    try:
        # The next export of the same system needs the same answers.
        answered = source(folder) if folder.scenario_file.exists() else {"blank_dates": UNKNOWN}
        lasting = {key: value for key, value in answered.items() if key == "blank_dates"}
        for options in (answered | {"file": file.name}, lasting | {"file": file.name}):
            if (read := _survey(folder, options)).tasks and not read.problems:
                break
        if not read.tasks and not read.columns and all(len(problem.choices) < 2 for problem in read.problems):
            raise InputError("\n".join(sentence(problem.question) for problem in read.problems))
        answer(folder, options)
    except InputError:
        if data is not None:
            file.unlink()
        raise


def answer(folder: Folder, options: Mapping[str, Any]) -> None:
    """Read the list with these options from here on. Once it can be read, the scenario has its machines."""
    before, read = source(folder), _survey(folder, options)
    document = folder.document() if folder.scenario_file.exists() else tomlkit.parse(_OPENING)
    stem = Path(options["file"]).stem
    machines = dict(enumerate(tables(document, "machines"))) if before else {}
    listed = {index: each for index, each in machines.items() if source_of(each).get("file") == before["file"]}
    for machine in listed.values():
        given = source_of(machine)
        reading_keys = {key: given[key] for key in given if key in _OWN_KEYS and key not in before}
        _name_source(machine, {**options, **reading_keys})
    picks_rows = any(source_of(machine).keys() & _OWN_KEYS - options.keys() for machine in listed.values())
    if not listed or not (read.problems or picks_rows):
        # A list that names no machine, or whose rows are picked by an option, is one machine.
        sole = [str(machine.get("name")) for machine in listed.values()] if len(listed) == 1 else [stem]
        names = sole if "machine" in options else _machines(read) or sole
        _match_machines(document, listed, {machine_key(name): name for name in names}, options)
    folder.save(document)


def _match_machines(document: Table, listed: dict[int, Any], names: dict[str, str], options: Mapping[str, Any]) -> None:
    """A machine that has left the list goes, unless a buffer needs it: then it stays, with no tasks."""
    buffers = tables(document, "buffers")
    ends = [buffer.get(key) for buffer in buffers for key in ("from", "to")]
    joined = {name for end in ends for name in (end if isinstance(end, list) else [end])}
    gone = [index for index, machine in listed.items() if machine_key(str(machine.get("name"))) not in names]
    for index in [index for index in gone if joined & {None, listed[index].get("name")}]:
        put(listed[index], "tasks", None)
        gone.remove(index)
    hours = common_hours(tables(document, "machines"))
    drop_tables(document, "machines", gone)
    known = {machine_key(str(machine.get("name"))): machine for machine in tables(document, "machines")}
    for key, name in names.items():
        if key not in known:
            known[key] = add_table(document, "machines")
            put(known[key], "name", name)
            put(known[key], "hours", hours or None)
        if "tasks" not in known[key]:
            _name_source(known[key], options)


def _name_source(machine: Table, options: Mapping[str, Any]) -> None:
    put(machine, "tasks", {"file": options["file"], **options} if len(options) > 1 else options["file"])


def _machines(read: TaskList) -> list[str]:
    """The names of the list's machines. There are none if no row names one."""
    names = dict.fromkeys(listed.machine for listed in read.tasks)
    return [name or NO_MACHINE for name in names] if any(names) else []


def _survey(folder: Folder, options: Mapping[str, Any]) -> TaskList:
    name, rest = str(options["file"]), {key: value for key, value in options.items() if key != "file"}
    rest |= {key: folder.values().get(key) for key in ("start", "timezone")}
    digest = folder.digest(name)
    if profile := rest.get("profile"):
        rest["profile"], digest = folder.beside(str(profile)), digest + folder.digest(str(profile))
    return _cached(folder.beside(name), digest, json.dumps(rest, default=str))


@lru_cache(maxsize=2)
def _cached(file: Path, _digest: bytes, options: str) -> TaskList:
    """The options come as JSON, since a dictionary cannot be a cache's key."""
    return survey(file, **json.loads(options))
