"""The errors that bufsched raises on purpose, and its one warning."""

import difflib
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


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in choices}
    if near := difflib.get_close_matches(word.casefold(), folded, n=1):
        return f"Did you mean {folded[near[0]]!r}?"
    return f"Use one of: {', '.join(choices[:15])}{', …' if len(choices) > 15 else ''}."
