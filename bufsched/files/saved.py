"""The saved work of a sweep or a sizing. Each file also says what it answers, and that it is whole."""

import hashlib
import json
import warnings
from pathlib import Path
from typing import Any

from bufsched.disk.atomic import write_files
from bufsched.disk.text import read_bytes
from bufsched.errors import InputError
from bufsched.files.result import MAX_BYTES, result_from_dict, result_to_dict
from bufsched.plant.result import Result

#: A case is a result.json. A replay is a few figures.
CASES, REPLAYS = "cases", "replays"


def _checksum(key: str, data: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps([key, data], sort_keys=True).encode()).hexdigest()


class SavedCases:
    def __init__(self, out: Path) -> None:
        self.out = out

    def get(self, key: str) -> tuple[Result, str] | None:
        try:
            data = self._read(CASES, key)
            return None if data is None else (result_from_dict(data), f"{CASES}/{key}.json")
        except ValueError:
            return None

    def put(self, key: str, result: Result) -> str | None:
        return self._write(CASES, key, result_to_dict(result))

    def get_figures(self, key: str) -> dict[str, Any] | None:
        return self._read(REPLAYS, key)

    def put_figures(self, key: str, figures: dict[str, Any]) -> None:
        self._write(REPLAYS, key, figures)

    def _read(self, folder: str, key: str) -> dict[str, Any] | None:
        """A file that is cut short, edited or meant for another case counts as missing."""
        try:
            data = json.loads(read_bytes(self.out / folder / f"{key}.json", MAX_BYTES))
            return data if isinstance(data, dict) and data.pop("checksum", None) == _checksum(key, data) else None
        except (ValueError, RecursionError):
            return None

    def _write(self, folder: str, key: str, data: dict[str, Any]) -> str | None:
        try:
            write_files(self.out / folder, {f"{key}.json": json.dumps({**data, "checksum": _checksum(key, data)})})
        except InputError as error:
            warnings.warn(f"{error} The sweep goes on, but this case is not saved.", stacklevel=3)
            return None
        return f"{folder}/{key}.json"
