"""Gather a file's problems, so that the user hears of them all at once."""

from collections.abc import Iterator
from contextlib import contextmanager

from bufsched.errors import InputError

#: A wrong file can have a problem on each of a million rows.
_SHOWN = 100
_LONGEST_QUOTE = 80


class Problems:
    def __init__(self) -> None:
        self.lines: list[str] = []

    def __len__(self) -> int:
        return len(self.lines)

    def add(self, place: str, message: object) -> None:
        self.lines += [f"{place}: {line}" if place else line for line in str(message).split("\n")]

    @contextmanager
    def at(self, place: str = "") -> Iterator[None]:
        """Note an InputError raised inside, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.add(place, error)

    def refuse(self) -> None:
        """Raise the problems, if there are any."""
        lines = list(dict.fromkeys(self.lines))
        if len(lines) > _SHOWN + 1:
            lines[_SHOWN:] = [f"There are {len(lines) - _SHOWN:,} more problems."]
        if lines:
            raise InputError("\n".join(lines))


def quoted(value: object) -> str:
    """A value from a file, short enough for a message."""
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    return repr(text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}…")


def require_format(value: object, newest: int) -> None:
    """Refuse a file from a later release before its unknown keys cause a flood of errors."""
    if isinstance(value, bool) or not isinstance(value, int | float) or value < 1 or value % 1:
        raise InputError(f"format: {value!r} is not a format number. Use {newest}, with no quotes.")
    if value > newest:
        raise InputError(f"format: {value} is newer than this bufsched reads ({newest}). Upgrade bufsched.")
