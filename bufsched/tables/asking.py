"""Sure, or ask: what the user is told and asked about a table's columns, once they have their keys."""

from collections.abc import Collection, Sequence

from bufsched.disk.text import folded
from bufsched.errors import suggestion
from bufsched.plant.units import DAY
from bufsched.tables.assignment import FAINT, SURE
from bufsched.tables.columns import Column
from bufsched.tables.dates import is_date
from bufsched.tables.keys import FOREIGN, KEYS
from bufsched.tables.language import is_blank, plain, says
from bufsched.tables.options import HEADINGS
from bufsched.tables.questions import Choices, offer
from bufsched.tables.remarks import Level, Remarks
from bufsched.tables.source import Source
from bufsched.tables.suits import SUITS, answered
from bufsched.tables.values.intervals import PERIOD_UNIT_LABELS
from bufsched.tables.values.lengths import DURATION_UNIT_LABELS
from bufsched.wording import quoted, some

_MOST_COLUMNS = 6
#: A header with one of these reads like a rule.
_RULE_WORDS = frozenset({"late", "early", "tolerance", "grace", "statutory", "season", "fixed", "floating", "since"})
_TIMING = ("last_done", "next_due", "until", "first_due", "completed", "usage", "run_since", "every", "duration")


def choices_for(source: Source, key: str, columns: Sequence[Column], label: str = "") -> Choices:
    """That each of these columns holds the key. For bare numbers the choice has their unit, to save asking again."""
    option, labels = {
        "every": ("period_unit", PERIOD_UNIT_LABELS),
        "duration": ("duration_unit", DURATION_UNIT_LABELS),
    }.get(key, ("", {}))
    found = []
    for column in columns[:_MOST_COLUMNS] if source.schema.option else ():
        name = label or f"The {column.name}"
        if option and column.numbers and not (column.header.unit or getattr(source.reading, option)):
            units = list(labels.items())[: 2 if key == "duration" else 4]
            found += [
                source.choice(f"{name}, {words.lower()}", key, column.handle, **{option: unit}) for unit, words in units
            ]
        else:
            found.append(source.choice(name, key, column.handle))
    return tuple(found)


def ask_for(source: Source, key: str, example: str, more: Choices = ()) -> None:
    """The table cannot be read without a column for this key."""
    found = source.candidates(key)
    columns = [match.column for match in found if match.shown != FAINT or found[0].shown == FAINT]
    source.asked.update(columns)
    source.missing.add(key)
    if columns:
        text = f"which column holds {KEYS[key].means}? It may be {' or '.join(map(str, columns[:_MOST_COLUMNS]))}."
    else:
        spare = [column for column in source.unused if column.counts]
        columns = [
            column for column in spare if SUITS[KEYS[key].cells](column) > 0.5 and not column.header.core & FOREIGN
        ]
        columns = columns or (spare if key in ("name", "every") else [])
        text = f"no column holds {KEYS[key].means}. Head one {example!r}."
        text += f" Unused headers: {some([quoted(column.text) for column in spare], 15)}." if spare else ""
    source.tell("problem", source.block.header, text, choices_for(source, key, columns) + more)


