"""The report, charts and summary of a whole plant."""

import html as markup

import attrs
import numpy as np
import pytest

from bufsched import InputError, Machine, Plan, Scenario, Stop, Task, charts, check
from bufsched.report import machines
from bufsched.report.overview import plant_grid
from bufsched.report.weeks import weeks_text
from bufsched.report.words import status_text
from bufsched.studies.baseline import on_due_dates
from tests.report.examples import HOSTILE, network, page_body, page_headlines, plant, pump, report_of, traces
from tests.report.test_terminal import printed


def test_the_report_opens_with_the_plant_its_trades_and_what_is_overdue():
    scenario, result = plant()
    html = report_of(scenario, result)
    body = page_body(html)
    assert result.violations == ()
    places = [body.index(f"<h2>{title}</h2>") for title in ("The plant", "Trades", "Overdue", "Machines")]
    assert places == sorted(places)
    assert page_headlines(html)["Overdue"] == ("1", "execution, by 23 h in all")
    assert "Fitters: 1 execution overdue by 23 h; the cause lies in week 2." in body
    assert result.overdue[0].cause in markup.unescape(body)
    assert "Already overdue" not in body
    assert body.count('<details id="machine-') == 5
    assert "Service (overdue; includes Oil)" in body


def test_the_grid_counts_production_hours_lost_in_each_week():
    scenario, result = plant()
    press, *_, saw = plant_grid([scenario], result).rows
    assert [square.text for square in press.squares] == ["·", "6", ""]
    assert [square.flagged for square in press.squares + saw.squares] == [False] * 4 + [True, False]
    assert charts.overview(scenario, result).data[0].text[0] == ["·", "6", ""]


def test_a_stop_is_shared_between_its_weeks_and_a_long_plan_has_wider_squares():
    scenario = Scenario(horizon="2 weeks", step=1, machines=[Machine("M", [Task("T", 160, 20)])])
    result = check(scenario, Plan([Stop("M", 160, ["T"])]))
    assert [square.text for square in plant_grid([scenario], result).rows[0].squares] == ["8", "12"]
    scenario = attrs.evolve(scenario, horizon="156 weeks")
    result = on_due_dates(scenario)
    grid = plant_grid([scenario], result)
    assert grid.columns[1:4] == ["1", "4", "7"]
    assert sum(int(square.text) for square in grid.rows[0].squares) == result.machines[0].metrics.downtime


def test_each_trade_is_drawn_against_its_capacity_if_it_has_one():
    figure = charts.crew_load(*plant())
    (capacity,), (cause,) = traces(figure, "On shift"), traces(figure, "In a week that causes overdue work")
    assert (set(capacity.y), cause.y) == ({40}, (40,))
    assert [load.y for load in traces(figure, "Planned")] == [(0, 0), (4, 4, 0)]
    with pytest.raises(InputError, match="crews: this chart needs them"):
        charts.crew_load(*pump())


def test_the_gantt_shades_off_hours_and_puts_an_included_task_under_its_includer():
    figure = charts.gantt(*plant(), machine="Press")
    assert traces(figure, "Not producing")[0].x[1:5] == tuple(
        f"2027-01-{time}:00:00" for time in ("04 00", "04 09", "04 22", "05 09")
    )
    assert [text.split("  ")[0] for text in figure.layout.yaxis.ticktext[1:]] == ["Service", "↳ Oil", "Rewire"]
    (included,) = traces(figure, "Included")
    assert (included.y, included.x) == ((2,), ("2027-01-11 07:00:00",))


def test_a_machine_that_never_rests_shows_when_nobody_is_on_shift():
    scenario, result = plant()
    scenario = attrs.evolve(scenario, machines=[attrs.evolve(machine, hours=None) for machine in scenario.machines])
    (shade,) = traces(charts.gantt(scenario, check(scenario, result.plan), machine="Saw"), "Nobody on shift")
    assert shade.x[3:5] == ("2027-01-04 15:00:00", "2027-01-05 07:00:00")


def test_the_flow_of_any_layout_agrees_with_its_totals():
    scenario, result = network()
    figure = charts.timeline(scenario, result)
    titles = [note.text[3:-4] for note in figure.layout.annotations]
    assert {"Buffer between P1 + P2 and Filter", "Production of Kiln", "Production of P2"} <= set(titles)
    assert traces(figure, "Lost demand so far")[0].y[-1] == pytest.approx(result.totals.lost_demand)
    assert result.totals.lost_demand == pytest.approx(6 * 5 - 2)

    def units(name):
        (rate,) = traces(figure, name)
        return np.diff(np.array(rate.x, dtype="datetime64[s]")).astype(float) / 3600 @ rate.y[:-1]

    assert units("P1 + P2 make") == pytest.approx(units("P1 makes") + units("P2 makes"))
    assert units("Filter takes") + units("Kiln makes") == pytest.approx(result.totals.delivered)


def test_the_saving_is_shown_with_the_work_in_both_plans_and_what_is_left_for_later():
    # Started late, the second round slips past the horizon.
    scenario = attrs.evolve(pump()[0], horizon=220)
    result = check(scenario, Plan([Stop("Pump", 108, ["Oil", "Seal"])]))
    html = report_of(scenario, result)
    assert page_headlines(html)["Saving"][1].endswith("(2 executions against 3)")
    assert "This plan has 2 executions and leaves 2 for later." in page_body(html)
    assert "comes from doing fewer jobs" in page_body(html)
    assert '<td class="brief">Seal</td><td class="brief">Wed 2027-01-13 00:00</td>' in page_body(html)


def test_every_warning_is_in_the_report_as_text():
    scenario, result = pump()
    warnings = (*HOSTILE[:6], "Row 7 was skipped.")
    html = report_of(scenario, attrs.evolve(result, warnings=warnings))
    assert all(warning in markup.unescape(page_body(html)) for warning in warnings)
    assert HOSTILE[1] not in html


def test_a_huge_plan_says_what_its_page_leaves_out(monkeypatch):
    monkeypatch.setattr(machines, "_MOST_EXECUTIONS_A_PAGE", 10)
    assert page_body(report_of(*plant())).count("Too frequent to draw") == 1


def test_the_summary_stays_short_and_names_the_cause(capsys):
    scenario, _ = plant()
    many = attrs.evolve(scenario, machines=[attrs.evolve(scenario.machines[1], name=f"M{n}") for n in range(100)])
    rows = printed(on_due_dates(many), capsys)
    assert len(rows) < 50
    assert any(row.startswith("Fitters: ") and "the cause lies in week" in row for row in rows)
    assert "… and 90 more machines." in rows


def test_a_proof_is_about_plans_with_as_little_overdue_work():
    result = attrs.evolve(plant()[1], status="optimal", gap=0.0, backend="highs")
    rivals = "among those on a step of 1 h, with no needless pause overnight, with as few overdue hours."
    assert status_text(result).endswith(rivals)


def test_weeks_are_written_as_runs():
    assert (weeks_text([7, 1, 2, 3, 2]), weeks_text([4]), weeks_text([])) == ("weeks 1-3, 7", "week 4", "")
    assert weeks_text([1, 3, 5, 6], most=2) == "weeks 1, 3 and 2 more"
