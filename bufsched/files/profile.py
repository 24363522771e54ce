"""A profile: how one list was read, saved so that the next export is read the same way."""

import textwrap
from collections import defaultdict
from typing import Any

from bufsched.tables.keys import LIST_KEYS
from bufsched.tables.questions import by_sheet, inline, listed
from bufsched.tables.tasklist.reader import ListFile

_OPENING = """\
How bufsched reads lists like {name}. Pass this file with --profile, or name it in a scenario's `tasks` table as \
`profile`. You may edit it. Columns that an open question is about are left for the reader to weigh again."""


def profile_text(file: ListFile) -> str:
    listing, options = (
        file.listing,
        {key: _plain(value) for key, value in file.reading.given.items() if key != "strict"},
    )
    columns: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    samples: dict[str, str] = {}
    ignored: dict[str, None] = {}
    for source in file.sources:
        named = columns[source.table.name]
        for column in reversed(source.all_columns):
            samples[column.handle] = column.samples
        for key in (key for key in LIST_KEYS if key in {*source.layout, *source.named}):
            chosen = [each for each in source.columns(key) if key in source.named or each.handle == each.text]
            if source.asked.isdisjoint(chosen) and len(chosen) == len(source.columns(key)):
                named[key] += [each.handle for each in chosen if each.handle not in named[key]]
        if source.takes_headings:
            named["machine"] = ["headings"]
        ignored |= {
            each.handle: None for each in source.unused if each.handle == each.text and each not in source.asked
        }
        ignored |= {each.handle: None for each in source.ignored}
    used = {column.handle for source in file.sources for key in source.layout for column in source.columns(key)}
    if len(orders := {source.date_order for source in file.sources} - {None}) == 1:
        options.setdefault("date_order", orders.pop())
    options["headers"] = list(
        dict.fromkeys(each.text for source in file.sources for each in source.all_columns if each.text)
    )

    lines = [*_comment(_OPENING.format(name=file.path.name)), ""]
    for remark in (remark for remark in (*listing.problems, *listing.warnings) if remark.is_asked):
        lines += _comment(f"Open question: {remark.question}")
        lines += [
            line for choice in remark.choices for line in _comment(f"- {choice.label}: {inline(choice.options)[2:-2]}")
        ]
        lines.append("")
    lines += [f"{key} = {inline(value)}" for key, value in options.items() if key not in ("columns", "ignore")]
    lines += [
        "ignore = [",
        *(f"  {inline(name)},{_remark(samples[name])}" for name in ignored if name not in used),
        "]",
    ]
    lines += ["", "[columns]"]
    for key, headers in by_sheet({sheet: dict(named) for sheet, named in columns.items()}).items():
        entry = inline({key: headers if headers[1:] else "".join(headers)})[2:-2]
        lines.append(entry + _remark(samples.get(next(iter(listed(headers)), ""), "")))
    return "\n".join(lines) + "\n"


def _plain(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _comment(text: str) -> list[str]:
    return textwrap.wrap(
        "".join(c if c.isprintable() else " " for c in text), 118, initial_indent="# ", subsequent_indent="#   "
    )


def _remark(samples: str) -> str:
    return f"  # {samples}" if samples else ""
