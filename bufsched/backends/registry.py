"""Back ends by name. Solvers are imported only when they are asked for."""

import importlib

from bufsched.backends.interface import Backend
from bufsched.errors import BackendError, InputError, suggestion

#: For each name: the adapter's class, and the package that brings its solver.
_ADAPTERS = {"highs": ("Highs", "highspy"), "pulp": ("Pulp", "pulp"), "gurobi": ("Gurobi", "gurobipy")}
NAMES = tuple(_ADAPTERS)


def get_backend(backend: str | Backend) -> Backend:
    """The back end called "highs", "pulp" or "gurobi". One of your own is returned as it is."""
    if not isinstance(backend, str):
        if not (callable(getattr(backend, "solve", None)) and hasattr(backend, "name")):
            raise InputError("backend: give a name, or an object with `name` and `solve(problem, options)`.")
        return backend
    if backend not in _ADAPTERS:
        raise InputError(f"backend: {backend!r} is unknown. {suggestion(backend, NAMES)}")
    adapter, package = _ADAPTERS[backend]
    try:
        module = importlib.import_module(f"bufsched.backends.{backend}")
    except ImportError as error:
        raise BackendError(
            f"The {backend} back end needs the {package} package ({error}). "
            f"Run `pip install {package}`, or choose another back end."
        ) from None
    chosen: Backend = getattr(module, adapter)()
    return chosen
