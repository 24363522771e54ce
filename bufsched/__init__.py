"""Plan cyclic preventive maintenance for machines joined by finite buffers.

The public surface is the names in `__all__`, here and in `bufsched.algebra`, `bufsched.backends` and
`bufsched.charts`. Every other module is internal, and may change in any release.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bufsched.api.load import load as load, load_each as load_each
    from bufsched.api.replan import replan as replan
    from bufsched.api.studies import size as size, stress as stress, sweep as sweep
    from bufsched.api.write import write as write
    from bufsched.errors import BackendError as BackendError, BufschedError as BufschedError, InputError as InputError
    from bufsched.files.plan import read_plan as read_plan
    from bufsched.files.result import read_result as read_result
    from bufsched.plant.crews import Crew as Crew, Shift as Shift
    from bufsched.plant.equipment import Blackout as Blackout, Buffer as Buffer, Costs as Costs, Machine as Machine
    from bufsched.plant.plan import Plan as Plan, Stop as Stop
    from bufsched.plant.result import Result as Result
    from bufsched.plant.task import Task as Task
    from bufsched.scenario.scenario import Scenario as Scenario
    from bufsched.solving.build import build as build
    from bufsched.solving.check import check as check
    from bufsched.solving.solve import solve as solve
    from bufsched.solving.windows import overlaps as overlaps, windows as windows
    from bufsched.studies.compare import compare as compare
    from bufsched.tables.tasklist.reader import read_tasks as read_tasks

__version__ = "1.2.0"

#: Each module is loaded when it is first used, so that the command can answer Ctrl-C from its first moment.
_HOMES = {
    "api.load": ("load", "load_each"),
    "api.replan": ("replan",),
    "api.studies": ("size", "stress", "sweep"),
    "api.write": ("write",),
    "errors": ("BackendError", "BufschedError", "InputError"),
    "files.plan": ("read_plan",),
    "files.result": ("read_result",),
    "plant.crews": ("Crew", "Shift"),
    "plant.equipment": ("Blackout", "Buffer", "Costs", "Machine"),
    "plant.plan": ("Plan", "Stop"),
    "plant.result": ("Result",),
    "plant.task": ("Task",),
    "scenario.scenario": ("Scenario",),
    "solving.build": ("build",),
    "solving.check": ("check",),
    "solving.solve": ("solve",),
    "solving.windows": ("overlaps", "windows"),
    "studies.compare": ("compare",),
    "tables.tasklist.reader": ("read_tasks",),
}
__all__ = sorted(name for names in _HOMES.values() for name in names)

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
