"""Make a plan, and watch it being made."""

import time

from flask import Blueprint, g, render_template, url_for
from flask.typing import ResponseReturnValue

from bufsched import InputError
from bufsched.report import words
from bufsched.web import lists
from bufsched.web.planner import PlanningJob
from bufsched.web.plans import Order
from bufsched.web.steps import go_to, time_limit

page = Blueprint("planning", __name__)


@page.get("/plan")
def show() -> ResponseReturnValue:
    if g.planner.is_busy:
        return render_template("progress.html", job=g.planner.job)
    scenario, problem = None, ""
    try:
        scenario = g.folder.scenario()
    except InputError as error:
        problem = str(error)
    return render_template(
        "plan.html",
        scenario=scenario,
        problem=problem,
        values=g.folder.values(),
        left_out=lists.left_out(g.folder) if scenario else [],
        job=g.planner.job,
    )


@page.post("/plan")
def start() -> ResponseReturnValue:
    if not g.planner.is_busy:
        g.folder.scenario()
        g.planner.start(Order(time_limit=time_limit()))
    return go_to(".show")


@page.post("/plan/stop")
def stop() -> ResponseReturnValue:
    if g.planner.is_busy:
        g.planner.job.stop()
        return go_to(".show")
    return go_to("home")


@page.get("/plan/progress")
def progress() -> ResponseReturnValue:
    job = g.planner.job
    if not g.planner.is_busy:
        step = "outputs.handout" if job and job.order.previous and not job.order.around else "outputs.report"
        return {"next": url_for(step, number=job.plan) if job and job.plan else url_for(".show")}
    seconds = time.monotonic() - job.began if job.progress else 0.0
    cost, gap = job.progress.get("cost"), job.progress.get("gap")
    is_ending = job.is_stopping or seconds > job.order.time_limit
    return {
        "seconds": seconds,
        "costs": job.costs,
        "texts": {
            "stage": "Finishing, and writing the plan's files" if is_ending else job.progress.get("stage", "Starting"),
            "cost": "–" if cost is None else words.amount(cost),
            "note": _note(job),
            "gap": "–" if gap is None or gap >= 1 else words.percent(gap),
            "time": f"{seconds // 60:.0f}:{int(seconds % 60):02}",
        },
    }


def _note(job: PlanningJob) -> str:
    if not job.costs:
        return "looking for a first plan"
    return f"{job.progress['measure']}; the first plan had {words.amount(job.costs[0][1])}"
