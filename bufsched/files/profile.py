"""A profile: how one list was read, saved so that the next export is read the same way."""

import textwrap
from collections.abc import Sequence

from bufsched.errors import Remark
from bufsched.tables.keys import LIST_KEYS
from bufsched.tables.options import ALL, HEADINGS
from bufsched.tables.questions import by_sheet, entries, flags, inline
from bufsched.tables.source import Source
from bufsched.tables.tasklist.reader import ListFile

_WIDTH = 118


def profile_text(file: ListFile) -> str:
    listing, sources = file.listing, file.sources
    samples = {column.handle: column.samples for source in reversed(sources) for column in source.all_columns}

    def sampled(line: str, headers: Sequence[str]) -> str:
        return f"{line}  # {samples[headers[0]]}" if headers and samples.get(headers[0]) else line

    options = {key: value for key, value in file.reading.given.items() if key not in ("strict", "columns", "ignore")}
    if file.reading.machine != (ALL,):  # To pick machines is no way of reading them.
        options.pop("machine", None)
    if len(orders := {source.date_order for source in sources} - {None}) == 1:
        options.setdefault("date_order", orders.pop())
    options["headers"] = list(dict.fromkeys(text for source in sources for text in source.block.headers if text))
    lines = _comment(f"How bufsched reads lists like {file.path.name}. Pass this file with --profile. You may edit it.")
    for remark in (*listing.problems, *listing.warnings):
        lines += _open_question(remark) if remark.is_asked else []
    lines += ["", *(entries({key: value}) for key, value in options.items())]
    lines += ["ignore = [", *(sampled(f"  {inline(header)},", [header]) for header in _ignored(sources)), "]"]
    lines += ["", "[columns]"]
    for key, headers in by_sheet(_columns(sources)).items():
        lines.append(sampled(entries({key: headers if headers[1:] else "".join(headers)}), headers))
    return "\n".join(lines) + "\n"


def _columns(sources: Sequence[Source]) -> dict[str, dict[str, list[str]]]:
    """Each sheet's headers for each key. A column in question is left out, and so is one with no header of its own."""
    sheets: dict[str, dict[str, list[str]]] = {}
    for source in sources:
        named = sheets.setdefault(source.table.name, {})
        for key in LIST_KEYS:
            columns = source.columns(key)
            is_settled = columns and all(each.handle == each.text and each not in source.asked for each in columns)
            if is_settled or key in source.named:
                named[key] = list(dict.fromkeys(named.get(key, []) + [column.handle for column in columns]))
        if source.takes_headings:
            named["machine"] = [HEADINGS]
    return sheets


def _ignored(sources: Sequence[Source]) -> list[str]:
    used = {column.handle for source in sources for column in source.columns(*source.layout)}
    headers = []
    for source in sources:
        unasked = [
            each for each in source.unused if each.counts and each.handle == each.text and each not in source.asked
        ]
        headers += [column.handle for column in source.ignored + unasked if column.handle not in used]
    return list(dict.fromkeys(headers))


def _open_question(remark: Remark) -> list[str]:
    lines = ["", *_comment(f"Open question: {remark.question} To answer, save it again with one of:")]
    for choice in remark.choices:
        lines += _comment(f"- {choice.label}: {flags(choice.options)}")
    return lines


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(printable, _WIDTH, initial_indent="# ", subsequent_indent="#   ")
