"""The steps of the page, one module each. `g.folder`, `g.planner` and `g.plans` are set for every request."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from flask import abort, g, redirect, request, url_for
from flask.typing import ResponseReturnValue

from bufsched import InputError
from bufsched.tables.questions import merged
from bufsched.web.plans import SavedPlan

#: The time limits on offer, in seconds.
TIME_LIMITS = {10: "10 seconds", 60: "1 minute", 300: "5 minutes", 1800: "30 minutes"}


class Paged(NamedTuple):
    shown: Sequence[Any]
    current: int
    pages: int


def paged(rows: Sequence[Any], size: int) -> Paged:
    """The page of a long table that was asked for."""
    pages = max(-(-len(rows) // size), 1)
    current = min(max(request.args.get("page", 1, type=int), 1), pages)
    return Paged(rows[(current - 1) * size : current * size], current, pages)


def go_to(endpoint: str, **values: Any) -> ResponseReturnValue:
    """After a form, so that a reload does not send it again."""
    return redirect(url_for(endpoint, **values), 303)


def open_plan(number: int) -> SavedPlan:
    """The plan that the later steps then refer to."""
    plan: SavedPlan = next((plan for plan in g.plans if plan.number == number), None) or abort(404)
    g.plan = plan
    return plan


def time_limit() -> float:
    seconds = request.form.get("time_limit", 0.0, type=float)
    if not 0 < seconds <= max(TIME_LIMITS):
        raise InputError("Choose how long to search.")
    return seconds


def answered(options: dict[str, Any], prefix: str = "answer") -> dict[str, Any]:
    """The options, with the form's answers. Each field that has this prefix holds the options of one choice."""
    for text in (text for name, text in request.form.items() if name.startswith(prefix)):
        try:
            options = merged(options, json.loads(text) | {})
        except (ValueError, TypeError):
            abort(400, "Choose one of the answers.")
    return options
