"""Read a plan's report, and hand out its files."""

from flask import Blueprint, abort, g, render_template, request, send_file
from flask.typing import ResponseReturnValue

from bufsched.web.steps import open_plan

page = Blueprint("outputs", __name__, url_prefix="/plans/<int:number>")

#: Each file's title, and what it is for.
FILES = {
    "plan.xlsx": ("Workbook", "The year's grid, every stop, and a column in which to note what was done."),
    "worklists.html": ("Work lists", "A page to print for each week and trade."),
    "plan.ics": ("Calendar", "For Outlook, Google Calendar and others. Import it again after each re-plan."),
    "changes.html": ("What changed", "One page on what moved since the previous plan, and why."),
    "report.html": ("Report", "One file with all its charts, to send to anyone."),
    "plan.csv": ("Plan as CSV", "A row for each job, to load into a maintenance system."),
}
#: A report runs its own scripts, so it is kept apart from the page and from the network.
_SANDBOX = (
    "sandbox allow-scripts allow-modals allow-downloads; default-src 'none'; style-src 'unsafe-inline'; "
    "script-src 'unsafe-inline' 'unsafe-eval'; img-src data: blob:; frame-ancestors 'self'"
)


@page.get("/report")
def report(number: int) -> ResponseReturnValue:
    return render_template("report.html", plan=open_plan(number), fingerprint=g.folder.fingerprint())


@page.get("/handout")
def handout(number: int) -> ResponseReturnValue:
    plan = open_plan(number)
    files = {name: texts for name, texts in FILES.items() if (plan.path / name).is_file()}
    return render_template("handout.html", plan=plan, files=files, fingerprint=g.folder.fingerprint())


@page.get("/files/<name>")
def file(number: int, name: str) -> ResponseReturnValue:
    path = open_plan(number).path / name
    if name not in FILES or not path.is_file():
        abort(404)
    response = send_file(path, as_attachment="download" in request.args)
    response.headers["Content-Security-Policy"] = _SANDBOX
    return response
