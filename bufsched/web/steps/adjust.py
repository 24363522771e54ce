"""Move and lock stops, see what that costs and breaks, and plan the rest around them."""

import attrs
from flask import Blueprint, abort, g, render_template, request
from flask.typing import ResponseReturnValue

import bufsched
from bufsched import InputError, Result, Scenario
from bufsched.disk.text import read_bytes
from bufsched.files.plan import MAX_BYTES
from bufsched.plant.units import EPSILON, MINUTE, WEEK, calendar_time, hours, hours_from, moment, time_text
from bufsched.report.savings import counts_downtime
from bufsched.web.moves import StopRow, adjusted, locks_csv, rows_of, save_locks
from bufsched.web.plans import KEPT, SavedPlan
from bufsched.web.steps import go_to, open_plan, paged, time_limit

page = Blueprint("adjust", __name__, url_prefix="/plans/<int:number>/adjust")

_PAGE = 50
_FILTERS = ("machine", "week", "only", "page")


@page.get("")
def show(number: int, errors: dict[int, str] | None = None) -> ResponseReturnValue:
    plan = open_plan(number)
    scenario, rows, result = _scenario(plan), rows_of(plan), plan.result
    fingerprint = g.folder.fingerprint()
    is_as_saved = fingerprint == plan.fingerprint and not any(row.shift for row in rows)
    checked = result if is_as_saved else bufsched.check(scenario, adjusted(rows))
    html = render_template(
        "adjust.html",
        plan=plan,
        fingerprint=fingerprint,
        result=result,
        checked=checked,
        unit=" h" if counts_downtime([scenario]) else f" {scenario.currency or ''}".rstrip(),
        counts_downtime=counts_downtime([scenario]),
        rows=paged([row for row in rows if _is_chosen(row)], _PAGE),
        locked=sum(row.shift is not None for row in rows),
        finishes=_finishes(checked),
        running={(m.name, task.name) for m in scenario.machines for task in m.tasks if not task.needs_stop},
        filters=_filters(),
        weeks=range(int(-(-result.horizon // WEEK))),
        at=lambda time: calendar_time(result.start, time) if result.start else None,
        errors=errors or {},
    )
    return html, 422 if errors else 200


@page.post("/<int:index>")
def change(number: int, index: int) -> ResponseReturnValue:
    """Moving a stop locks it. Unlocking it puts it back."""
    plan = open_plan(number)
    rows = rows_of(plan)
    if index >= len(rows):
        abort(404)
    shift = None
    if "unlock" not in request.form:
        try:
            shift = _shift(plan.result, rows[index], request.form.get("start", ""))
        except InputError as error:
            return show(number, {index: str(error)})
    rows[index] = attrs.evolve(rows[index], shift=shift)
    save_locks(plan, rows)
    return go_to(".show", number=number, **_filters())


@page.post("/reset")
def reset(number: int) -> ResponseReturnValue:
    save_locks(open_plan(number), [])
    return go_to(".show", number=number)


@page.post("/around")
def around(number: int) -> ResponseReturnValue:
    plan = open_plan(number)
    _scenario(plan)
    files = {KEPT: locks_csv(rows_of(plan), settled=True)}
    if plan.order.done:
        files[plan.order.done] = read_bytes(plan.path / plan.order.done, MAX_BYTES)
    g.planner.start(attrs.evolve(plan.order, around=number, time_limit=time_limit()), files)
    return go_to("planning.show")


def _scenario(plan: SavedPlan) -> Scenario:
    scenario = plan.order.scenario(g.folder, plan.path)
    if scenario.start != plan.result.start:
        raise InputError(f"The start date has changed since plan {plan.number} was made. Make a plan, and adjust that.")
    return scenario


def _shift(result: Result, row: StopRow, text: str) -> float:
    """How far the start that was typed is from the saved one. The field shows whole minutes."""
    if not text.strip():
        raise InputError("Give a date and a time." if result.start else "Give an hour.")
    start = hours_from(result.start, moment(text)) if result.start else hours(f"{text} h")
    if not min(row.stop.start, 0) - MINUTE < start <= max(result.horizon, row.stop.start):
        first, last = time_text(result.start, 0), time_text(result.start, result.horizon)
        raise InputError(f"Choose a start from {first} to {last}.")
    return start - row.stop.start if abs(start - row.stop.start) >= MINUTE - EPSILON else 0.0


def _filters() -> dict[str, str]:
    return {key: request.args[key] for key in _FILTERS if request.args.get(key)}


def _is_chosen(row: StopRow) -> bool:
    """A moved stop stays in the week that it came from too, so that it does not vanish under the planner's hand."""
    week = request.args.get("week", type=int)
    is_of_machine = request.args.get("machine", "") in ("", row.stop.machine)
    is_in_week = week in (None, row.stop.start // WEEK, row.start // WEEK)
    return is_of_machine and is_in_week and ("only" not in _filters() or row.shift is not None)


def _finishes(result: Result) -> dict[tuple[str, float], float]:
    """When each stop ends, by its machine and start."""
    return {(m.name, round(stop.start, 4)): stop.finish for m in result.machines for stop in m.stops}