def ask_about_taken(source: Source) -> None:
    header = source.block.header
    by_cells = []
    for match, others in source.taken.items():
        key, column = match.key, match.column
        if column not in source.columns(key.name):
            continue
        columns = [column, *(other.column for other in others if other.column in source.unused)]
        read = f"{column} was read as {key.means}"
        if columns[1:]:
            source.asked.update(columns)
            text = f"{read}, though {' and '.join(map(str, columns[1:_MOST_COLUMNS]))} could hold it too."
            source.tell(
                "question" if source.schema.option else "problem",
                header,
                f"{text} Which does?",
                choices_for(source, key.name, columns),
            )
        elif not match.form and match.shown < SURE and match.is_half:
            source.asked.add(column)
            choices = choices_for(source, key.name, columns, "It does") + offer(
                "ignore", {column.handle: "It does not"}
            )
            source.tell("question", header, f"{read}, though its header says more. Does it hold that?", choices)
        elif not match.form and not match.is_half:
            by_cells.append(f"{quoted(column.text or column.letter)} as {key.means}")
        if key.several == "equal" and _would_borrow(source.columns(key.name)):
            names = " and ".join(map(str, source.columns(key.name)))
            source.asked.update(source.columns(key.name))
            both = source.choice("Whichever is filled in", key.name, [each.handle for each in source.columns(key.name)])
            text = f"{names} could each hold {key.means}, and one is blank where the other is not. Which does?"
            source.tell("problem", header, text, (*source.pick_one(key.name), both))
    if by_cells:
        source.tell(
            "note", header, f"by their cells, since their headers are not known, it read {', '.join(by_cells)}."
        )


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
    for column in source.unused:
        words = column.header.core
        if (
            column in source.asked
            or not column.counts
            or words & FOREIGN
            or any(column.header.fits(key) for key in source.named)
        ):
            continue
        matches = sorted((match for match in source.matches if match.column is column), key=lambda match: -match.score)
        keys = [match.key.name for match in matches if match.shown or match.is_half]
        is_rule = not words.isdisjoint(_RULE_WORDS)
        keys = [key for key in keys if key not in {*source.layout, *source.named, *settled}]
        level: Level = "question" if keys else "doubt"
        if "downtime" in words and 0 in column.numbers and "needs_stop" not in {*source.layout, *source.named}:
            keys = ["needs_stop"]
        if keys:
            text = f"{column.name} was not used, and has cells like {column.samples}. What does it hold?"
        elif is_rule:
            text = f"{column.name} was not used, though it reads like a rule."
            keys = ["tolerance", "max_late", "max_early"] if words & {"late", "early", "tolerance", "grace"} else []
        elif column.share(is_date) > 0.5 or _may_say_when(column):
            text = f"{column.name} was not used, though it may decide when work is due."
            keys = ["last_done", "next_due", "until"] if column.share(is_date) > 0.5 else []
        else:
            continue
        source.asked.add(column)
        keys = [key for key in keys if key not in source.layout]
        choices = [
            choice for key in keys for choice in choices_for(source, key, [column], f"It holds {KEYS[key].means}")
        ]
        source.tell(level, source.block.header, text, (*offer("ignore", {column.handle: "Leave it out"}), *choices))


def _may_say_when(column: Column) -> bool:
    """Whether its header speaks of timing, over cells that could not be read so."""
    if column.numbers:
        return says("week_header", plain(column.text)) or bool(
            column.header.unit and column.header.words & {"due", "on"}
        )
    forms = [column.header.form_for(KEYS[key]) for key in _TIMING]
    is_headed = any(form and not form.is_weak for form in forms) or (column.header.unit or 0) >= DAY
    return is_headed and answered(column) < 0.5 and not column.header.fits("duration")


def check_named(sources: Sequence[Source], remarks: Remarks) -> None:
    """Each header that the user names must be on some sheet. Those of a profile's list may have changed since."""
    reading, option = sources[0].reading, sources[0].schema.option
    headers = list(dict.fromkeys(column.text for source in sources for column in source.all_columns if column.text))
    before = {folded(header): header for header in reading.headers} if option == "columns" else {}
    for name, handles in getattr(reading, option, {}).items():
        sheet = name.rpartition("!")[0]
        own = [source for source in sources if folded(sheet) in ("", folded(source.table.name))]
        for handle in handles:
            if not (handle == HEADINGS or folded(handle) in before or any(source.headed(handle) for source in own)):
                advice = suggestion(handle, headers) if own else f"There is no sheet {sheet!r} with a table."
                remarks.tell(
                    "problem" if option == "columns" else "doubt",
                    f"{option}: {name}: no column is headed {handle!r}. {advice}",
                )
    new = [quoted(header) for header in headers if folded(header) not in before]
    gone = [quoted(header) for key, header in before.items() if key not in map(folded, headers)]
    if before and (new or gone):
        changes = [f"{label}: {some(names, 15)}." for label, names in (("New", new), ("Gone", gone)) if names]
        text = f"its columns have changed since the profile was saved. {' '.join(changes)}"
        remarks.tell("doubt", f"{text} Check how it was read, and save the profile again.")
