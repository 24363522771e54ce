import attrs
import numpy as np
import pytest

from bufsched import Costs, InputError, charts, check
from bufsched.checker.check import bare_result
from bufsched.report.flows import rate_unit
from tests.report.examples import hostile, line, pump, traces, workshop

HOUR = 3_600_000


def test_the_gantt_puts_windows_dues_and_groups_where_they_belong():
    figure = charts.gantt(*pump())
    (window,), (due,), (grouped,), (stop,) = (traces(figure, name) for name in ("Window", "Due", "Grouped", "Stop"))
    assert (window.base[0], window.x[0]) == ("2027-01-07 18:00:00", 20 * HOUR)
    assert due.x[0] == "2027-01-08 04:00:00"
    assert (grouped.y, grouped.x) == ((1, 2, 1, 2), (4 * HOUR, 8 * HOUR) * 2)
    assert stop.base == ("2027-01-08 00:00:00", "2027-01-12 12:00:00")
    assert not traces(figure, "Alone")


def test_without_dates_the_axis_counts_from_time_zero():
    figure = charts.gantt(*pump(start=None))
    assert (figure.layout.xaxis.tickprefix, traces(figure, "Stop")[0].base) == ("day ", (4, 8.5))


def test_blackouts_overdue_work_and_idle_tasks_are_marked():
    figure = charts.gantt(*workshop())
    (blackout,) = traces(figure, "Blackout")
    assert (blackout.base, blackout.x) == (("2027-01-05 06:00:00",), (20 * HOUR,))
    assert traces(figure, "Overdue")[0].x == ("2027-01-04 00:00:00",)
    assert traces(figure, "No stop")[0].y == (3, 3)
    assert [(idle.y, idle.text) for idle in traces(figure, "Not done")] == [((2,), ("can wait until after this plan",))]
    assert traces(charts.gantt(pump()[0], check(pump()[0])), "Not done")[0].text == ("left out", "left out")


def test_each_violation_is_marked_on_its_row():
    assert traces(charts.gantt(*hostile(start=120)), "Broken rule")[0].y == tuple(range(1, 13))


@pytest.mark.parametrize("rules", ["exact", "thesis"])
def test_the_flow_charts_agree_with_the_totals(rules):
    scenario, result = line(rules=rules)
    figure = charts.timeline(scenario, result)
    assert traces(figure, "Lost demand so far")[0].y[-1] == pytest.approx(result.totals.lost_demand)
    assert result.totals.lost_demand >= 5
    assert max(traces(figure, "Level")[0].y) == traces(figure, "Capacity 4")[0].y[0] == 4
    for name, total in (("A makes", result.totals.production), ("B takes", result.totals.delivered)):
        (rate,) = traces(figure, name)
        assert np.diff(rate.x) * 24 @ rate.y[:-1] == pytest.approx(total, rel=1e-4)
    assert [axis.matches for axis in figure.select_xaxes()] == [None, "x", "x", "x", "x"]


def test_the_overflow_drawn_is_the_overflow_priced():
    scenario, result = line()
    scenario = attrs.evolve(scenario, step=10, costs=Costs(lost_demand=100, holding=0.1, overflow=0.2))
    result = check(scenario, result.plan)
    (overflow,) = traces(charts.losses(scenario, result), "Overflow")
    assert result.totals.overflow > 10
    assert np.trapezoid(overflow.y, overflow.x) * 24 == pytest.approx(result.totals.overflow, rel=1e-4)


def test_each_function_draws_its_own_panels():
    def titles(figure):
        return [note.text[3:-4] for note in figure.layout.annotations]

    assert titles(charts.gantt(*line(), machine="B")) == ["Machine B"]
    assert titles(charts.buffer_levels(*line())) == ["Buffer between A and B"]
    assert titles(charts.production(*line())) == ["Production of A and consumption by B"]


@pytest.mark.parametrize(("rates", "unit"), [((80 / 168, 60 / 168), "week"), ((2.5,), "hour"), ((100 / 24,), "day")])
def test_rates_are_shown_in_the_unit_they_were_written_in(rates, unit):
    assert rate_unit(rates)[0] == unit


def test_what_cannot_be_drawn_is_explained():
    scenario, result = pump()
    for draw, said in (
        (lambda: charts.gantt(scenario, result, machine="pumps"), "Did you mean 'Pump'"),
        (lambda: charts.buffer_levels(scenario, result), "single machine has none"),
        (lambda: charts.production(scenario, result), "Give the machine a rate"),
        (lambda: charts.timeline(scenario, bare_result(scenario, 4, "no_plan")), "no plan to show"),
        (lambda: charts.timeline(result, scenario), "give a Result"),
        (lambda: charts.timeline("plant.toml", result), "give a Scenario"),
        (lambda: charts.timeline(line()[0], result), "not this scenario's"),
    ):
        with pytest.raises(InputError, match=said):
            draw()
