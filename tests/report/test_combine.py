import attrs
import pytest

from bufsched import Machine, Plan, Stop, Task, check
from bufsched.checker.check import bare_result
from bufsched.plant.combine import combined
from tests.report.examples import page_figures, page_headlines, pump, report_of


def fan():
    scenario = attrs.evolve(pump()[0], step=6, machines=[Machine("Fan", [Task("Oil", 180, 4)], rate=2)])
    return scenario, check(scenario, Plan([Stop("Fan", 180, ["Oil"])]))


def test_figures_add_up_and_the_gap_is_over_the_summed_cost():
    whole = combined(
        [
            attrs.evolve(pump()[1], status="feasible", objective=16.0, bound=12.0, gap=0.25),
            attrs.evolve(fan()[1], status="optimal", objective=4.0, bound=4.0, gap=0.0),
        ]
    )
    assert [machine.name for machine in whole.machines] == ["Pump", "Fan"]
    assert (whole.name, whole.status, whole.step) == ("Works", "feasible", 2)
    assert (whole.cost.total, whole.objective, whole.bound, whole.gap) == (20, 20, 16, pytest.approx(0.2))
    assert whole.flow.time == (0, 96, 104, 180, 184, 204, 212, 300)
    assert whole.flow.output[1] == pytest.approx((192, 16, 152, 0, 40, 16, 176))


def test_one_unknown_bound_leaves_the_whole_unknown():
    whole = combined([attrs.evolve(pump()[1], objective=16.0, bound=16.0, gap=0.0), fan()[1]])
    assert (whole.bound, whole.gap) == (None, None)


def test_one_machine_with_no_plan_leaves_the_whole_with_none():
    whole = combined([pump()[1], bare_result(fan()[0], 6, "infeasible", "Fan has no room.")])
    assert (whole.status, whole.plan, whole.cost, whole.message) == ("infeasible", None, None, "Fan has no room.")


def test_different_calendars_are_refused():
    with pytest.raises(ValueError, match="different horizons or starts"):
        combined([pump(start=None)[1], fan()[1]])


def test_unconnected_machines_share_one_report():
    scenarios, results = zip(pump(), fan(), strict=True)
    html = report_of(scenarios, combined(results))
    assert page_headlines(html)["Saving"][0] == "8 h"
    assert len(page_figures(html)) == 2
