"""Marks for the plain-loop functions that run as they are, or compiled. Marking them does not load numba."""

from collections.abc import Callable
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])
#: The kernels that numba has yet to be told of, and whether each is inlined.
UNREGISTERED: list[tuple[Callable[..., Any], bool]] = []


def kernel(function: _Function) -> _Function:
    """Let compiled code call this function. To Python it stays as it is."""
    UNREGISTERED.append((function, False))
    return function


def inlined(function: _Function) -> _Function:
    """A kernel of an innermost loop, where a call would cost more than its work."""
    UNREGISTERED.append((function, True))
    return function
