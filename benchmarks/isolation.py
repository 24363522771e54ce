"""Run one function alone in a fresh process, and measure its peak memory."""

import multiprocessing
import resource
import sys
from pathlib import Path


def peak_megabytes():
    """This process's peak, plus that of its largest child, such as CBC."""
    scale = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    own, children = (resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, ru_maxrss would start at the parent's peak.
        own = int(status.read_text().split("VmHWM:")[1].split()[0])
    return (own + children) / scale


def _measured(function, arguments):
    return function(*arguments), peak_megabytes()


def isolated(function, *arguments, patience=None):
    """The function's value and the megabytes. After `patience` seconds, multiprocessing.TimeoutError."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply_async(_measured, (function, arguments)).get(patience)
