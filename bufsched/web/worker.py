"""The process that makes one plan.

It reads its order from standard input, and writes its news to standard output as lines of JSON. More input means
"stop, and keep the best plan". So does the end of the input, which is how it learns that the server has died.
"""

import _thread
import json
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs

import bufsched
from bufsched.report.savings import counts_downtime
from bufsched.report.words import status_text
from bufsched.web.folder import Folder
from bufsched.web.plans import KEPT, Order, adopt, discard, record

#: Seconds in which to save the best plan once the server is gone.
_GRACE = 5.0
_POLL = 0.05
_stopped = threading.Event()


def main() -> None:
    path, draft, order = pickle.load(sys.stdin.buffer)
    # On Windows, loading a library hangs while another thread is reading standard input.
    commands = os.dup(sys.stdin.fileno())
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    # Solvers print, and child processes inherit: neither may reach the server's channel.
    channel = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    def tell(**news: Any) -> None:
        with suppress(OSError):
            os.write(channel, json.dumps(news).encode() + b"\n")

    signal.signal(signal.SIGINT, _between_searches)
    threading.Thread(target=_obey, args=[commands, draft], daemon=True).start()
    warnings.simplefilter("ignore")  # The result holds them.
    try:
        tell(plan=_make(Folder(path), draft, order, tell))
    except bufsched.BufschedError as error:
        tell(failure=str(error))
    _leave(draft)


def _make(folder: Folder, draft: Path, order: Order, tell: Callable[..., None]) -> int:
    fingerprint, settings = folder.fingerprint(), folder.text()
    replanning = order.replanning(folder, draft) if order.previous else None
    scenario = replanning.scenarios[0] if replanning else folder.scenario()
    tell(progress={"measure": "hours of downtime" if counts_downtime([scenario]) else "avoidable cost"})
    options: dict[str, Any] = {"keep": bufsched.read_plan(draft / KEPT, scenario)} if order.around else {}
    result = bufsched.solve(
        scenario, time_limit=order.time_limit, progress=lambda now: tell(progress=attrs.asdict(now)), **options
    )
    if result.plan is None:
        raise bufsched.InputError(f"{status_text(result)}\n{result.message}".strip())
    if replanning:
        replanning.write(draft, replanning.explained(result))
    else:
        bufsched.write(draft, scenario, result)
    record(draft, order, result, fingerprint, settings)
    return adopt(folder, draft)


def _between_searches(*_: object) -> None:
    """Only a search answers Ctrl-C, so that no plan is lost while it is being written."""


def _obey(commands: int, draft: Path) -> None:
    os.read(commands, 1)
    _stopped.set()
    threading.Thread(target=_interrupt_search, daemon=True).start()
    while os.read(commands, 1):
        pass
    time.sleep(_GRACE)
    _leave(draft)


def _interrupt_search() -> None:
    while signal.getsignal(signal.SIGINT) is _between_searches:
        time.sleep(_POLL)
    _thread.interrupt_main()


def _leave(draft: Path) -> None:
    """End this process and those that it started. It leads their group."""
    discard(draft)
    if _stopped.is_set():  # Otherwise the compiler of a first run may finish, for the sake of the next plan.
        from bufsched.search.compiled import abandon_all

        abandon_all()
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(0)


if __name__ == "__main__":
    main()
