"""Sure, or ask: what the user is told and asked about a table's columns, once they have their keys."""

from collections.abc import Collection, Mapping, Sequence

from bufsched.disk.text import folded
from bufsched.errors import suggestion
from bufsched.plant.units import DAY
from bufsched.tables.assignment import FAINT, SURE
from bufsched.tables.columns import Column
from bufsched.tables.dates import is_date
from bufsched.tables.keys import KEYS
from bufsched.tables.language import is_blank, plain, says
from bufsched.tables.options import HEADINGS, Reading
from bufsched.tables.questions import Choices, offer_to_ignore
from bufsched.tables.remarks import Case, Cause, Level, Remarks
from bufsched.tables.source import Source
from bufsched.tables.suits import SUITS, answered, holds_units
from bufsched.tables.values.answers import allowance
from bufsched.tables.values.lengths import duration
from bufsched.wording import quoted, some

_MOST_COLUMNS = 6
_UNITS = {
    "every": ("period_unit", ("days", "weeks", "months", "hours")),
    "duration": ("duration_unit", ("hours", "minutes")),
}
#: A header with one of these reads like a rule.
_RULE_WORDS = frozenset({"late", "early", "tolerance", "grace", "statutory", "season", "fixed", "floating", "since"})
_TIMING = ("last_done", "next_due", "until", "first_due", "completed", "usage", "run_since", "every", "duration")


def choices_for(source: Source, key: str, columns: Sequence[Column], label: str = "") -> Choices:
    """That each of these columns holds the key. For bare numbers the choice has their unit, to save asking again."""
    option, units = _UNITS.get(key, ("", ()))
    found = []
    for column in columns[:_MOST_COLUMNS] if source.schema.option else ():
        name = label or f"The {column.name}"
        if option and column.numbers and not (column.header.unit or getattr(source.reading, option)):
            found += [source.choice(f"{name}, in {unit}", key, column.handle, **{option: unit}) for unit in units]
        else:
            found.append(source.choice(name, key, column.handle))
    return tuple(found)


def ask_for(source: Source, key: str, example: str, more: Choices = ()) -> None:
    """The table cannot be read without a column for this key."""
    found = source.candidates(key)
    columns = [match.column for match in found if match.shown != FAINT or found[0].shown == FAINT]
    text = f"which column holds {KEYS[key].means}? It may be {either_of(columns)}."
    source.asked.update(columns)
    source.missing.add(key)
    if not columns:
        spare = [column for column in source.unused if column.counts]
        columns = [each for each in spare if SUITS[KEYS[key].cells](each) > 0.5 and not each.header.is_foreign]
        columns = [column for column in columns if column.header.core.isdisjoint(KEYS[key].never)]
        columns = columns or (spare if key in ("name", "every") else [])
        text = f"no column holds {KEYS[key].means}. Head one {example!r}."
        text += f" Unused headers: {some([quoted(column.text) for column in spare], 15)}." if spare else ""
    case = Case(source.table.name, source.block.header.number, choices=choices_for(source, key, columns) + more)
    source.remarks.add(Cause("problem", text, topic=f"{source.table.name}!{key}"), case)


def either_of(columns: Sequence[Column]) -> str:
    return " or ".join(map(str, columns[:_MOST_COLUMNS]))


def ask_about_taken(source: Source) -> None:
    for match, others in source.taken.items():
        key, column, together = match.key, match.column, source.columns(match.key.name)
        if column not in together:  # The schema found that it holds something else.
            continue
        columns = [column, *(other.column for other in others if other.column in source.unused)]
        read, choices = f"{column} was read as {key.means}", choices_for(source, key.name, columns)
        if columns[1:]:
            text = f"{read}, though {either_of(columns[1:])} could hold it too. Which does?"
            source.tell_of(columns, "question" if choices else "problem", text, choices)
        elif match.is_half and match.shown < SURE:
            text = f"{read}, though its header says more. Is that the column?"
            source.tell_of([column], "question", text, choices + offer_to_ignore(column.handle))
        elif not match.form and not (match.is_half and key.loose):
            text = f"{read} by its cells, since its header is not known."
            source.tell_table("note", text, offer_to_ignore(column.handle) if source.schema.option == "columns" else ())
        if key.several == "equal" and _would_borrow(together):
            both = source.choice("Whichever is filled in", key.name, [each.handle for each in together])
            text = f"{either_of(together)} may hold {key.means}, and one is blank where the other is not. Which does?"
            source.tell_of(together, "problem", text, (*source.pick_one(key.name), both))


def _would_borrow(columns: Sequence[Column]) -> bool:
    """Whether one column would fill another's blanks. It may, if their headers differ only in the unit or measure."""
    columns = [column for column in columns if column.counts]
    extras = frozenset({"running", "calendar", "time", "meter", "value", "unit", "frequency", "interval", "date"})
    subjects = {frozenset(word for word in column.header.words - extras if not word.isdigit()) for column in columns}
    if len(subjects) < 2 or len({column.header.unit for column in columns}) > 1:
        return False
    return any(len(set(map(is_blank, cells))) > 1 for cells in zip(*(column.cells for column in columns), strict=True))


