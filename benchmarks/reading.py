"""How the table reader fares on restated lists, and how long it takes on long ones."""

import argparse
import csv
import sys
import tempfile
import time
import warnings
from collections import Counter
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import attrs
import openpyxl

from benchmarks.restated import START, Restated, restated
from benchmarks.tables import markdown
from bufsched import InputError, read_tasks
from bufsched.tables.questions import listed, merged
from bufsched.tables.remarks import MOST_QUESTIONS
from bufsched.tables.tasklist.listing import TaskList
from bufsched.tables.tasklist.reader import survey

LEAST_UNASKED = 0.7


@attrs.frozen
class Outcome:
    #: Whether the tasks are right before any answer, and after the right ones.
    is_right: bool
    is_right_in_the_end: bool
    is_refused: bool
    questions: int
    rounds: int


def values_of(listing: TaskList, keys: list[str]) -> list[dict[str, object]]:
    def value(row: object, key: str) -> object:
        found = getattr(row if hasattr(row, key) else row.task, key)
        return found.date() if isinstance(found, datetime) else found

    return [{key: value(row, key) for key in keys} for row in listing.tasks]


def is_true(options: dict, case: Restated) -> bool:
    """Whether an answer is the one that the list's owner would give."""
    used = {header: key for header, key in case.keys.items() if key in case.tasks[0] or key == "man_hours"}
    named = options.get("columns", {})
    if "default_duration" in options or not all(
        used.get(str(header)) == key if header else key not in used.values() for key, header in named.items()
    ):
        return False
    return (
        used.keys().isdisjoint(listed(options.get("ignore", [])))
        and options.get("date_order", "dmy") == "dmy"
        and "default_crew" not in options
    )


def outcome(case: Restated, path: Path) -> Outcome:
    path.write_text(case.text, encoding="utf-8")
    options: dict = {}
    listings = [survey(path, START)]
    while (asked := [each for each in (*listings[-1].problems, *listings[-1].warnings) if each.is_asked]) and len(
        listings
    ) < 4:
        for question in asked:
            options = merged(options, next((dict(c.options) for c in question.choices if is_true(c.options, case)), {}))
        listings.append(survey(path, START, **options))
    first, last = (
        not each.problems and values_of(each, list(case.tasks[0])) == case.tasks for each in (listings[0], listings[-1])
    )
    questions = len(listings[0].problems) + sum(each.is_asked for each in listings[0].warnings)
    return Outcome(first, last, bool(listings[0].problems), questions, len(listings) - 1)


def restated_table(count: int, first_seed: int) -> tuple[str, bool]:
    """The table, and whether the targets are met."""
    with tempfile.TemporaryDirectory() as folder:
        found = [outcome(restated(seed), Path(folder, "list.csv")) for seed in range(first_seed, first_seed + count)]
    questions = Counter(each.questions for each in found)
    rows = {
        "Read right, with no question": sum(each.is_right and not each.questions for each in found),
        "Misread, with no question": sum(not each.is_right and not each.questions for each in found),
        "Refused until a question is answered": sum(each.is_refused for each in found),
        "Asked about; right if nobody answers": sum(each.is_right and each.questions > 0 for each in found),
        "Asked about; not right if nobody answers": sum(
            not (each.is_right or each.is_refused) and each.questions > 0 for each in found
        ),
        **{f"With {number} question(s)": questions[number] for number in sorted(questions) if number},
        "With a second round of questions": sum(each.rounds > 1 for each in found),
        "Right after the right answers": sum(each.is_right_in_the_end for each in found),
    }
    right, misread = list(rows.values())[:2]
    table = markdown(
        ["Restated lists", "Count", "Share"], [[name, f"{n:,}", f"{n / count:.1%}"] for name, n in rows.items()]
    )
    return table, right >= LEAST_UNASKED * count and not misread and max(questions) <= MOST_QUESTIONS


def long_list(path: Path, count: int) -> None:
    """Thirteen columns, as a plant keeps them, and seven tasks to a machine."""
    rows: list[list[object]] = [
        [
            "No",
            "Area",
            "Machine",
            "Task",
            "Frequency",
            "Hours",
            "Trade",
            "People",
            "Stop",
            "Priority",
            "Last done",
            "Late allowed",
            "Notes",
        ]
    ]
    for n in range(count):
        every, done = ("Weekly", "Monthly", "Quarterly", "6 monthly", "Yearly")[n % 5], datetime(2026, 12, 1 + n % 31)
        work = [
            (0.5, 1, 2, 4)[n % 4],
            ("Mechanical", "Electrical")[n % 2],
            1 + n % 3,
            ("Yes", "No")[n % 3 % 2],
            "Medium",
        ]
        rows.append(
            [
                f"PM-{n}",
                f"Line {n // 700}",
                f"Pump {n // 7}",
                f"Check part {n % 91}",
                every,
                *work,
                done.date(),
                None,
                None,
            ]
        )
    if path.suffix == ".csv":
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    else:
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        book.save(path)


def speed_table(counts: list[int]) -> str:
    rows = []
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for count in counts:
            seconds = []
            for path in (Path(folder, "list.csv"), Path(folder, "list.xlsx")):
                long_list(path, count)
                began = time.perf_counter()
                with suppress(InputError):  # The longest is past the limit.
                    read_tasks(path, start=START)
                seconds.append(f"{time.perf_counter() - began:.2f}")
            rows.append([f"{count:,}", *seconds])
    return markdown(["Rows", "CSV (s)", "Workbook (s)"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lists", type=int, default=2_000)
    parser.add_argument("--first-seed", type=int, default=100_000, help="the tests use seeds below 100,000")
    parser.add_argument("--quick", action="store_true")
    args, _ = parser.parse_known_args()
    print(speed_table([200] if args.quick else [2_000, 20_000, 99_000]), end="\n\n")
    table, is_met = restated_table(20 if args.quick else args.lists, args.first_seed)
    print(table)
    return 0 if is_met or args.quick else 1


if __name__ == "__main__":
    sys.exit(main())
