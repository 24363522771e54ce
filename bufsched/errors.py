"""The errors that bufsched raises on purpose, and its one warning."""

import difflib
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class BufschedError(Exception):
    """An error whose message is written for the user."""


class InputError(BufschedError, ValueError):
    """Bad input. The message names the place and the fix, one problem to a line."""


class BackendError(BufschedError, RuntimeError):
    """A solver is missing, or refused the model. The message says what to do."""


class BoundWarning(RuntimeWarning):
    """A lower bound lay above a checked plan's cost. That is a fault in a model or a solver, so it was dropped."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of each problem of an InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError("\n".join(f"{place}: {line}" for line in str(error).split("\n"))) from None


@contextmanager
def forgiven(part: str, warnings: list[str]) -> Iterator[None]:
    """A fault in this part of the work becomes a warning, so that it does not cost the user a checked plan.

    Its traceback goes to the logger "bufsched", at the level INFO.
    """
    try:
        yield
    except BoundWarning:  # It is raised only for those who have asked for that.
        raise
    except Exception as error:
        logging.getLogger("bufsched").info("%s failed.", part, exc_info=True)
        reason = error if isinstance(error, BufschedError) else f"{type(error).__name__}: {error}"
        warnings.append(f"{part} failed ({reason}). The plan is valid all the same. Please report this.")


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in choices}
    if near := difflib.get_close_matches(word.casefold(), folded, n=1):
        return f"Did you mean {folded[near[0]]!r}?"
    return f"Use one of: {', '.join(choices[:15])}{', …' if len(choices) > 15 else ''}."


#: A wrong file can have a problem on each of a million rows.
_SHOWN = 100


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
