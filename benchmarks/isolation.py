"""Run one function alone in a fresh process, and measure its peak memory."""

import multiprocessing
import os
import resource
import sys
import traceback
import warnings
from contextlib import suppress
from pathlib import Path

import psutil

from bufsched.errors import BoundWarning


def peak_megabytes():
    """This process's peak, plus that of its largest child, such as CBC."""
    scale = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    own, children = (resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, ru_maxrss would start at the parent's peak.
        own = int(status.read_text().split("VmHWM:")[1].split()[0])
    return (own + children) / scale


def _measure(pipe, function, arguments, environment):
    os.environ.update(environment)
    warnings.simplefilter("error", BoundWarning)
    try:
        pipe.send((function(*arguments), peak_megabytes()))
    except Exception as error:
        traceback.print_exc()
        pipe.send(ChildProcessError(f"{type(error).__name__}: {error}"))
    with suppress(EOFError):
        pipe.recv()  # It waits to be killed, so that what it started can still be found.


def isolated(function, *arguments, patience=None, environment=()):
    """The function's value and the megabytes. ChildProcessError if it fails, and TimeoutError after `patience` s."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    child = context.Process(target=_measure, args=(theirs, function, arguments, environment))
    child.start()
    theirs.close()
    try:
        if not ours.poll(patience):
            raise TimeoutError(f"no answer in {patience:.0f} s")
        answer = ours.recv()
    except EOFError:
        answer = ChildProcessError("its process died")
    finally:
        for process in [*psutil.Process(child.pid).children(recursive=True), child]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        child.join()
    if isinstance(answer, Exception):
        raise answer
    return answer
