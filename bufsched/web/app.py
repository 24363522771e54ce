"""The Flask application: its guard, its steps and its errors."""

import mimetypes
import threading

from flask import Flask, g, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from bufsched import BufschedError
from bufsched.disk.text import MEGABYTE
from bufsched.plant.units import span_text
from bufsched.report import words
from bufsched.tables.tasklist.reader import MAX_BYTES
from bufsched.web.fields import sentence
from bufsched.web.folder import Folder
from bufsched.web.guard import Guard
from bufsched.web.moves import has_moves
from bufsched.web.planner import Planner
from bufsched.web.plans import saved_plans
from bufsched.web.steps import TIME_LIMITS, adjust, outputs, planning, settings, tasks, week
from bufsched.wording import count

#: Two fields for each execution that a re-plan may tick.
_MOST_FIELDS = 200_000
_EXPLAINED = {
    404: "There is no such page, plan or file.",
    405: "This address cannot be opened by itself. Choose a step above.",
    500: "Something went wrong inside bufsched. Your files are unharmed. The terminal shows the details.",
    RequestEntityTooLarge.code: (
        f"That file is too large: the limit is {MAX_BYTES // MEGABYTE} MB. Save only the part that is needed."
    ),
}


def create_app(folder: Folder, planner: Planner, guard: Guard) -> Flask:
    # Python reads these from the Windows registry, where they may be wrong. A browser then refuses the file.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app = Flask(__name__)
    most = MAX_BYTES + MEGABYTE  # Room for the form around a file. The readers hold the file itself to their limit.
    app.config.update(MAX_CONTENT_LENGTH=most, MAX_FORM_MEMORY_SIZE=most, MAX_FORM_PARTS=_MOST_FIELDS)
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.filters |= {"amount": words.amount, "counted": count, "span": span_text, "sentence": sentence}
    app.jinja_env.globals |= {"time_limits": TIME_LIMITS, "has_moves": has_moves}
    app.before_request(guard.refusal)
    app.after_request(guard.seal)
    # One request at a time works on the folder, so two tabs cannot undo each other's changes.
    turn = threading.Lock()

    @app.before_request
    def enter() -> None:
        g.folder, g.planner = folder, planner
        if request.endpoint not in ("static", "planning.progress"):
            g.has_turn = turn.acquire()
            g.plans = saved_plans(folder)

    @app.teardown_request
    def leave(_: BaseException | None) -> None:
        if g.pop("has_turn", False):
            turn.release()

    @app.get("/")
    def home() -> ResponseReturnValue:
        """Where the work was left."""
        if planner.is_busy:
            return planning.show()
        return outputs.report(g.plans[0].number) if g.plans else tasks.show()

    @app.errorhandler(BufschedError)
    def refused(error: BufschedError) -> tuple[str, int]:
        return render_template("trouble.html", message=str(error)), 422

    @app.errorhandler(HTTPException)
    def failed(error: HTTPException) -> tuple[str, int]:
        code = error.code or 500
        return render_template("trouble.html", message=_EXPLAINED.get(code, error.description)), code

    for step in (tasks, settings, planning, outputs, adjust, week):
        app.register_blueprint(step.page)
    return app
