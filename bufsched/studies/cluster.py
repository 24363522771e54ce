"""A Dask cluster as an executor."""

import logging
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from bufsched.errors import BackendError, InputError


@contextmanager
def dask_executor(address: str, *, timeout: float = 10.0) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError as error:
        raise BackendError(
            f'--scheduler needs Dask ({error}). Run `pip install "bufsched[dask]"`, or leave the flag out.'
        ) from None
    if not address.strip():  # Dask would start a cluster of its own.
        raise InputError("--scheduler: it is empty. Give the address that `dask scheduler` prints.")
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)  # Its tracebacks would only repeat the errors that the table gives.
    try:
        try:
            client = Client(address, timeout=timeout, set_as_default=False)
        except Exception as error:
            raise InputError(
                f"--scheduler: no Dask scheduler answers at {address!r} ({str(error) or type(error).__name__}). "
                "Start one with `dask scheduler`, and give the address that it prints."
            ) from None
        with client:
            if not client.nthreads():
                warnings.warn(f"{address} has no workers, so the sweep waits. Start some: `dask worker`.", stacklevel=3)
            yield client.get_executor(pure=False)
    finally:
        log.setLevel(level)
