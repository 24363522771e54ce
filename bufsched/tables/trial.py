"""A flag is advised only after it was tried on a sample of the table, and raised no new problem or doubt."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs

from bufsched.errors import Choice, InputError
from bufsched.tables.options import Reading
from bufsched.tables.remarks import Case, Cause, Remarks
from bufsched.tables.table import Table

#: The first rows of a sheet, and those around the row in question.
_SAMPLE, _AROUND = 100, 10
#: All of a file's trials read no more cells than this, so that one with many faults is still refused at once.
_MOST_CELLS = 100_000
#: A trial takes as long to begin as to read this many cells.
_OVERHEAD = 500


@attrs.define
class Trial:
    tables: list[Table]
    reading: Reading
    read: Callable[[list[Table], Reading], Remarks]
    _known: dict[str, set[Cause | str] | None] = attrs.Factory(dict)
    _cells: int = 0

    def safe(self, cause: Cause, case: Case) -> list[Choice]:
        before = self._troubles(case, {})
        found = [(choice, self._troubles(case, choice.options)) for choice in case.shortlist]
        new = [(choice, troubles - before) for choice, troubles in found if troubles is not None and before is not None]
        if cause.level == "problem" and len(new) > 1:  # What every answer brings to light was there already.
            common = set.intersection(*(troubles for _, troubles in new))
            new = [(choice, troubles - common) for choice, troubles in new]
        return [choice for choice, troubles in new if not troubles]

    def _troubles(self, case: Case, options: Mapping[str, Any]) -> set[Cause | str] | None:
        """None if the options could not be tried."""
        near = range(case.number - _AROUND, case.number + _AROUND) if case.number > _SAMPLE - _AROUND else range(0)
        if (known := repr((case.sheet, near, options))) not in self._known and self._cells < _MOST_CELLS:
            # Two sheets are enough to tell that each is a machine.
            others = [table.name for table in self.tables if table.name != case.sheet][:2]
            wanted = {case.sheet, *others, *options.get("sheet", ()), *self.reading.sheet}
            sample = [
                attrs.evolve(
                    table, rows=table.rows[:_SAMPLE] + [row for row in table.rows[_SAMPLE:] if row.number in near]
                )
                for table in self.tables
                if table.name in wanted
            ]
            self._cells += _OVERHEAD + sum(len(row.cells) for table in sample for row in table.rows)
            try:
                remarks = self.read(sample, self.reading.answered(options))
                troubles = (cause for cause in remarks.causes if cause.level in ("problem", "doubt"))
                self._known[known] = {cause.topic or cause for cause in troubles}
            except InputError:
                self._known[known] = None
        return self._known.get(known)
