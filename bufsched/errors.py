"""The errors that bufsched raises on purpose, and its one warning."""

import difflib
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import attrs

#: A wrong file can have a fault on each of a million rows.
_SHOWN = 100


class BufschedError(Exception):
    """An error whose message is written for the user."""


@attrs.frozen
class Choice:
    """An answer to one of the table reader's questions, and the options that give it."""

    label: str
    options: Mapping[str, Any] = attrs.field(hash=False)


@attrs.frozen(kw_only=True)
class Remark:
    """A table's problem or warning. `question` is `text` without the flags, for one who picks among the `choices`."""

    text: str
    question: str
    choices: tuple[Choice, ...] = ()
    sheet: str | None = None
    rows: tuple[int, ...] = ()
    #: Whether it should be put to whoever can be asked.
    is_asked: bool = False
    #: Whether its first choice stands if nobody answers.
    has_default: bool = False


class Fault(NamedTuple):
    """One thing that is wrong with the input."""

    text: str
    fix: str = ""
    #: From the outside in, such as "plant.toml: machine 'Pump': rate".
    place: str = ""
    #: A fixed name, for the few faults that a caller treats in a way of their own.
    kind: str = ""
    #: What a person could be asked, to mend it.
    questions: tuple[Remark, ...] = ()

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.place, f"{self.text} {self.fix}" if self.fix else self.text)))

    def inside(self, outer: str) -> "Fault":
        return self._replace(place=": ".join(filter(None, (outer, self.place))))


class InputError(BufschedError, ValueError):
    """Bad input. The message names the place and the fix, one fault to a line."""

    def __init__(self, text: object = "", fix: str = "", *, at: str = "", kind: str = "") -> None:
        self.faults = [Fault(line, fix, at, kind) for line in str(text).split("\n")]
        super().__init__("\n".join(map(str, self.faults)))

    @staticmethod
    def from_faults(faults: Sequence[Fault]) -> "InputError":
        error = InputError("\n".join(map(str, faults)))
        error.faults = list(faults)
        return error


class BackendError(BufschedError, RuntimeError):
    """A solver is missing, or refused the model. The message says what to do."""


class BoundWarning(RuntimeWarning):
    """A lower bound lay above a checked plan's cost. That is a fault in a model or a solver, so it was dropped."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of each fault of an InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError.from_faults([fault.inside(place) for fault in error.faults]) from None


class Faults:
    """Gathers a file's faults, so that the user hears of them all at once."""

    def __init__(self) -> None:
        self._found: list[Fault] = []

    def __len__(self) -> int:
        return len(self._found)

    def add(self, place: str, text: str, fix: str = "") -> None:
        self._found += InputError(text, fix, at=place).faults

    def append(self, fault: Fault) -> None:
        self._found.append(fault)

    @contextmanager
    def at(self, place: str = "") -> Iterator[None]:
        """Note an InputError raised inside, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self._found += [fault.inside(place) for fault in error.faults]

    def refuse(self) -> None:
        """Raise the faults, if there are any."""
        faults = list(dict.fromkeys(self._found))
        if len(faults) > _SHOWN + 1:
            faults[_SHOWN:] = [Fault(f"There are {len(faults) - _SHOWN:,} more problems.")]
        if faults:
            raise InputError.from_faults(faults)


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
