"""What a re-plan changed and why, and how well the last plan was kept."""

from collections import Counter
from datetime import datetime
from itertools import accumulate

from bufsched.plant.result import EXTENDED, FROZEN_BUT, LEFT_FOR_LATER, Change, Result
from bufsched.report import words
from bufsched.report.listings import capped
from bufsched.report.page import Block, Fold, Headline, Headlines, ReportTable, Text, Tone, render
from bufsched.report.words import percent, time_columns, when
from bufsched.wording import count

#: About this many lines of the table fit on one printed page, under the figures.
_LINES_A_PAGE = 46
#: The characters of names and reason that fit on one line, where three columns wrap side by side.
_LINE_LENGTH = 70
_TAIL = (EXTENDED, LEFT_FOR_LATER)


def is_replan(result: Result) -> bool:
    return bool(result.changes or result.compliance)


def _in_order(result: Result) -> tuple[list[Change], list[Change]]:
    """The changes to the weeks that people were told about, soonest first, and the work planned after those weeks."""
    changes = sorted(result.changes, key=lambda c: min((t for t in (c.before, c.after) if t is not None), default=0.0))
    tail = [change for change in changes if change.reason in _TAIL]
    return [change for change in changes if change.reason not in _TAIL], tail


def change_table(result: Result, *, with_tail: bool = False) -> ReportTable:
    news, tail = _in_order(result)
    rows = [
        (c.kind, c.machine, c.task, when(result, c.before), when(result, c.after), c.reason)
        for c in (news + tail if with_tail else news)
    ]
    return ReportTable(("Change", "Machine", "Task", *time_columns(result, "Was", "Now"), "Why"), rows)


def changes_text(result: Result) -> str:
    news, tail = _in_order(result)
    kinds = Counter(change.kind for change in news)
    said = ", ".join(f"{kinds[kind]:,} {kind}" for kind in ("moved", "dropped", "added") if kinds[kind])
    text = f"Changes to the previous plan: {said}." if news else "Nothing in the previous plan has changed."
    if forced := sum(change.reason.startswith(FROZEN_BUT) for change in news):
        text += f" Of these, {forced:,} {'was' if forced == 1 else 'were'} frozen."
    if tail:
        machines = count(len({change.machine for change in tail}), "machine")
        text += f" The plan also reaches further, with {count(len(tail), 'more execution')} on {machines}."
    return text


def compliance_text(result: Result) -> str:
    if not (past := result.compliance) or not past.planned:
        return "No work was planned before today."
    return (
        f"Of {count(past.planned, 'execution')} planned before today, {past.done:,} "
        f"{'was' if past.done == 1 else 'were'} done: {percent(past.in_window or 0.0)} in the window, and "
        f"{percent(past.in_week or 0.0)} in the planned week."
    )


def change_blocks(result: Result) -> list[Block]:
    """The figures, and as many of the soonest changes as fit a page. The rest open on demand."""
    table = change_table(result)
    # Without the year, a date leaves more of the line to the reason.
    rows = [[f"{v:%a} {v.day} {v:%b %H:%M}" if isinstance(v, datetime) else v for v in row] for row in table.rows]
    lines = accumulate(1.3 + len(f"{machine}{task}{why}") // _LINE_LENGTH for _, machine, task, _, _, why in rows)
    shown = sum(used <= _LINES_A_PAGE for used in lines)
    blocks: list[Block] = [Headlines(_headlines(result)), Text(changes_text(result))]
    if shown:
        blocks.append(ReportTable(table.columns, rows[:shown], dense=True))
    if rest := table.rows[shown:]:
        more = capped(ReportTable(table.columns, rest), "plan.xlsx")
        blocks.append(Fold(count(len(rest), "later change"), more, "All are in the sheet “changes” of plan.xlsx."))
    return blocks


def _headlines(result: Result) -> list[Headline]:
    kinds = Counter(change.kind for change in _in_order(result)[0])
    figures = [Headline(kind.capitalize(), f"{kinds[kind]:,}") for kind in ("moved", "dropped", "added")]
    if (past := result.compliance) and past.planned:
        tone: Tone = "good" if past.done >= past.planned else "warning"
        figures += [
            Headline("Done", f"{past.done:,}", f"of {past.planned:,} planned before today", tone),
            Headline("In its window", percent(past.in_window or 0.0), "of past work"),
            Headline("In its week", percent(past.in_week or 0.0), "of past work"),
        ]
    return figures


def changes_page(result: Result) -> str:
    """changes.html, which prints on one page."""
    return render(result.name, change_blocks(result), subtitle=f"What changed · {words.calendar_text(result)}")
