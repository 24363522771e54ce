"""Give each row its machine: the one that it names, each of several, the one above, or none."""

import functools
import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import attrs

from bufsched.disk.text import folded, tidy
from bufsched.tables.language import either, is_blank, plain, says
from bufsched.tables.questions import offer
from bufsched.tables.source import Source, name_in
from bufsched.tables.table import Cell, text_of
from bufsched.tables.tasklist.layout import lists_orders
from bufsched.tables.tasklist.sections import Entry
from bufsched.wording import quoted

_DITTO_MARKS = ('"', "''", "”", "〃", "^", "↑")
_SURE = r"[;|]"
_LIKELY = r"[;|]|,(?!\d)|(?<=\d),"
_POSSIBLE = rf"[;|,/+&\n]| (?i:{either('and')}) "
_MAY_BE_SEVERAL = re.compile(_POSSIBLE)
_NUMBERED = re.compile(r"(.*?[^\W\d][-\s#.°º]*)(\d+[A-Za-z]?|(?<=[-\s])[A-Z])")
_OFFER_ABOVE = offer("blank_machine", {"above": "It is the machine above"})
_OFFER_NO_MACHINE = offer("blank_machine", {"none": "It belongs to no machine"})


class _Place(NamedTuple):
    text: str
    #: Whether it is a whole site, and not a location that may be a part of a machine.
    is_site: bool


class _Machine(NamedTuple):
    """A machine as a row gives it. A long list has few different ones, and each is worked out once."""

    name: str
    code: str
    #: What each column of places says, and the site that a label above the row names.
    places: tuple[_Place, ...]
    site: str

    @property
    def all_places(self) -> tuple[_Place, ...]:
        return (*self.places, _Place(self.site, is_site=True))


@functools.lru_cache(maxsize=100_000)
def machine_key(machine: str) -> str:
    return folded(machine).rstrip(".")


def with_machines(entries: list[Entry]) -> list[Entry]:
    """An entry for each machine of each row. Machines that share a name get their code or site added.

    The given entries are filled in and used again, since copying them all would slow a long list.
    """
    tables = {source: list(group) for source, group in itertools.groupby(entries, key=lambda entry: entry.source)}
    written = {source: _texts(source, rows, "machine") for source, rows in tables.items()}
    known = set(map(machine_key, set().union(*written.values())))
    placed = [pair for source, rows in tables.items() for pair in _each_machine(source, rows, written[source], known)]
    machines = dict.fromkeys(machine for _, machine in placed)
    suffixes = _suffixes(machines, {machine for entry, machine in placed if not entry.is_heading})
    spellings: dict[str, str] = {}
    names, places = {}, {}
    for machine in machines:
        name = f"{machine.name} ({suffixes[machine]})" if machine in suffixes else machine.name
        names[machine] = spellings.setdefault(machine_key(name), name) or None
        places[machine] = ", ".join(place.text for place in machine.all_places if place.text)
    for entry, machine in placed:
        entry.machine, entry.place = names[machine], places[machine]
        if machine in suffixes and suffixes[machine] != machine.code:
            source, cause = entry.source, "is at several places, so each counts as a machine of its own."
            choices = (source.choice("They are one machine", "site", ""),)
            source.tell("note", entry.row, cause, choices, subject=f"{quoted(machine.name)} ")
    return [entry for entry, _ in placed]


def _texts(source: Source, entries: list[Entry], key: str) -> list[str]:
    if key not in source.layout:
        return [""] * len(entries)
    index = source.layout[key][0].index
    return [name_in(entry.row[index]) for entry in entries]


def _written(source: Source, entries: list[Entry], names: list[str]) -> Iterator[_Machine]:
    """What each row says by itself."""
    columns = [(each.index, each.header.words.isdisjoint({"location", "unit"})) for each in source.columns("site")]
    for entry, name, code in zip(entries, names, _texts(source, entries, "machine_code"), strict=True):
        places = tuple([_Place(name_in(entry.row[index]), is_site) for index, is_site in columns])
        yield _Machine(name or code, code, places, entry.site)


