"""The saved cases of a sweep. Each is a result.json that also says what it answers, and that it is whole."""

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

FOLDER = "cases"


def _checksum(key: str, data: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps([key, data], sort_keys=True).encode()).hexdigest()


class SavedCases:
    def __init__(self, out: Path) -> None:
        self.out = out

    def get(self, key: str) -> tuple[Result, str] | None:
        """A file that is cut short, edited or meant for another case counts as missing."""
        file = f"{FOLDER}/{key}.json"
        try:
            data = json.loads(read_bytes(self.out / file, MAX_BYTES))
            if isinstance(data, dict) and data.pop("checksum", None) == _checksum(key, data):
                return result_from_dict(data), file
        except (ValueError, RecursionError):
            pass
        return None

    def put(self, key: str, result: Result) -> str | None:
        data = result_to_dict(result)
        try:
            write_files(self.out / FOLDER, {f"{key}.json": json.dumps({**data, "checksum": _checksum(key, data)})})
        except InputError as error:
            warnings.warn(f"{error} The sweep goes on, but this case is not saved.", stacklevel=2)
            return None
        return f"{FOLDER}/{key}.json"
