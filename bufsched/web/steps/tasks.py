"""Take a task list, show how it was read, and answer the reader's questions."""

from datetime import date
from typing import Any

from flask import Blueprint, abort, g, render_template, request
from flask.typing import ResponseReturnValue

from bufsched import InputError
from bufsched.errors import Remark
from bufsched.files.starter import sample_list
from bufsched.report.outlook import said
from bufsched.tables.keys import KEYS, LIST_KEYS
from bufsched.tables.questions import by_sheet, merged
from bufsched.tables.tasklist.listing import TaskList
from bufsched.web import lists
from bufsched.web.editing import tables
from bufsched.web.fields import sentence
from bufsched.web.folder import TABLE_SUFFIXES
from bufsched.web.steps import answered, go_to, paged

page = Blueprint("tasks", __name__, url_prefix="/tasks")

_PAGE = 250
_MOST_OFFERED = 8
_MEANINGS = {"dmy": "day first", "mdy": "month first", "ymd": "year first", ",": "comma", ".": "point"}


@page.get("")
def show(refused: tuple[str, str] | None = None) -> ResponseReturnValue:
    values, listing = g.folder.values(), lists.listing(g.folder)
    files = sorted(path.name for path in g.folder.path.iterdir() if path.suffix.lower() in (".csv", ".tsv", ".xlsx"))
    html = render_template(
        "tasks.html" if listing else "welcome.html",
        refused=refused,
        listing=listing,
        warnings=_warnings(listing) if listing else [],
        options=lists.source(g.folder),
        has_machines=bool(tables(values, "machines")),
        rows=paged(listing.tasks if listing else (), _PAGE),
        said=lambda listed: said(listed, values.get("start")),
        keys=LIST_KEYS,
        title=_title,
        meanings=_MEANINGS,
        files=files[:_MOST_OFFERED],
        accept=",".join(TABLE_SUFFIXES),
    )
    return html, 422 if refused else 200


@page.post("")
def take() -> ResponseReturnValue:
    name, data = request.form.get("existing"), None
    if upload := request.files.get("list"):
        name, data = upload.filename or "", upload.read()
    elif "example" in request.form:
        name, data = "example.csv", sample_list("bottling.csv", date.today()).encode()
    elif name is None or name not in (path.name for path in g.folder.path.iterdir()):
        abort(400, "Choose a file first.")
    try:
        lists.take(g.folder, name, data)
    except InputError as error:
        return show((name, str(error)))
    return go_to(".show")


@page.post("/answers")
def answer() -> ResponseReturnValue:
    options = _options()
    lists.answer(g.folder, answered(options, prefix="") | {"file": options["file"]})
    return go_to(".show")


@page.post("/columns")
def columns() -> ResponseReturnValue:
    options, listing = _options(), lists.listing(g.folder)
    assert listing
    shown = {column.header: column.key or "" for column in reversed(listing.columns)}
    posted = zip(request.form.getlist("header"), request.form.getlist("key"), strict=False)
    changed = {header: key for header, key in posted if shown.get(header, key) != key}
    sheets: dict[str, dict[str, str]] = {}
    for column in listing.columns:
        sheets.setdefault(column.sheet or "", {})[column.header] = column.key or ""
    named = by_sheet({sheet: _renamed(keys, changed) for sheet, keys in sheets.items()})
    lists.answer(g.folder, merged(options, {"columns": named} if named else {}))
    return go_to(".show")


def _renamed(before: dict[str, str], changed: dict[str, str]) -> dict[str, str]:
    """One sheet's answers. A key that loses its column goes to the other that holds it, or else to none."""
    after = {header: changed.get(header, key) for header, key in before.items()}
    losing = [key for header, key in before.items() if after[header] != key]
    named = {key: next((header for header in after if after[header] == key), "") for key in losing}
    named |= {key: header for header, key in after.items() if before[header] != key}
    return {key: header for key, header in named.items() if key}


@page.post("/forget")
def forget() -> ResponseReturnValue:
    """Take back one answer, so that the reader asks again."""
    options, key = _options(), request.form["key"]
    if "word" in request.form and isinstance(options.get(key), dict):
        options[key] = {word: value for word, value in options[key].items() if word != request.form["word"]}
    if key != "file" and not ("word" in request.form and options.get(key)):
        options.pop(key, None)
    lists.answer(g.folder, options)
    return go_to(".show")


@page.post("/machines")
def include() -> ResponseReturnValue:
    """After the list was edited outside the page."""
    lists.answer(g.folder, _options())
    return go_to("planning.show")


def _warnings(listing: TaskList) -> list[Remark]:
    """Those that the table of rows left out does not say already."""
    skipped = {(row.sheet, row.row) for row in listing.skipped}
    return [
        remark
        for remark in listing.warnings
        if not remark.is_asked
        and (remark.choices or not remark.rows or not skipped >= {(remark.sheet, row) for row in remark.rows})
    ]


def _options() -> dict[str, Any]:
    return lists.source(g.folder) or abort(400, "There is no task list yet.")


def _title(key: str) -> str:
    """A column's key or an option, in a planner's words."""
    sheet, _, key = key.rpartition("!")
    words = KEYS[key].means if key in LIST_KEYS else key.replace("_", " ")
    return sentence(words.removeprefix("the ")) + (f", on {sheet}" if sheet else "")
