import argparse
import io
import itertools
import sys

import attrs
import pytest

from bufsched import Machine, check
from bufsched.checker.check import bare_result
from bufsched.cli import terminal
from bufsched.cli.results import deliver
from bufsched.cli.terminal import live_progress, print_result, print_table
from bufsched.plant.result import Progress
from bufsched.report.words import amount, safe, status_text
from bufsched.studies.baseline import on_due_dates
from tests.checker.cases import once, plan, staffed
from tests.report.examples import HOSTILE, hostile, line, pump, workshop


def printed(result, capsys):
    print_result(result)
    return [" ".join(row.split()) for row in capsys.readouterr().out.split("\n")]


def test_stops_have_dates_only_with_a_start(capsys):
    assert "1 2027-01-08 00:00 2027-01-08 08:00 8 Oil, Seal" in printed(pump()[1], capsys)
    assert "1 96.00 104.00 8 Oil, Seal" in printed(pump(start=None)[1], capsys)


def test_work_that_is_overdue_at_the_start_and_does_not_wait_is_named(capsys):
    result = check(staffed(Machine("M", [once("t", -90, 1)])), plan(t=7))
    assert "Already overdue when the plan begins, and started at once: t (M)." in printed(result, capsys)


def test_metrics_totals_and_cost_are_printed(capsys):
    rows = printed(line()[1], capsys)
    assert "A 1 10 h 5.00% 0 1 0 0.0% 0.0%" in rows
    assert "Lost demand by starvation 6.00 units" in rows
    assert "Demand not delivered 1,100.00" in rows


def test_an_overdue_task_is_flagged(capsys):
    assert "1 2027-01-04 00:00 2027-01-04 02:00 2 Belt (overdue)" in printed(workshop()[1], capsys)


def test_a_long_plan_is_abridged_and_says_where_the_rest_is(capsys):
    result = on_due_dates(attrs.evolve(pump()[0], horizon=10_000))
    rows = printed(result, capsys)
    shown = sum("2027-" in row and row.endswith(("Oil", "Seal")) for row in rows)
    note = next(row for row in rows if "more stops" in row)
    assert f"and {result.machines[0].metrics.stops - shown} more stops" in note
    assert "--out" in note
    assert len(rows) < 60


def test_every_violation_is_printed_and_names_stay_text(capsys):
    result = hostile(start=120)[1]
    print_result(result)
    out = capsys.readouterr().out
    assert out.count("[too_late]") == len(HOSTILE)
    assert "[bold red]rich[/] :smile: starts at 2027-01-09 00:00" in out
    assert out.replace("\n", "").isprintable()


def test_a_result_with_no_plan_prints_why(capsys):
    rows = printed(bare_result(pump()[0], 4, "infeasible", "Oil has no room.\nWiden it."), capsys)
    assert rows[-4:] == ["Infeasible: no plan can keep every rule.", "Oil has no room.", "Widen it.", ""]


def test_a_table_reads_no_markup(capsys):
    print_table(["[b]", "n"], [("[/]", 1234.5), (":smile:", None)], title="[i]")
    assert [row.split() for row in capsys.readouterr().out.split("\n") if row and "─" not in row] == [
        ["[i]"],
        ["[b]", "n"],
        ["[/]", "1,234.5"],
        [":smile:"],
    ]


def test_safe_spells_out_control_characters_and_keeps_letters():
    assert safe("a\x1b[2J\x9b\u202e\r\nñ点") == "a\\x1b[2J\\x9b\\u202e ñ点"


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.0, "0"), (-1e-9, "0"), (100.0, "100"), (0.01234, "0.0123"), (1234.567, "1,234.57"), (-70350.4, "-70,350")],
)
def test_amounts(value, text):
    assert amount(value) == text


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"status": "optimal", "gap": 0.0}, "Optimal: this plan keeps every rule, and it is proven that no plan costs"),
        ({"status": "optimal", "gap": 0.0, "step": 0.5}, "costs less, among those on a step of 30 min."),
        ({"gap": 0.03201}, "no plan saves more than 3.21% of its avoidable cost"),
        ({"gap": 0.01, "method": "sequential"}, "no plan by the sequential method saves more than 1.00%"),
        ({"gap": 0.0, "method": "independent"}, "no plan has less downtime"),
        ({"gap": None}, "how near it is to optimal is not known"),
        ({"gap": 1.0}, "too soon to tell"),
        ({"gap": 0.5, "interrupted": True}, "Interrupted: the best plan so far"),
        ({"backend": None}, "checked and priced, not optimised"),
    ],
)
def test_the_status_claims_no_more_than_is_proven(changes, said):
    assert said in status_text(attrs.evolve(line()[1], **{"backend": "highs", "method": "joint", **changes}))


def test_progress_in_a_log_is_a_plain_line_now_and_then(capsys, monkeypatch):
    monkeypatch.setattr(terminal, "monotonic", itertools.count().__next__)
    with live_progress() as report:
        for cost in range(2000, 1988, -1):
            report(Progress(seconds=0, stage="search", cost=cost, gap=0.25))
    out, err = capsys.readouterr()
    assert out == ""
    assert err.split("\n") == [
        "   1 s  best avoidable cost 2,000, gap 25.0%  (search)",
        "   6 s  best avoidable cost 1,995, gap 25.0%  (search)",
        "  11 s  best avoidable cost 1,990, gap 25.0%  (search)",
        "",
    ]


def test_progress_on_a_terminal_is_redrawn_and_gives_the_cursor_back(monkeypatch):
    class Screen(io.StringIO):
        def isatty(self):
            return True

    screen = Screen()
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen)
    with live_progress() as report:
        report(Progress(seconds=0, stage="search", cost=1500.0, gap=0.02))
    assert "best avoidable cost 1,500, gap 2.0%" in screen.getvalue()
    assert screen.getvalue().rfind("\x1b[?25h") > screen.getvalue().rfind("\x1b[?25l") >= 0


def test_a_warning_that_loading_has_not_given_is_given_with_the_result(capsys):
    scenario, result = pump(notes=("Row 7 was skipped.",))
    result = attrs.evolve(result, warnings=(*result.warnings, "The bound was dropped."))
    with pytest.warns(UserWarning, match="bound") as given:
        deliver(argparse.Namespace(json=False, out=None), [scenario], result, [])
    assert [str(warning.message) for warning in given] == ["The bound was dropped."]
