"""Keep a plan.xlsx whose `done` column the planner has filled in, when a new plan takes its place."""

import io
import itertools
import re
import zipfile
from contextlib import suppress
from pathlib import Path

from bufsched.errors import InputError
from bufsched.tables.table import text_of

WORKBOOK = "plan.xlsx"
_MOST_ROWS = 1_048_576


def name_for_ticks(folder: Path, day: str) -> str:
    names = (f"done-{day}{f'-{number}' if number > 1 else ''}.xlsx" for number in itertools.count(1))
    return next(name for name in names if not (folder / name).exists())


def filled_in_workbook(folder: Path) -> bytes | None:
    """The folder's workbook, if it has marks that no done-….xlsx beside it holds."""
    try:
        content = (folder / WORKBOOK).read_bytes()
        if _is_as_written(content) or any(path.read_bytes() == content for path in folder.glob("done-*.xlsx")):
            return None
    except (OSError, zipfile.BadZipFile):
        return None
    from bufsched.tables.workbook import Workbook

    with suppress(InputError):  # One that cannot be read may hold anything.
        for table in Workbook(content, _MOST_ROWS, ["executions"]).tables():
            headers = [text_of(cell) for cell in table.rows[0].cells] if table.rows else []
            if table.name == "executions" and "done" in headers:
                return content if any(row[headers.index("done")] != "" for row in table.rows[1:]) else None
    return content


def _is_as_written(content: bytes) -> bool:
    """Whether no program has saved it since. Reading a plant's cells to find that out would take seconds."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "docProps/core.xml" not in archive.namelist():
            return False
        stamps = re.findall(rb"<dcterms:(?:created|modified)[^>]*>([^<]+)", archive.read("docProps/core.xml"))
        is_undated = all(member.date_time[0] == 1980 for member in archive.infolist())
    return is_undated and len(stamps) == 2 and stamps[0] == stamps[1]
