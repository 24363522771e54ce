"""Plan cyclic preventive maintenance for machines joined by finite buffers.

The public surface is the names in `__all__`, here and in `bufsched.algebra`, `bufsched.backends` and
`bufsched.charts`. Every other module is internal, and may change in any release.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bufsched.errors import BackendError, BufschedError, InputError
    from bufsched.files.output import write
    from bufsched.files.plan import read_plan
    from bufsched.files.result import read_result
    from bufsched.files.scenario import load, load_each
    from bufsched.files.studies import stress, sweep
    from bufsched.plant.crews import Crew, Shift
    from bufsched.plant.equipment import Blackout, Buffer, Costs, Machine
    from bufsched.plant.plan import Plan, Stop
    from bufsched.plant.result import Result
    from bufsched.plant.task import Task
    from bufsched.replanning.replan import replan
    from bufsched.scenario.scenario import Scenario
    from bufsched.solving.build import build
    from bufsched.solving.check import check
    from bufsched.solving.solve import solve
    from bufsched.solving.windows import overlaps, windows
    from bufsched.studies.compare import compare
    from bufsched.tasklist.reader import read_tasks

__version__ = "1.2.0"

__all__ = [
    "BackendError",
    "Blackout",
    "Buffer",
    "BufschedError",
    "Costs",
    "Crew",
    "InputError",
    "Machine",
    "Plan",
    "Result",
    "Scenario",
    "Shift",
    "Stop",
    "Task",
    "build",
    "check",
    "compare",
    "load",
    "load_each",
    "overlaps",
    "read_plan",
    "read_result",
    "read_tasks",
    "replan",
    "solve",
    "stress",
    "sweep",
    "windows",
    "write",
]

#: Each module is loaded when it is first used, so that the command can answer Ctrl-C from its first moment.
_HOMES = {
    "solving.check": ("check",),
    "errors": ("BackendError", "BufschedError", "InputError"),
    "files.output": ("write",),
    "files.plan": ("read_plan",),
    "files.result": ("read_result",),
    "files.scenario": ("load", "load_each"),
    "files.studies": ("stress", "sweep"),
    "solving.build": ("build",),
    "solving.windows": ("overlaps", "windows"),
    "solving.solve": ("solve",),
    "plant.crews": ("Crew", "Shift"),
    "plant.equipment": ("Blackout", "Buffer", "Costs", "Machine", "Task"),
    "plant.plan": ("Plan", "Stop"),
    "plant.result": ("Result",),
    "scenario.scenario": ("Scenario",),
    "replanning.replan": ("replan",),
    "studies.compare": ("compare",),
    "tasklist.reader": ("read_tasks",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("algebra", "backends", "errors"):
            return importlib.import_module(f"bufsched.{name}")
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(importlib.import_module(f"bufsched.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'bufsched' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
