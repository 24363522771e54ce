"""Find the machine or task that a cell means, however it was typed, exported or saved by a spreadsheet."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress

from bufsched.disk.text import folded
from bufsched.replanning.names import QUALIFIED
from bufsched.tables.cells import restored
from bufsched.tables.numerals import number_readings


def _loose(name: str) -> str:
    """A name without case, accents, spacing, or the zeros that a spreadsheet takes off a number."""
    with suppress(UnicodeError):  # UTF-8 that was opened as a Windows code page, and saved again.
        name = name.encode("cp1252").decode("utf-8")
    if numbers := number_readings(restored(name)):
        return repr(min(numbers.values()))
    return re.sub(r"[\s_-]+", "", folded(restored(name))).strip("'.")


class NameIndex:
    def __init__(self, names: Iterable[str]) -> None:
        self.names = dict.fromkeys(names)
        self._whole: dict[str, list[str]] = defaultdict(list)
        self._stems: dict[str, list[str]] = defaultdict(list)
        for name in self.names:
            self._whole[_loose(name)].append(name)
            if qualified := QUALIFIED.fullmatch(name):
                self._stems[_loose(qualified[1])].append(name)

    def spelled(self, cell: str) -> list[str]:
        """The names that the cell gives in full."""
        exact = [spelling for spelling in (cell, restored(cell), f"'{cell}") if spelling in self.names]
        return exact[:1] or self._whole.get(_loose(cell), [])

    def find(self, cells: Sequence[str], row: Sequence[str] = ()) -> list[str]:
        """The names that the first cell to match any may stand for. The rest of the row may tell namesakes apart."""
        for cell in cells:
            twins = self._stems.get(_loose(cell), [])
            if found := [name for name in twins if _is_borne_out(name, row)] or self.spelled(cell) or twins:
                return found
        return []

    def nearest(self, cell: str) -> str | None:
        choices = {folded(name): name for name in self.names}
        near = difflib.get_close_matches(folded(cell[:200]), choices, n=1, cutoff=0.0)
        return choices[near[0]] if near else None


def _is_borne_out(name: str, row: Sequence[str]) -> bool:
    qualified = QUALIFIED.fullmatch(name)
    return qualified is not None and not set(map(_loose, qualified[2].split(", "))).isdisjoint(map(_loose, row))
