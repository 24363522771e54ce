"""The stops of a plan that its planner has locked, where they were or somewhere else."""

import csv
import io
from collections.abc import Iterable, Sequence

import attrs

from bufsched import InputError, Plan, Stop
from bufsched.disk.atomic import write_files
from bufsched.plant.plan import ExecutionKey, key_of, starts_in
from bufsched.tables.cells import csv_text, inert, restored
from bufsched.web.plans import KEPT, SavedPlan

#: It is a plan file too, so `solve --keep` takes it as it is.
LOCKS = "locks.csv"
_COLUMNS = ("machine", "task", "start_hours", "planned_hours")


@attrs.frozen
class StopRow:
    """A stop of the saved plan. `shift` is how many hours it was moved, and is None unless it is locked."""

    index: int
    stop: Stop
    shift: float | None

    @property
    def start(self) -> float:
        return self.stop.start + (self.shift or 0.0)

    def moved(self) -> Stop:
        if not self.shift:
            return self.stop
        starts = self.stop.starts and [start + self.shift for start in self.stop.starts]
        return attrs.evolve(self.stop, start=self.start, starts=starts)


def rows_of(saved: SavedPlan) -> list[StopRow]:
    """Every stop, in the saved plan's order of time."""
    shifts = _read(saved)
    stops = sorted((saved.result.plan or Plan()).stops, key=lambda stop: stop.start)
    return [
        StopRow(index, stop, next((shifts[key] for key in starts_in([stop]) if key in shifts), None))
        for index, stop in enumerate(stops)
    ]


def has_moves(saved: SavedPlan) -> bool:
    """Whether stops were moved, which the plan's files do not show."""
    return any(_read(saved).values())


def adjusted(rows: Iterable[StopRow]) -> Plan:
    return Plan(row.moved() for row in rows)


def save_locks(saved: SavedPlan, rows: Iterable[StopRow]) -> None:
    write_files(saved.path, {LOCKS: locks_csv(rows)})


def locks_csv(rows: Iterable[StopRow], *, settled: bool = False) -> bytes:
    """If `settled`, it is for a plan that has the stops where they were moved to."""
    lines: list[Sequence[object]] = [_COLUMNS]
    for row in rows:
        if row.shift is not None:
            for task, planned in row.stop.executions:
                start = round(planned + row.shift, 6)
                lines.append([inert(row.stop.machine), inert(task), start, start if settled else round(planned, 6)])
    return csv_text(lines).encode()


def _read(saved: SavedPlan) -> dict[ExecutionKey, float]:
    """Until its locks are changed, a plan has those that it was made around."""
    for file in (saved.path / LOCKS, saved.path / KEPT):
        if file.exists():
            try:
                _, *rows = csv.reader(io.StringIO(file.read_bytes().decode("utf-8-sig"), newline=""))
                return {
                    key_of(restored(machine), restored(task), float(planned)): float(start) - float(planned)
                    for machine, task, start, planned in rows
                }
            except (OSError, ValueError, OverflowError, csv.Error):
                raise InputError(f"{file} cannot be read. Delete it to unlock every stop.") from None
    return {}