def _machines(source: Source, entries: list[Entry], names: list[str]) -> Iterator[_Machine]:
    """The machine of each row, which may be the one above it."""
    fills_down, has_column = _fills_down(source, entries), "machine" in source.layout
    above: _Machine | None = None
    heading = None
    for entry, written in zip(entries, _written(source, entries, names), strict=True):
        has_moved = False
        if above and written.places != above.places:
            pairs = list(zip(written.places, above.places, strict=True))
            has_moved = any(new.text and new != old for new, old in pairs)
            if fills_down:
                written = written._replace(places=tuple(new if new.text else old for new, old in pairs))
        if heading != entry.machine:  # A heading has named another since.
            above, heading = None, entry.machine
        is_ditto = written.name in _DITTO_MARKS or says("ditto", plain(written.name))
        if entry.is_heading or not has_column or (not written.name and heading and not above):
            name = above.name if above and entry.is_heading else heading
            yield _Machine(name or "", written.code, written.places, written.site)
        elif written.name and not is_ditto:
            above = written
            yield written
        elif above and (is_ditto or _takes_above(entry, fills_down=fills_down, has_moved=has_moved)):
            yield above
        else:
            if above and not source.reading.blank_machine:
                source.tell("note", entry.row, "its machine is blank, so the task belongs to none.", _OFFER_ABOVE)
            yield written._replace(name="")


def _fills_down(source: Source, entries: list[Entry]) -> bool:
    """Whether a blank means "as above". It does where machines head their tasks, and each is written once."""
    if source.reading.blank_machine or "machine" not in source.layout or "name" not in source.layout:
        return source.reading.blank_machine != "none"
    machine, name = source.layout["machine"][0].index, source.layout["name"][0].index
    written = (source.text(entry.row, "machine") if machine not in entry.row.merged else "" for entry in entries)
    repeats = any(first and first == second for first, second in itertools.pairwise(written))
    is_export = lists_orders(source) and bool(source.columns("order", "code", "active"))
    return machine < name and not repeats and not is_export


def _takes_above(entry: Entry, *, fills_down: bool, has_moved: bool) -> bool:
    source = entry.source
    if source.reading.blank_machine:
        return fills_down
    if not fills_down or has_moved or entry.row[source.layout["machine"][0].index] != "":  # As "n/a" is not.
        return False
    source.tell("note", entry.row, "its machine is blank, so the one above was taken.", _OFFER_NO_MACHINE)
    return True


def _each_machine(
    source: Source, entries: list[Entry], names: list[str], known: set[str]
) -> Iterator[tuple[Entry, _Machine]]:
    """A row that names several machines comes once for each."""
    may_split = "machine" in source.layout and source.reading.several_machines != "whole"
    split = functools.cache(functools.partial(_split, source, known))
    for entry, whole in zip(entries, _machines(source, entries, names), strict=True):
        machines = split(whole, source.cell(entry.row, "machine")) if may_split and not entry.is_heading else []
        if not machines:
            yield entry, whole
            continue
        if source.reading.several_machines != "split":
            choices, name = offer("several_machines", {"whole": "It is one machine's name"}), quoted(whole.name)
            cause = "names several machines, so each got the task."
            source.tell("note", entry.row, cause, choices, subject=f"{name} ")
        yield from ((attrs.evolve(entry), machine) for machine in machines)


