from concurrent.futures import Executor, Future

import pytest

SCENARIO = """
name = "Small line"
horizon = "10 days"
step = "12 h"
tolerance = "20%"

[[machines]]
name = "A"
rate = "3/h"
tasks = "tasks.csv"

[[machines]]
name = "B"
rate = "2/h"
plan = "frozen.csv"
tasks = [{ name = "b", every = "7 days", duration = "12 h" }]

[[buffers]]
capacity = 40

[costs]
lost_demand = 50
production = 10
holding = "0.01/h"
"""


@pytest.fixture
def line(tmp_path):
    """A scenario file that is proven in a moment. It needs 24 units of stock for A's one stop."""
    (tmp_path / "tasks.csv").write_text("name,every,duration\na,5 days,12 h\n")
    (tmp_path / "frozen.csv").write_text("machine,stop,task,start_hours\nB,1,b,168\n")
    (tmp_path / "line.toml").write_text(SCENARIO)
    return tmp_path / "line.toml"


class Serial(Executor):
    """Runs each call at once, and counts them."""

    calls = 0

    def submit(self, fn, /, *args, **kwargs):
        self.calls += 1
        future = Future()
        future.set_result(fn(*args, **kwargs))
        return future


@pytest.fixture
def serial():
    return Serial()
