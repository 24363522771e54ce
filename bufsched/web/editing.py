"""Change a scenario file as its owner would: only the values that differ, and with every comment kept."""

import re
from collections import Counter
from collections.abc import Mapping, MutableMapping, Sequence
from typing import Any

import tomlkit

Table = MutableMapping[str, Any]

#: Text in quotes comes first, since it may hold a "#".
_COMMENT = re.compile(r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|(#[^\r\n]*)''', re.DOTALL)
#: A table's header with no blank line above it.
_CRAMPED = re.compile(r"^([^#\s].*\n)(\[\[?\w+\]\]?)$", re.MULTILINE)


def put(table: Table, key: str, value: Any) -> None:
    """Set a key, or remove it if the value is None. "costs.stop" is a key inside the table `costs`."""
    outer, _, inner = key.partition(".")
    if inner:
        if outer not in table and value is not None:
            table[outer] = tomlkit.table() if isinstance(table, tomlkit.TOMLDocument) else tomlkit.inline_table()
        if isinstance(table.get(outer), MutableMapping):
            put(table[outer], inner, value)
            if not table[outer]:
                del table[outer]
    elif value is None:
        table.pop(key, None)
    elif table.get(key) != value:
        table[key] = _on_one_line(value)


def get(table: Mapping[str, Any], key: str) -> Any:
    outer, _, inner = key.partition(".")
    value = table.get(outer)
    if not inner:
        return value
    return get(value, inner) if isinstance(value, Mapping) else None


def tables(document: Mapping[str, Any], key: str) -> list[Any]:
    """The tables under `[[key]]`. A key of the wrong shape has none, and is left for the reader to explain."""
    value = document.get(key)
    return list(value) if isinstance(value, list) and all(isinstance(each, Mapping) for each in value) else []


def add_table(document: Table, key: str) -> Table:
    """A new table at the end of `[[key]]`."""
    if not tables(document, key):
        document.pop(key, None)
        document[key] = tomlkit.aot()
    is_inline = isinstance(document[key], tomlkit.items.Array)
    document[key].append(tomlkit.inline_table() if is_inline else tomlkit.table())
    table: Table = document[key][-1]
    return table


def drop_tables(document: Table, key: str, indexes: Sequence[int]) -> None:
    for index in sorted(indexes, reverse=True):
        del document[key][index]
    if indexes and not document[key]:
        del document[key]


def text_of(document: tomlkit.TOMLDocument, before: str) -> str:
    """The file's text. Comments that stood beside something that was removed go to its end."""
    text = _CRAMPED.sub(lambda at: at[0] if at[0] in before else f"{at[1]}\n{at[2]}", tomlkit.dumps(document))
    if lost := list((_comments(before) - _comments(text)).elements()):
        text = "\n".join([text.rstrip(), "", *lost, ""])
    return text


def _comments(text: str) -> Counter[str]:
    return Counter(comment.rstrip() for comment in _COMMENT.findall(text) if comment)


def _on_one_line(value: Any) -> Any:
    """tomlkit would give each dictionary a [header] of its own, far from the key that it belongs to."""
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _on_one_line(each) for key, each in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_on_one_line, value))
        return array.multiline(len(value) > 1 and any(isinstance(each, dict) for each in value))
    return value
