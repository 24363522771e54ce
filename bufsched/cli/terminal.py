"""What the commands print. Users' text is never read as markup, and never reaches the terminal as control codes."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from time import monotonic

from rich.box import SIMPLE_HEAD
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bufsched import Result
from bufsched.plant.result import Progress
from bufsched.report import page, words
from bufsched.report.summary import summary
from bufsched.report.words import safe

_STYLES = {"good": "green", "warning": "yellow", "bad": "bold red", "note": "dim"}
#: Seconds between progress lines in a log.
_LOG_EVERY = 5.0
#: To fit more rows than this to the screen would take seconds, so each gets one line.
_MOST_FOLDED = 1_000
_DATES = re.compile(r"\d{4}-\d\d-\d\d[-\d:, ]*")


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # The command decides how to end.


def _console(*, stderr: bool = False) -> Console:
    # A file or a pipe has no width, and its reader wants each row on one line.
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 200
    return _Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def print_line(text: object = "", *, style: str = "") -> None:
    _console().print(Text(safe(text), style=style), soft_wrap=True)


def print_table(
    columns: Sequence[str], rows: Iterable[Sequence[object]], *, title: str = "", spaced: bool = True
) -> None:
    """Print a table after an empty line. Floats are rounded, None is empty, and numbers stand on the right."""
    cells = [[words.cell(value) for value in row] for row in rows]
    are_numeric = [words.are_numbers(row[index] for row in cells[:_MOST_FOLDED]) for index in range(len(columns))]
    if spaced:
        print_line()
    if title:
        print_line(title, style="bold")
    if len(cells) > _MOST_FOLDED:
        _print_unfolded([list(map(safe, columns)), *cells], are_numeric)
        return
    fits = sum(max(map(len, column)) + 2 for column in zip(columns, *cells, strict=True)) <= _console().width
    table = Table(box=SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, column in enumerate(columns):
        are_dates = {bool(_DATES.fullmatch(row[index])) for row in cells if row[index]} == {True}
        width = len("2027-01-04,") if are_dates and not fits else None  # So that no date is broken.
        table.add_column(
            Text(safe(column)), justify="right" if are_numeric[index] else "left", overflow="fold", width=width
        )
    for row in cells:
        table.add_row(*map(Text, row))
    console = _console()
    for segments in console.render_lines(table, pad=False):
        line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
        line.rstrip()
        console.print(line, soft_wrap=True)


def _print_unfolded(rows: list[list[str]], are_numeric: list[bool]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pattern = "  ".join(
        f"{{:{'>' if right else '<'}{width}}}" for width, right in zip(widths, are_numeric, strict=True)
    )
    print("\n".join(pattern.format(*row).rstrip() for row in rows))


def print_result(result: Result) -> None:
    is_under_heading = False
    for part in summary(result):
        if isinstance(part, page.ReportTable):
            print_table(part.columns, part.rows, spaced=not is_under_heading)
        else:
            print_line(part.text, style="bold" if isinstance(part, page.Heading) else _STYLES.get(part.tone, ""))
        is_under_heading = isinstance(part, page.Heading)


def _progress_text(progress: Progress, seconds: float) -> str:
    cost = "no plan yet" if progress.cost is None else f"best avoidable cost {words.amount(progress.cost)}"
    gap = "" if progress.gap is None or progress.gap >= 1 else f", gap {words.percent(progress.gap)}"
    return f"{seconds:4.0f} s  {cost}{gap}  ({safe(progress.stage)})"


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None]]:
    """A callback that shows a solve's progress on standard error: one live line, or in a log a line now and then."""
    began = monotonic()
    latest = Progress(seconds=0.0, stage="starting")
    console = _console(stderr=True)
    is_live = sys.stderr.isatty() and not console.is_dumb_terminal
    next_line = 1.0

    def report(progress: Progress) -> None:
        nonlocal latest, next_line
        latest, seconds = progress, monotonic() - began
        if not is_live and seconds >= next_line:
            next_line = seconds + _LOG_EVERY
            print(_progress_text(progress, seconds), file=sys.stderr, flush=True)

    def line() -> Text:
        text = f"{_progress_text(latest, monotonic() - began)}  Ctrl-C keeps the best plan"
        return Text(text, no_wrap=True, overflow="ellipsis")

    if not is_live:
        yield report
        return
    from rich.live import Live

    with Live(console=console, get_renderable=line, refresh_per_second=4, transient=True, redirect_stdout=False):
        yield report
