"""A progress bar for work that can be counted."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from bufsched.studies.stress import Counting


@contextmanager
def progress_bar(*, log_every: float) -> Iterator[Counting]:
    """Draws on standard error. A log gets a line now and then instead, at least `log_every` seconds apart."""
    console = Console(stderr=True)
    if not sys.stderr.isatty() or console.is_dumb_terminal:
        last = time.monotonic()

        def log(stage: str, done: int, total: int | None) -> None:
            nonlocal last
            if time.monotonic() - last >= log_every:
                last = time.monotonic()
                print(f"{stage}: {done:,}" + (f" of {total:,}" if total else ""), file=sys.stderr, flush=True)

        yield log
        return
    columns = (TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, redirect_stdout=False, refresh_per_second=4) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda stage, done, total: bar.update(task, description=stage, completed=done, total=total)
