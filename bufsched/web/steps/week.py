"""Tick what was done, and re-plan from it."""

import tempfile
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from pathlib import Path

import attrs
from flask import Blueprint, g, render_template, request
from flask.typing import ResponseReturnValue

from bufsched import InputError, Result
from bufsched.disk.atomic import write_files
from bufsched.errors import Remark
from bufsched.plant.units import calendar_time, hours_from, moment
from bufsched.tables.cells import csv_text, inert
from bufsched.web.fields import sentence
from bufsched.web.folder import safe_name
from bufsched.web.plans import Order, SavedPlan
from bufsched.web.steps import answered, go_to, open_plan, time_limit

page = Blueprint("week", __name__, url_prefix="/plans/<int:number>/week")

FREEZES = {
    "": "No period",
    "1 week": "The coming week",
    "2 weeks": "The coming 2 weeks",
    "4 weeks": "The coming 4 weeks",
}


@attrs.frozen
class Work:
    """An execution that should have been finished."""

    machine: str
    task: str
    start: datetime
    finish: datetime


@page.get("")
def show(number: int, errors: dict[str, str] | None = None, asked: Sequence[Remark] = ()) -> ResponseReturnValue:
    plan, errors = open_plan(number), errors or {}
    began = _began(plan)
    try:
        today = _today(began)
    except InputError as error:
        today, errors = _usual(began), {"today": str(error)}
    html = render_template(
        "week.html",
        plan=plan,
        began=began,
        today=today,
        work=_past_work(plan.result, began, today),
        freezes=FREEZES,
        errors=errors,
        asked=asked,
    )
    return html, 422 if errors else 200


@page.post("")
def replan(number: int) -> ResponseReturnValue:
    plan = open_plan(number)
    began, errors = _began(plan), dict[str, str]()
    today = _today(began)
    if upload := request.files.get("log"):
        files = {"done-log" + safe_name(upload.filename or "")[1]: upload.read()}
    else:
        files = _ticked(_past_work(plan.result, began, today), today, errors)
    if errors:
        return show(number, errors)
    lasting = {key: value for key, value in plan.order.answers.items() if key != "date_order"}
    order = Order(
        time_limit=time_limit(),
        previous=number,
        today=today.isoformat(),
        freeze=request.form.get("freeze") or None,
        done=next(iter(files), None),
        date_order=request.form.get("date_order") or None,
        answers=answered(lasting),
    )
    try:
        with tempfile.TemporaryDirectory() as home:  # What is wrong is best said here, with the ticks still on show.
            write_files(home, files)
            order.replanning(g.folder, Path(home), strict=True)
        g.planner.start(order, files)
    except InputError as error:
        asked = [question for fault in error.faults for question in fault.questions]
        return show(
            number, {"log": "\n".join(_without_flags(str(each)) for each in error.faults if not each.questions)}, asked
        )
    return go_to("planning.show")


def _without_flags(message: str) -> str:
    """The command's advice, pointing at the page's controls."""
    return sentence(message.replace("--today", "the date to re-plan from"))


def _began(plan: SavedPlan) -> datetime:
    if plan.result.start is None:
        raise InputError("This plan has no dates. Give a start date under Settings, and plan again.")
    return plan.result.start


def _usual(began: datetime) -> date:
    """Today, unless the plan has not begun yet: then a week into it."""
    return date.today() if date.today() > began.date() else began.date() + timedelta(weeks=1)


def _today(began: datetime) -> date:
    if "today" not in request.values:
        return _usual(began)
    today = request.values.get("today", type=date.fromisoformat)
    if today is None or today < began.date():
        raise InputError(f"Choose a date from {began:%Y-%m-%d} on, when this plan begins.")
    return today


def _past_work(result: Result, began: datetime, today: date) -> list[Work]:
    """Work still under way at midnight goes on as planned, and an included task is done by the one that includes it."""
    now = hours_from(began, moment(today))
    work = [
        Work(machine.name, each.task, calendar_time(began, each.start), calendar_time(began, each.finish))
        for machine in result.machines
        for each in machine.executions
        if each.start < now and each.finish <= now and not each.included_in
    ]
    return sorted(work, key=lambda each: (each.start.date(), each.machine, each.start))


def _ticked(work: list[Work], today: date, errors: dict[str, str]) -> dict[str, bytes]:
    """The log of what was ticked."""
    rows = []
    for index, each in enumerate(work):
        if f"done.{index}" in request.form:
            day = request.form.get(f"on.{index}", type=date.fromisoformat)
            if day is None or day > today:
                errors[f"on.{index}"] = f"Give a date up to {today}."
            else:
                rows.append([inert(each.machine), inert(each.task), each.finish if day == each.finish.date() else day])
    return {"done-log.csv": csv_text([["machine", "task", "done"], *rows]).encode()} if rows else {}
