"""What the reader asks when a list is unclear: the cause, and the options that would settle it."""

from collections.abc import Iterable, Mapping

import attrs

from bufsched.errors import InputError
from bufsched.tables.tasklist.listing import Choice


@attrs.frozen
class Fix:
    """Advice as the command words it, and the same advice as choices."""

    text: str = ""
    choices: tuple[Choice, ...] = ()

    def __or__(self, other: "Fix") -> "Fix":
        return Fix(f"{self.text} {other.text}".strip(), self.choices + other.choices)


NO_FIX = Fix()


class CellError(InputError):
    """Why a cell cannot be read. The message follows the quoted cell, and cells with one `cause` are told together."""

    def __init__(self, cause: str, fix: Fix = NO_FIX) -> None:
        super().__init__(f"{cause} {fix.text}".strip())
        self.cause, self.fix = cause, fix


def how(key: str, value: str | int, inner: str | None = None) -> str:
    """How to give an option, on the command line and in a scenario's `tasks` table."""
    if inner is not None:
        return f'--{key[:-1]} "{inner}={value}" (in a scenario: {key} = {{ "{inner}" = "{value}" }})'
    flag = f"--{key.replace('_', '-')} " + (str(value) if str(value).isalnum() else f'"{value}"')
    return f"{flag} (in a scenario: {key} = " + (f"{value})" if isinstance(value, int) else f'"{value}")')


def choices(key: str, labels: Mapping[str, str] | Mapping[int, str], inner: str | None = None) -> tuple[Choice, ...]:
    return tuple(Choice(label, {key: value if inner is None else {inner: value}}) for value, label in labels.items())


def offer(
    lead: str, key: str, labels: Mapping[str, str] | Mapping[int, str], inner: str | None = None, *, after: str = ""
) -> Fix:
    """A sentence that shows how to give an option its first value, and a choice for each labelled value."""
    values: Iterable[str | int] = labels
    return Fix(f"{lead} {how(key, next(iter(values)), inner)}{after}.", choices(key, labels, inner))


def offer_columns(lead: str, key: str, headers: Iterable[str], *, after: str = "") -> Fix:
    """A choice among columns. The sentence names none, since the wrong one would give a wrong plan."""
    labels = {header: f"The column {header!r}" for header in headers if header}
    return Fix(f"{lead} {how('columns', 'HEADER', key)}{after}.", choices("columns", labels, key))


def offer_to_ignore(lead: str, key: str) -> Fix:
    return offer(lead, "columns", {"": "Ignore this column"}, key)
