"""worklists.html: a printed page for each week and trade."""

from collections.abc import Sequence

from bufsched.plant.result import Result
from bufsched.report import words
from bufsched.report.page import filled
from bufsched.report.weeks import week_text
from bufsched.report.worklists import COLUMNS, KEY, WorkList


def worklists_page(result: Result, lists: Sequence[WorkList]) -> str:
    return filled(
        "worklists.html",
        title=result.name,
        subtitle=f"Work lists · {words.calendar_text(result)}",
        warning=words.status_text(result) if result.status == "invalid" else "",
        weeks={work_list.week: week_text(result, work_list.week) for work_list in lists},
        trades=list(dict.fromkeys(work_list.trade for work_list in lists)),
        lists=lists,
        columns=COLUMNS,
        key=KEY,
    )
