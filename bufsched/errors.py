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