def _split(source: Source, known: set[str], whole: _Machine, cell: Cell) -> list[_Machine]:
    """The several machines that a row names, or none if it names one."""
    text = text_of(cell)
    if says("machines_header", plain(source.layout["machine"][0].text)) and not re.search(r"\d,\d", text):
        text = text.replace(",", ";")  # Under a plural, a comma parts machines however they are written.
    if name_in(cell) != whole.name:
        text = whole.name
    if not _MAY_BE_SEVERAL.search(text):
        return []
    names = _names_in(text, known, is_asked=source.reading.several_machines == "split")
    codes = _parts(whole.code, _POSSIBLE)
    if len(names) < 2 or (len(codes) == 1 and whole.code != whole.name):
        return []
    codes = codes if len(codes) == len(names) else [""] * len(names)
    return [whole._replace(name=name, code=code) for name, code in zip(names, codes, strict=True)]


def _parts(text: str, separators: str) -> list[str]:
    if re.search(rf"\([^)]*(?:{separators})", text):  # As in "Pump (north, upper)".
        return [text]
    return list(dict.fromkeys(tidy(part) for part in re.split(separators, text) if not is_blank(part.strip())))


def _names_in(text: str, known: set[str], *, is_asked: bool) -> list[str]:
    """The machines in a cell. "Pump, centrifugal" and "Heating and ventilation" are each one."""
    parts = _parts(text, _POSSIBLE)
    if len(parts) < 2:
        return parts
    first = _NUMBERED.fullmatch(parts[0])
    is_size = len(parts) == 2 and re.search(r"\d[/,]\d", text)  # As in "Valve 1/2".
    if first and not is_size and all(re.fullmatch(r"#?\d{1,3}[A-Za-z]?|[A-Z]", part) for part in parts[1:]):
        stem = first[1]  # Pumps 1, 2 and 3.
        singular = re.sub(r"s(?=\W*$)", "", stem)
        stem = singular if any(key.startswith(folded(singular) + " ") for key in known) else stem
        return [f"{stem}{number.lstrip('#')}" for number in (first[2], *parts[1:])]
    are_alike = all(map(_NUMBERED.fullmatch, parts)) or len({folded(part.split()[0]) for part in parts}) == 1
    if is_asked or are_alike or sum(machine_key(part) in known for part in parts) > len(parts) // 2:
        return parts
    if len(sure := _parts(text, _SURE)) > 1:
        return sure
    # A catalogue writes "PUMP, CENTRIFUGAL", in capitals, or with its second word in lower case.
    likely = _parts(text, _LIKELY)
    is_catalogued = text.isupper() and not any(machine_key(part) in known for part in likely)
    if len(likely) < 2 or is_catalogued or not all(part[0].isupper() for part in likely):
        return [text]
    return [name for part in likely for name in _parts(part, rf" {either('and')} (?=[A-Z])")]


def _suffixes(machines: Iterable[_Machine], with_tasks: set[_Machine]) -> dict[_Machine, str]:
    """The text to add to each machine that shares its name with another."""
    by_name = defaultdict(list)
    for machine in machines:
        by_name[machine_key(machine.name)].append(machine)
    suffixes: dict[_Machine, str] = {}
    for key, namesakes in by_name.items():
        if key and len(namesakes) > 1:
            suffixes |= {each: ", ".join(texts) for each, texts in _told_apart(namesakes, with_tasks).items() if texts}
    return suffixes


def _told_apart(namesakes: list[_Machine], with_tasks: set[_Machine]) -> dict[_Machine, list[str]]:
    """What tells apart the machines of one name: their codes, or else their places."""
    codes = {folded(each.code) for each in namesakes if each in with_tasks} - {""}
    texts = {each: [each.code] if len(codes) > 1 and each.code else [] for each in namesakes}
    for column in itertools.zip_longest(*(each.all_places for each in namesakes)):
        places = {each: place for each, place in zip(namesakes, column, strict=True) if place and place.text}
        seen = defaultdict(set)
        for each, place in places.items():
            # With a code, a machine is known, and a location is only a part of it.
            if (place.is_site or not each.code) and each in with_tasks:
                seen[folded(" ".join(texts[each]))].add(folded(place.text))
        for each, place in places.items():
            if len(seen[folded(" ".join(texts[each]))]) > 1:
                texts[each].append(place.text)
    return texts
