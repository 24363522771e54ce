"""Ctrl-C and SIGTERM as requests to stop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager


def catching_ctrl_c(interrupt: threading.Event) -> AbstractContextManager[None]:
    """Turn Ctrl-C and SIGTERM into a request to stop, so that the best plan survives. A second Ctrl-C raises as usual.

    A second SIGTERM only asks again, because `timeout` and others send one to a process and one to its group.
    """

    def request_stop(number: int, _: object) -> None:
        if interrupt.is_set() and number == signal.SIGINT:
            raise KeyboardInterrupt
        interrupt.set()

    return _handling((signal.SIGINT, signal.SIGTERM), request_stop)


def sigterm_as_ctrl_c() -> AbstractContextManager[None]:
    """Make SIGTERM raise KeyboardInterrupt, so that solvers and temporary folders are cleared away."""

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGTERM, lambda *_: None)  # Another would cut the clearing short.
        raise KeyboardInterrupt

    return _handling((signal.SIGTERM,), interrupt)


@contextmanager
def _handling(signals: tuple[signal.Signals, ...], handler: Callable[[int, object], None]) -> Iterator[None]:
    is_main = threading.current_thread() is threading.main_thread()  # No other thread may set a handler.
    previous = {number: signal.signal(number, handler) for number in signals if is_main}
    try:
        yield
    finally:
        for number, before in previous.items():
            signal.signal(number, signal.SIG_DFL if before is None else before)
