"""Files saved in format 1 must open for ever."""

import json
from datetime import datetime
from pathlib import Path

import attrs
import pytest

from bufsched import Blackout, Buffer, Costs, Machine, Plan, Scenario, Stop, Task, check, load, read_plan, read_result
from bufsched.checker.check import bare_result
from bufsched.files.result import result_from_dict, result_to_dict

SAVED = Path(__file__).parents[1] / "data" / "format1"
PLAN = Plan([Stop("Mill", 672, ["=1+1", "007"]), Stop("Packer", 840, ["Rodillos", "Balanza"])])
MILL = Machine(
    "Mill",
    [
        Task("=1+1", 672, 6, tolerance=0.15, crew=2, cost=30),
        Task("007", 1008, 1.5, max_early="72 h", max_late=0.01, last_done=-336, anchor="calendar"),
        Task("Revisión", 504, 1, last_done=datetime(2026, 12, 28), needs_stop=False),
    ],
    rate=140 / 24,
    min_rate=1,
    tolerance="48 h",
    crew=4,
    blackouts=[Blackout(datetime(2027, 2, 15), 1080)],
    mtbf=1008,
    mttr=5,
    overrun=0.2,
)
PACKER = Machine(
    "Packer",
    [Task("Rodillos", 840, 2, crew=2, last_done=datetime(2027, 1, 3)), Task("Balanza", 864, 0.625, crew=2)],
    rate=100 / 24,
    plan=Plan(PLAN.of("Packer")),
)
DAILY = {"holding": 0.5, "overflow": 2, "shortfall": 1, "downtime": 96, "early": 1, "late": 3}
SCENARIO = Scenario(
    name="Every key",
    start=datetime(2027, 1, 4, 6),
    horizon=1344,
    step=24,
    tolerance=0.1,
    machines=[MILL, PACKER],
    buffers=[Buffer(60, 20, safety_stock=10)],
    costs=Costs(lost_demand=50, production=2, stop=200, **{key: price / 24 for key, price in DAILY.items()}),
)


def test_a_saved_scenario_opens():
    assert load(SAVED / "scenario.toml") == SCENARIO


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "result.json"])
def test_a_saved_plan_opens(name):
    assert read_plan(SAVED / name, SCENARIO) == PLAN


def test_a_saved_result_opens_and_keeps_every_key():
    def is_within(old, new):
        if isinstance(old, dict):
            return all(key in new and is_within(value, new[key]) for key, value in old.items())
        return len(old) == len(new) and all(map(is_within, old, new)) if isinstance(old, list) else old == new

    result = read_result(SAVED / "result.json")
    assert (result.status, result.plan, result.cost.stop) == ("feasible", PLAN, 400)
    assert is_within(json.loads((SAVED / "result.json").read_text()) | {"format": 2}, result_to_dict(result))


@pytest.mark.parametrize(
    "result",
    [
        check(SCENARIO, PLAN),
        check(SCENARIO, Plan([Stop("Mill", 1 / 3, ["007"])])),
        attrs.evolve(bare_result(SCENARIO, 24, "infeasible", "No room."), start=None, interrupted=True),
    ],
)
def test_a_result_comes_back_equal(save, result):
    text = json.dumps(result_to_dict(result), allow_nan=False)
    assert read_result(save(text.encode("utf-16"), "result.json")) == result


def test_dates_stand_beside_hours():
    result = check(SCENARIO, PLAN)
    stop = result_to_dict(result)["machines"][0]["stops"][0]
    assert (stop["start"], stop["start_date"], stop["finish_date"]) == (
        672,
        "2027-02-01T06:00:00",
        "2027-02-01T12:00:00",
    )
    assert "start_date" not in result_to_dict(attrs.evolve(result, start=None))["machines"][0]["stops"][0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 3}, "Upgrade"),
        ({"status": "great"}, "status: 'great'"),
        ({"step": "24"}, "step: '24'"),
        ({"machines": [{"name": "A"}]}, "machines.0.stops: it is missing"),
        ({"start": "soon"}, "start: 'soon'"),
    ],
)
def test_a_wrong_result_is_refused(refusal, change, cause):
    assert cause in refusal(result_from_dict, json.loads((SAVED / "result.json").read_text()) | change)