def ask_about_unused(source: Source, settled: Collection[str]) -> None:
    """The plan would differ if these columns were read. `settled` are the keys that need no asking about here."""
    taken = {*source.layout, *source.named, *settled}
    for column in source.unused:
        header, matches = column.header, [match for match in source.matches if match.column is column]
        if column in source.asked or not column.counts or any(map(header.fits, source.named)):
            continue
        if header.is_foreign and (header.core & {"record", "sap"} or column.share(is_date) < 0.5):
            continue
        keys = [match.key.name for match in sorted(matches, key=lambda match: -match.score) if not match.form]
        if header.words & {"downtime", "stop"} and any(column.tried(cell, duration) == 0 for cell in column.counts):
            keys = ["needs_stop"]
        level: Level = "doubt"
        if not taken.issuperset(keys):
            level, text = "question", f"and has cells like {column.samples}. What does it hold?"
        elif header.core & _RULE_WORDS:
            keys = ["max_late", "tolerance", "max_early"] if column.parsed(allowance) else []
            text = "though it reads like a rule."
        elif column.share(is_date) > 0.5:
            keys, text = ["last_done", "next_due", "until"], "though its dates may decide when work is due."
        elif _may_say_when(column) or (
            holds_units(column) and (source.reading.period_unit or source.reading.duration_unit)
        ):
            text = "though it may decide when work is due."
        else:
            continue
        choices = ignored_or_read(source, column, [key for key in keys if key not in taken])
        source.tell_of([column], level, f"{column.name} was not used, {text}", choices)


def ignored_or_read(source: Source, column: Column, keys: Sequence[str]) -> Choices:
    """The choices for an unused column: to leave it out, or to read it as one of these keys."""
    choices = offer_to_ignore(column.handle)
    for key in keys:
        choices += choices_for(source, key, [column], label_of(key, column))
    return choices


def label_of(key: str, column: Column) -> str:
    return f"Yes means that {KEYS[key].yes}" if KEYS[key].yes and answered(column) else f"It holds {KEYS[key].means}"


def _may_say_when(column: Column) -> bool:
    """Whether its header speaks of timing, over cells that could not be read so."""
    if column.numbers:
        is_due = column.header.unit and column.header.words & {"due", "on"}
        return bool(is_due or column.header.core & {"frequency", "interval"}) or says("week_header", plain(column.text))
    forms = [column.header.form_for(KEYS[key]) for key in _TIMING]
    is_headed = any(form and not form.is_weak for form in forms) or (column.header.unit or 0) >= DAY
    return is_headed and answered(column) < 0.5 and not column.header.fits("duration")


def check_named(sources: Sequence[Source], remarks: Remarks) -> None:
    """Each header that the user names must be on some sheet. Those of a profile's list may have changed since."""
    reading, option = sources[0].reading, sources[0].schema.option
    headers = list(dict.fromkeys(column.text for source in sources for column in source.all_columns if column.text))
    level: Level = "problem" if option == "columns" else "doubt"  # One week's log may be an export, and the next typed.
    before = {folded(header): header for header in reading.headers} if option == "columns" else {}
    for name, handles in getattr(reading, option, {}).items():
        sheet = name.rpartition("!")[0]
        own = [source for source in sources if folded(sheet) in ("", folded(source.table.name))]
        if before and not own and not reading.sheet:
            remarks.tell(
                "doubt", f"the profile has answers for a sheet {sheet!r}, which is gone. Check how it was read."
            )
        for handle in handles:
            if not (handle == HEADINGS or folded(handle) in before or any(source.headed(handle) for source in own)):
                advice = suggestion(handle, headers) if own else f"There is no sheet {sheet!r} with a table."
                remarks.tell(level, f"{option}: {name}: no column is headed {handle!r}. {advice}")
    for handle in reading.ignore:
        if not (folded(handle) in before or any(source.headed(handle) for source in sources)):
            remarks.tell("note", f"ignore: no column is headed {handle!r}. {suggestion(handle, headers)}")
    if before:
        _tell_changes(before, headers, reading, remarks)


def _tell_changes(before: Mapping[str, str], headers: Sequence[str], reading: Reading, remarks: Remarks) -> None:
    """`before` has the headers that the profile was saved with, by their folded text."""
    new = [quoted(header) for header in headers if folded(header) not in before]
    gone = [quoted(header) for key, header in before.items() if key not in map(folded, headers) and not reading.sheet]
    if new or gone:
        changes = [f"{label}: {some(names, 15)}." for label, names in (("New", new), ("Gone", gone)) if names]
        text = f"its columns have changed since the profile was saved. {' '.join(changes)}"
        remarks.tell("doubt", f"{text} Check how it was read, and save the profile again.")
