"""The kernels' tables in forms that uncompiled code reads many times faster than numpy's records."""

from functools import cache
from operator import itemgetter
from types import SimpleNamespace
from typing import Any

import numpy as np

from bufsched.problem.arrays import Instance
from bufsched.search.state import State


def plain_problem(problem: Instance) -> Instance:
    """A copy whose records are Python's own objects, which are read faster than a view like the state's."""
    tables = {name: getattr(problem, name) for name in ("tasks", "machines", "windows", "wishes")}
    rows: dict[str, Any] = {
        name: [SimpleNamespace(**dict(zip(table.dtype.names, row, strict=True))) for row in table.tolist()]
        for name, table in tables.items()
    }
    return problem._replace(**rows)


def plain_state(state: State) -> State:
    """A view, since the kernels write to it."""
    return state._replace(paths=state.paths.view(_with_properties(state.paths.dtype)))


@cache
def _with_properties(kind: "np.dtype[Any]") -> "np.dtype[Any]":
    fields = {name: _field(name) for name in kind.names or ()}
    return np.dtype((type("Row", (np.void,), fields), kind))


def _field(name: str) -> property:
    return property(itemgetter(name), lambda row, value: row.__setitem__(name, value))
