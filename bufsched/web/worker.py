"""The process that makes one plan.

It reads its order from standard input, and writes its news to standard output as lines of JSON. More input means
"stop, and keep the best plan". So does the end of the input, which is how it learns that the server has died.
"""

import json
import os
import pickle
import signal
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import attrs

import bufsched
from bufsched.processes import kill_child, pipes_to_parent
from bufsched.report.savings import counts_downtime
from bufsched.report.words import status_text
from bufsched.web.folder import Folder
from bufsched.web.plans import KEPT, Order, adopt, discard, record

#: Seconds in which to save the best plan once the server is gone.
_GRACE = 5.0
_stopped = threading.Event()


def main() -> None:
    requests, answers = pipes_to_parent()
    path, draft, order = pickle.load(requests)

    def tell(**news: Any) -> None:
        with suppress(OSError):
            os.write(answers.fileno(), json.dumps(news).encode() + b"\n")

    # Only a search answers Ctrl-C, so that no plan is lost while it is being written.
    signal.signal(signal.SIGINT, lambda *_: None)
    threading.Thread(target=_obey, args=[requests, draft], daemon=True).start()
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
    solve = replanning.solve if replanning else partial(bufsched.solve, scenario)
    result = solve(
        time_limit=order.time_limit,
        progress=lambda now: tell(progress=attrs.asdict(now)),
        keep=bufsched.read_plan(draft / KEPT, scenario) if order.around else None,
        stop=_stopped,
    )
    if result.plan is None:
        raise bufsched.InputError(f"{status_text(result)}\n{result.message}".strip())
    if replanning:
        replanning.write(draft, result)
    else:
        bufsched.write(draft, scenario, result)
    record(draft, order, result, fingerprint, settings)
    return adopt(folder, draft)


def _obey(requests: BinaryIO, draft: Path) -> None:
    requests.read(1)
    _stopped.set()
    requests.read()
    time.sleep(_GRACE)
    _leave(draft)


def _leave(draft: Path) -> None:
    """End this process and those that it started. It leads their group."""
    discard(draft)
    if _stopped.is_set():  # Otherwise the compiler of a first run may finish, for the sake of the next plan.
        from bufsched.search.compiled import abandon_all

        abandon_all()
    kill_child(os.getpid())
    os._exit(0)
