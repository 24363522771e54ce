"""The folder that the page works in. It is the only store: scenario.toml, the task list that it names, and plans/."""

import hashlib
import itertools
import os
import re
import tomllib
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

import bufsched
from bufsched import InputError, Scenario
from bufsched.disk.atomic import require_replaceable, write_files
from bufsched.disk.formats import MAX_TOML_BYTES
from bufsched.disk.text import decode, read_bytes
from bufsched.errors import located
from bufsched.web import editing

SCENARIO = "scenario.toml"
TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")


class Folder:
    def __init__(self, path: Path) -> None:
        require_replaceable(path, [])
        path.mkdir(parents=True, exist_ok=True)
        self.path = path.resolve()
        self.scenario_file = self.path / SCENARIO
        #: The scenario that was read last, by its fingerprint.
        self._loaded: dict[str, Scenario] = {}

    def text(self) -> str:
        if not self.scenario_file.exists():
            return ""
        with located(SCENARIO):
            return decode(read_bytes(self.scenario_file, MAX_TOML_BYTES))

    def document(self) -> tomlkit.TOMLDocument:
        """The scenario file, to change and then `save`."""
        try:
            text = self.text()
            # tomlkit would put a new table on the line of the last key.
            return tomlkit.parse(text if not text or text.endswith("\n") else f"{text}\n")
        except (TOMLKitError, RecursionError) as error:
            raise InputError(f"{SCENARIO} is not valid TOML: {error}. Mend it in a text editor, and reload.") from None

    def values(self) -> Mapping[str, Any]:
        """The scenario file as plain values. It is far quicker than `document` for a long file."""
        text = self.text()
        with suppress(ValueError, RecursionError):
            return tomllib.loads(text)
        return self.document().unwrap()

    def save(self, document: tomlkit.TOMLDocument) -> None:
        write_files(self.path, {SCENARIO: editing.text_of(document, self.text())})

    def require_valid(self, document: tomlkit.TOMLDocument) -> None:
        """Raise what the command line would, were this the scenario file."""
        text = tomlkit.dumps(document)
        trial = write_files(self.path, {f".trial-{os.getpid()}.toml": text})[0]
        try:
            scenario, values = _load(trial), tomllib.loads(text)
        finally:
            trial.unlink()
        if "name" in values:  # Otherwise it is named after the trial.
            self._loaded = {self._fingerprint_of(values): scenario}

    def scenario(self) -> Scenario:
        if (fingerprint := self.fingerprint()) not in self._loaded:
            self._loaded = {fingerprint: _load(self.scenario_file)}
        return self._loaded[fingerprint]

    def fingerprint(self) -> str:
        """It changes when the scenario's values do, or a file that it names."""
        return self._fingerprint_of(self.values())

    def _fingerprint_of(self, values: Mapping[str, Any]) -> str:
        digest = hashlib.sha256(repr(values).encode())
        machines = editing.tables(values, "machines")
        named = (
            name
            for machine in machines
            for name in (*map(source_of(machine).get, ("file", "profile")), machine.get("plan"))
        )
        for name in dict.fromkeys(map(str, filter(None, named))):
            digest.update(self.digest(name))
        return digest.hexdigest()

    def digest(self, name: str) -> bytes:
        """It changes with the content of a file that the scenario names."""
        with suppress(OSError, ValueError), self.beside(name).open("rb") as file:
            return hashlib.file_digest(file, "sha256").digest()
        return b""

    def beside(self, name: object) -> Path:
        """A file that the scenario names."""
        return self.path / str(name).replace("\\", "/")

    def store(self, name: str, data: bytes) -> Path:
        """Keep an upload in the folder, under a name that replaces nothing."""
        stem, suffix = safe_name(name)
        for number in itertools.count(1):
            path = self.path / f"{stem}{f' {number}' if number > 1 else ''}{suffix}"
            if not os.path.lexists(path):
                break
        return write_files(self.path, {path.name: data})[0]


def source_of(machine: Mapping[str, Any]) -> dict[str, Any]:
    """A machine's `tasks` table: the list's `file` and how to read it. It is empty if the tasks stand in place."""
    source = machine.get("tasks")
    if isinstance(source, str):
        return {"file": str(source)}
    return dict(source) if isinstance(source, Mapping) else {}


def safe_name(name: str) -> tuple[str, str]:
    """The stem and suffix under which to keep an upload: no folders, and nothing that a system reads as special."""
    stem, suffix = os.path.splitext(re.split(r"[/\\]", name)[-1])
    stem = " ".join(re.sub(r"[^\w-]", " ", stem).split())[:50].strip() or "tasks"
    if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem, re.IGNORECASE):  # Devices, on Windows.
        stem += " list"
    return stem, suffix.lower() if suffix.lower() in TABLE_SUFFIXES else ".csv"


@contextmanager
def reading(file: Path) -> Iterator[list[str]]:
    """Gather what a reader warns of. Its messages lose the file's path, which tells the page's user nothing."""

    def shortened(message: object) -> str:
        return str(message).replace(f"{file}: ", "").replace(f"{file.parent}{os.sep}", "")

    notes: list[str] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *_, **__: notes.append(shortened(message))
        try:
            yield notes
        except InputError as error:
            places = [fault._replace(place=shortened(f"{fault.place}: ")[:-2]) for fault in error.faults]
            raise InputError.from_faults([fault._replace(text=shortened(fault.text)) for fault in places]) from None


def _load(file: Path) -> Scenario:
    with reading(file):
        return bufsched.load(file)
