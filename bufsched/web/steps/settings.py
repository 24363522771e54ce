"""Set the calendar, the crews, and if wanted the rates, buffers and costs."""

from pathlib import Path

from flask import Blueprint, g, render_template, request
from flask.typing import ResponseReturnValue

from bufsched import InputError
from bufsched.web import fields, lists
from bufsched.web.editing import tables
from bufsched.web.form import Form, form_of, proposed, rows
from bufsched.web.steps import go_to
from bufsched.web.submission import Submission

page = Blueprint("settings", __name__, url_prefix="/settings")


@page.get("")
def show() -> ResponseReturnValue:
    name = Path(lists.source(g.folder).get("file", "")).stem
    return _page(proposed(g.folder.values(), lists.listing(g.folder), name), {}, [])


@page.post("")
def save() -> ResponseReturnValue:
    # Rows go by their place in the file, so a form made from another version of it would land on the wrong ones.
    if request.form.get("fingerprint") != g.folder.fingerprint():
        raise InputError("The scenario or its task list changed while this form was open. Open Settings again.")
    document = g.folder.document()
    sent, problems = Submission(document, form_of(g.folder.values()), request.form), []
    try:
        g.folder.require_valid(document)
    except InputError as error:
        problems = sent.blame(error)
    if sent.errors or problems:
        return _page(request.form, sent.errors, problems), 422
    g.folder.save(document)
    return go_to("planning.show")


def _page(form: Form, errors: dict[str, str], problems: list[str]) -> str:
    return render_template(
        "settings.html",
        form=form,
        errors=errors,
        problems=problems,
        fields=fields,
        rows=rows,
        machines=[machine.get("name", "") for machine in tables(g.folder.values(), "machines")],
        listing=lists.listing(g.folder),
        fingerprint=g.folder.fingerprint(),
    )
