"""Solver adapters with one meaning for time limit, gap, seed, warm start, status and bound.

The names in `__all__` are public. The submodules are internal.
"""

from bufsched.backends.interface import Backend, ModelTooLarge, Options, Solution
from bufsched.backends.registry import get_backend

__all__ = ["Backend", "ModelTooLarge", "Options", "Solution", "get_backend"]
