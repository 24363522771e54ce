"""What a run tells the user when its search was not compiled in time."""

from bufsched.problem.arrays import Instance
from bufsched.search.annealer import compiled_search

#: How each warning opens that says why the search was slower than it can be.
UNCOMPILED = ("The search had to be compiled", "The search is compiled anew", "The search could not be compiled")


def why_uncompiled(problem: Instance) -> str:
    compiled = compiled_search(problem)
    once, anew, never = UNCOMPILED
    if compiled.failure:
        return (
            f"{never} ({compiled.failure}), so it ran far more slowly and the plan may be poor. "
            "Reinstall numba, or set NUMBA_CACHE_DIR to a folder that can be written."
        )
    if compiled.is_kept:
        return f"{once} first, which happens only once. Solve again for a better plan."
    return f"{anew} on each run, as no cache folder can be written. Set NUMBA_CACHE_DIR to a folder that can."
