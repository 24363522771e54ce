"""The problems and warnings of a table. One cause is one message, with its count and its first rows."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple

import attrs

from bufsched.errors import Choice, Fault, Faults, InputError, Remark
from bufsched.tables.questions import Choices, flags, how
from bufsched.tables.table import Row, Table

#: A problem stops the reading. A question has a reading that stands if nobody answers. A doubt is something that no
#: plant has, and a note tells what was skipped or assumed.
Level = Literal["problem", "question", "doubt", "note"]

FIRST_ROWS = 8
MOST_QUESTIONS = 3
_MOST_FLAGS = 5
#: Whoever is handed the plan should see what it leaves out.
_NAMED_ROWS = 100
#: A skipped row's whole message is its subject.
LEFT_OUT = "."


class Cause(NamedTuple):
    level: Level
    text: str
    #: Rows are told together only if this is the same.
    column: str = ""
    #: What it is about, if its text may change with answers to other questions.
    topic: str = ""


class Case(NamedTuple):
    """A row that has a cause. Its message is `subject` and the cause. `detail` sets it apart from other such rows."""

    sheet: str = ""
    number: int = 0
    subject: str = ""
    detail: str = ""
    choices: Choices = ()

    @property
    def shortlist(self) -> Choices:
        """The choices that a message has room for. The last is kept, since it often stands for "none of these"."""
        if len(self.choices) <= _MOST_FLAGS:
            return self.choices
        return (*self.choices[: _MOST_FLAGS - 1], self.choices[-1])

    @property
    def place(self) -> str:
        row = f"row {self.number}" if self.number else ""
        return f"sheet {self.sheet!r}, {row}" if self.sheet and row else row


@attrs.define
class Remarks:
    #: Whether a question stops the reading.
    is_strict: bool = False
    #: How the first choice is worded.
    how: Callable[[Mapping[str, Any]], str] = how
    #: Which of a case's choices are safe to advise.
    safe: Callable[[Cause, Case], Sequence[Choice]] = lambda _, case: case.shortlist
    causes: dict[Cause, dict[Case, None]] = attrs.Factory(lambda: defaultdict(dict))
    count: int = 0
    problem_count: int = 0

    def add(self, cause: Cause, case: Case) -> None:
        if cause.level == "problem" or case not in self.causes[cause]:
            self.count += 1
        if cause.level == "problem":
            self.problem_count += 1
        self.causes[cause][case] = None

    def tell(self, level: Level, text: str, choices: Choices = ()) -> None:
        """A remark on the whole file."""
        self.add(Cause(level, text), Case(choices=choices))

    @contextmanager
    def at(self, table: Table | None = None, row: Row | None = None) -> Iterator[None]:
        """Note an error raised inside as a problem, and carry on after the block."""
        try:
            yield
        except InputError as error:
            for line in str(error).split("\n"):
                self.add(Cause("problem", line), Case(table.name, row.number) if table and row else Case())

    def refuse(self, place: str = "") -> None:
        """Raise the problems, if there are any, and forget them. Any other questions come with them."""
        asked, faults = self._asked(), Faults()
        if self._sorted(are_problems=True):
            for cause in [cause for cause in self._sorted() if cause.level == "problem" or cause in asked]:
                parts = tuple(part for part in self._parts(cause, asked) if part.choices)
                text = self._remark(cause, list(self.causes.pop(cause)), asked).text
                faults.append(Fault(text, place=place, questions=parts))
        faults.refuse()

    def warnings(self) -> list[str]:
        return [self._remark(cause, list(self.causes[cause]), []).text for cause in self._sorted(are_problems=False)]

    def apart(self, *, are_problems: bool) -> tuple[Remark, ...]:
        asked = self._asked()
        return tuple(part for cause in self._sorted(are_problems=are_problems) for part in self._parts(cause, asked))

    def _asked(self) -> list[Cause]:
        """The problems that have answers, and the first questions. Any more stay warnings."""
        answerable = [cause for cause, cases in self.causes.items() if next(iter(cases)).choices]
        problems = [cause for cause in answerable if cause.level == "problem"]
        questions = [cause for cause in answerable if cause.level == "question"]
        return problems + questions[: max(MOST_QUESTIONS - len(problems), 0)]

    def _sorted(self, *, are_problems: bool | None = None) -> list[Cause]:
        """The causes by sheet and row: those that stop the reading, the others, or all."""
        stopping = self._asked() if self.is_strict else []
        firsts = {cause: next(iter(cases)) for cause, cases in self.causes.items()}
        sheets = list(dict.fromkeys(case.sheet for case in firsts.values()))
        causes = [cause for cause in firsts if are_problems in (None, cause.level == "problem" or cause in stopping)]
        return sorted(causes, key=lambda cause: (sheets.index(firsts[cause].sheet), firsts[cause].number))

    def _parts(self, cause: Cause, asked: list[Cause]) -> list[Remark]:
        """A remark for each answer that is needed: two unknown words have one cause, and two answers."""
        parts = defaultdict(list)
        for case in self.causes[cause]:
            parts[repr(case.choices)].append(case)
        return [self._remark(cause, cases, asked) for cases in parts.values()]

    def _remark(self, cause: Cause, cases: list[Case], asked: list[Cause]) -> Remark:
        sheets = list(dict.fromkeys(case.sheet for case in cases))
        cases = sorted(cases, key=lambda case: (sheets.index(case.sheet), case.number))
        first = cases[0]
        said = f"{first.place}: {first.subject}{cause.text}".removeprefix(": ")
        question = f"{said} {_others(cases, _NAMED_ROWS if cause.text == LEFT_OUT else FIRST_ROWS)}".strip()
        safe = self.safe(cause, first) if first.choices else ()
        advice = [f"{choice.label}: {flags(choice.options)}." for choice in safe]
        advice[:1] = [f"{choice.label}: pass {self.how(choice.options)}." for choice in safe[:1]]
        return Remark(
            text=" ".join([question, *advice]),
            question=question,
            choices=first.choices,
            sheet=first.sheet or None,
            rows=tuple(dict.fromkeys(case.number for case in cases if case.number)),
            is_asked=cause in asked,
            has_default=cause.level == "question",
        )


def _others(cases: list[Case], most: int) -> str:
    """The count, and the next rows. Rows that show something new come first."""
    first, rest = cases[0], cases[1:]
    if not rest:
        return ""
    fresh = {case.detail: case for case in reversed(rest) if case.detail != first.detail}
    chosen = sorted(range(len(rest)), key=lambda index: fresh.get(rest[index].detail) is not rest[index])[:most]
    shown = [
        (str(case.number) if case.sheet == first.sheet else case.place)
        + (f" ({case.detail})" if case.detail != first.detail else "")
        for case in (rest[index] for index in sorted(chosen))
    ]
    end = ", …" if len(rest) > most else "."
    return f"The same goes for {len(cases):,} rows in all: {first.number}, {', '.join(shown)}{end}"
