"""`python -m tests.mixed COUNT [FIRST_SEED]` lives through so many generated plants, and names the seeds that fail."""

import faulthandler
import logging
import os
import secrets
import sys
import tempfile
import threading
import traceback
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from bufsched.errors import BoundWarning
from bufsched.planning.warmup import warm_up
from tests.mixed.life import live

PATIENCE = 60


class Unforgiving(logging.Handler):
    def emit(self, record):
        raise record.exc_info[1]


def prepare_worker():
    logging.getLogger("bufsched").setLevel(logging.INFO)
    logging.getLogger("bufsched").addHandler(Unforgiving())
    warnings.simplefilter("error", BoundWarning)
    warm_up()


def give_up(seed):
    print(f"seed {seed} has not ended in {PATIENCE} s", flush=True)
    faulthandler.dump_traceback()
    os._exit(1)


def outcome(seed):
    watchdog = threading.Timer(PATIENCE, give_up, [seed])
    watchdog.start()
    with tempfile.TemporaryDirectory() as folder:
        try:
            return live(seed, Path(folder))
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            print(f"seed {seed}: {Path(place.filename).name}:{place.lineno} {error!r:.300}", flush=True)
            return "FAILED"
        finally:
            watchdog.cancel()


if __name__ == "__main__":
    first = int(sys.argv[2]) if sys.argv[2:] else secrets.randbelow(2**40)
    print(f"From seed {first}", flush=True)
    with ProcessPoolExecutor(initializer=prepare_worker) as pool:
        outcomes = Counter(pool.map(outcome, range(first, first + int(sys.argv[1]))))
    print(dict(outcomes.most_common()))
    sys.exit(outcomes["FAILED"] > 0)
