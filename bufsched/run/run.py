"""One job's settings, clock and progress."""

import math
import numbers
import threading
import time
from collections.abc import Callable
from typing import Any

import attrs

from bufsched.backends import Backend, Options, get_backend
from bufsched.backends.registry import BackendChoice
from bufsched.errors import InputError, located
from bufsched.plant import units
from bufsched.plant.result import Progress
from bufsched.run.outcome import relative_gap

#: The seconds of a run, unless the user gives others.
TIME_LIMIT = 60.0


@attrs.frozen(kw_only=True)
class Run:
    """A job, or one stage of it. `began` and `deadline` are readings of `time.monotonic`."""

    backend: Backend
    gap: float
    seed: int
    began: float
    deadline: float
    progress: Callable[[Progress], None] | None = None
    interrupt: threading.Event = attrs.field(factory=threading.Event)
    #: Stopping rules, any of which ends this stage before its deadline.
    rules: tuple[Callable[[], bool], ...] = ()
    threads: int = 1
    #: Whether it repairs an earlier plan, and so needs time only for the work that is new.
    is_repair: bool = False

    def remaining(self) -> float:
        if self.interrupt.is_set() or any(rule() for rule in self.rules):
            return 0.0
        return max(self.deadline - time.monotonic(), 0.0)

    def is_over(self) -> bool:
        return self.remaining() <= 0

    def part(self, share: float) -> "Run":
        """A stage that may take this share of the time that is left."""
        return attrs.evolve(self, deadline=time.monotonic() + share * self.remaining())

    def within(self, seconds: float) -> "Run":
        """A stage that may take so many seconds, if that many are left."""
        return attrs.evolve(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def at_least(self, seconds: float) -> "Run":
        """A stage that gets so many seconds, even if fewer are left."""
        return attrs.evolve(self, deadline=max(self.deadline, time.monotonic() + seconds))

    def until(self, rule: Callable[[], bool]) -> "Run":
        """A stage that also ends once this stopping rule holds."""
        return attrs.evolve(self, rules=(*self.rules, rule))

    def options(self, **changes: Any) -> Options:
        """Options for a back end, with all the time that is left unless `changes` say otherwise."""
        options = Options(time_limit=self.remaining(), gap=self.gap, seed=self.seed, should_stop=self.is_over)
        return attrs.evolve(options, **changes)

    def report(self, stage: str, cost: float | None = None, bound: float | None = None) -> None:
        """Tell the listener the best avoidable cost and bound so far."""
        if self.progress:
            gap = None if cost is None or bound is None else relative_gap(cost, bound)
            seconds = time.monotonic() - self.began
            self.progress(Progress(seconds=seconds, stage=stage, cost=cost, bound=bound, gap=gap))


def new_run(
    backend: BackendChoice = "highs",
    time_limit: float = TIME_LIMIT,
    gap: float | str = 0.001,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
    threads: int = 2,
    stop: threading.Event | None = None,
) -> Run:
    """A run that begins now. Bad options are refused."""
    began = time.monotonic()
    if isinstance(time_limit, bool) or not isinstance(time_limit, numbers.Real) or not time_limit > 0:
        raise InputError(f"time_limit: {time_limit!r} is not a number of seconds above zero. Use one like 60.")
    with located("gap"):
        if not 0 <= (share := units.fraction(gap)) <= 1:
            raise InputError(f'{gap!r} is out of range. Use one from "0%" to "100%", like "0.1%".')
    if not isinstance(seed, numbers.Integral) or not 0 <= int(seed) < 2**30:
        raise InputError(f"seed: {seed!r} is out of range. Use a whole number from 0 to {2**30 - 1}.")
    if not isinstance(threads, numbers.Integral) or threads < 1:
        raise InputError(f"threads: {threads!r} is out of range. Use 1 or 2.")
    if stop is not None and not isinstance(stop, threading.Event):
        raise InputError("stop: give a threading.Event, and set it to end the run.")
    return Run(
        backend=get_backend(backend),
        gap=share,
        seed=int(seed),
        began=began,
        deadline=began + (1e9 if math.isinf(time_limit) else float(time_limit)),
        progress=progress,
        interrupt=stop or threading.Event(),
        threads=min(int(threads), 2),
    )
