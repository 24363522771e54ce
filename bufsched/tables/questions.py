"""What the reader asks when a table is unclear: the cause, and the options that would settle it."""

import json
import re
from collections.abc import Mapping
from typing import Any

from bufsched.errors import Choice, InputError

Choices = tuple[Choice, ...]

#: The options that are tables, and the flag that gives one entry of each.
TABLE_FLAGS = {
    "columns": "column",
    "done_columns": "done-column",
    "periods": "period",
    "seasons": "season",
    "statuses": "status",
    "trades": "trade",
}
_BARE = re.compile("[a-z_]+")


class CellError(InputError):
    """Why a cell cannot be read. The message follows the quoted cell, and cells with one cause are told together."""

    def __init__(self, cause: str, choices: Choices = ()) -> None:
        super().__init__(cause)
        self.choices = choices


def offer(option: str, labels: Mapping[Any, str], entry: str | None = None) -> Choices:
    """A choice for each labelled value of an option, or of one entry of an option that is a table."""
    return tuple(Choice(label, {option: value if entry is None else {entry: value}}) for value, label in labels.items())


def offer_to_ignore(header: str) -> Choices:
    return offer("ignore", {header: "Leave the column out"})


def flags(options: Mapping[str, Any]) -> str:
    """The options as they are typed after a command."""
    typed = []
    for option, value in options.items():
        flag = TABLE_FLAGS.get(option, option.replace("_", "-"))
        if isinstance(value, Mapping):
            value = [
                f"{entry}{'+=' if index else '='}{each}"
                for entry, meaning in value.items()
                for index, each in enumerate(listed(meaning))
            ]
        typed += [f"--{flag} {each}" if str(each).isalnum() else f'--{flag} "{each}"' for each in listed(value)]
    return " ".join(typed)


def how(options: Mapping[str, Any]) -> str:
    """How to give the options, on the command line and in a scenario's `tasks` table."""
    return f"{flags(options)} (in a scenario: {entries(options)})"


def entries(table: Mapping[str, Any]) -> str:
    """Keys and values as TOML writes them on one line."""
    return ", ".join(f"{key if _BARE.fullmatch(key) else inline(key)} = {inline(table[key])}" for key in table)


def inline(value: object) -> str:
    return f"{{ {entries(value)} }}" if isinstance(value, Mapping) else json.dumps(value, ensure_ascii=False)


def listed(value: Any) -> list[Any]:
    """An option that is one value or several, as a list."""
    return list(value) if isinstance(value, list | tuple) else [value]


def merged(options: Mapping[str, Any], more: Mapping[str, Any]) -> dict[str, Any]:
    """`more` overrides `options`, but adds to their tables and to the columns that they ignore."""
    both = {**options, **more}
    for option in options.keys() & more.keys():
        if isinstance(options[option], Mapping) and isinstance(more[option], Mapping):
            both[option] = {**options[option], **more[option]}
        elif option == "ignore":
            both[option] = list(dict.fromkeys(listed(options[option]) + listed(more[option])))
    if isinstance(more.get("columns"), Mapping):  # A column that is named anew loses its earlier meaning.
        named = [header for headers in more["columns"].values() for header in listed(headers) if header]
        if "ignore" in options and "ignore" not in more:
            both["ignore"] = [header for header in listed(options["ignore"]) if header not in named]
        is_for_all = not any("!" in key for key in more["columns"])
        kept = {key: value for key, value in both["columns"].items() if not (is_for_all and value in named)}
        both["columns"] = kept | dict(more["columns"])
    return both


def by_sheet(columns: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """The option `columns` that gives each sheet its own. Where sheets differ, a key is written like "Pumps!every"."""
    first = next(iter(columns.values()), {})
    if all(named == first for named in columns.values()):
        return dict(first)
    return {f"{sheet}!{key}": header for sheet, named in columns.items() for key, header in named.items()}
