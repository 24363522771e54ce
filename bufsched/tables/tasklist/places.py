"""Give each row its machine: the one that it names, each of several, the one above, or none."""

import functools
import itertools
import re
from collections import defaultdict
from collections.abc import Iterator

import attrs

from bufsched.disk.text import folded, tidy
from bufsched.tables.language import either, is_blank, plain, says
from bufsched.tables.questions import offer
from bufsched.tables.source import Source, name_in
from bufsched.tables.table import text_of
from bufsched.tables.tasklist.layout import lists_orders
from bufsched.tables.tasklist.sections import Entry
from bufsched.wording import quoted

_DITTO_MARKS = ('"', "''", "”", "〃", "^", "↑")
_SURE = r"[;|]"
_LIKELY = r"[;|]|,(?!\d)|(?<=\d),"
_POSSIBLE = rf"[;|,/+&\n]| (?i:{either('and')}) "
_MAY_BE_SEVERAL = re.compile(_POSSIBLE)
_NUMBERED = re.compile(r"(.*?[^\W\d][-\s#.°º]*)(\d+[A-Za-z]?|(?<=[-\s])[A-Z])")


@attrs.frozen
class _Placed:
    entry: Entry
    name: str
    code: str = ""
    #: For each column of places, whether it names a whole site, and its text.
    sites: tuple[tuple[bool, str], ...] = ()


@functools.lru_cache(maxsize=100_000)
def machine_key(machine: str) -> str:
    return folded(machine).rstrip(".")


def with_machines(entries: list[Entry]) -> list[Entry]:
    """An entry for each machine of each row. Machines that share a name get their code or site added."""
    known = {machine_key(entry.source.text(entry.row, "machine")) for entry in entries}
    placed = [
        each
        for source, group in itertools.groupby(entries, key=lambda entry: entry.source)
        for whole in _placed(source, list(group))
        for each in _each_machine(whole, known)
    ]
    namesakes = defaultdict(list)
    for each in placed:
        namesakes[machine_key(each.name)].append(each)
    suffixes = {
        id(each): suffix
        for key, group in namesakes.items()
        if key
        for each, suffix in zip(group, _suffixes(group), strict=True)
    }
    spellings: dict[str, str] = {}
    named = []
    for each in placed:
        name = f"{each.name} ({suffix})" if (suffix := suffixes.get(id(each))) else each.name
        place = ", ".join(text for _, text in each.sites if text)
        named.append(
            attrs.evolve(each.entry, machine=spellings.setdefault(machine_key(name), name) or None, place=place)
        )
    return named


def _placed(source: Source, entries: list[Entry]) -> Iterator[_Placed]:
    fills_down = _fills_down(source, entries)
    places = [(each.index, each.header.words.isdisjoint({"location", "unit"})) for each in source.columns("site")]
    above: _Placed | None = None
    for entry in entries:
        row = entry.row
        name, code = (source.text(row, key) for key in ("machine", "machine_code"))
        sites = [(is_site, name_in(row[index])) for index, is_site in places]
        has_moved = above is not None and any(
            text not in ("", old) for (_, text), (_, old) in zip(sites, above.sites, strict=False)
        )
        if above and fills_down:
            sites = [(is_site, text or old) for (is_site, text), (_, old) in zip(sites, above.sites, strict=False)]
        own = _Placed(entry, name or code, code, (*sites, (True, entry.site)))
        if above and above.entry.machine != entry.machine:  # A heading has named another since.
            above = None
        is_ditto = name in _DITTO_MARKS or says("ditto", plain(name))
        if entry.is_heading or "machine" not in source.layout or (not own.name and entry.machine and not above):
            yield attrs.evolve(own, name=(above.name if above and entry.is_heading else entry.machine) or "")
        elif own.name and not is_ditto:
            yield (above := own)
        elif above and (is_ditto or _takes_above(entry, fills_down=fills_down, has_moved=has_moved)):
            yield attrs.evolve(above, entry=entry)
        else:
            if above and not source.reading.blank_machine:
                choices = offer("blank_machine", {"above": "It is the machine above"})
                source.tell("note", row, "its machine is blank, so the task belongs to none.", choices)
            yield attrs.evolve(own, name="")


def _fills_down(source: Source, entries: list[Entry]) -> bool:
    """Whether a blank means "as above". It does where machines head their tasks, and each is written once."""
    if source.reading.blank_machine or "machine" not in source.layout or "name" not in source.layout:
        return source.reading.blank_machine != "none"
    machine, name = source.layout["machine"][0].index, source.layout["name"][0].index
    written = [source.text(entry.row, "machine") if machine not in entry.row.merged else "" for entry in entries]
    repeats = any(first and first == second for first, second in itertools.pairwise(written))
    is_export = lists_orders(source) and bool(source.columns("order", "code", "active"))
    return machine < name and not repeats and not is_export


def _takes_above(entry: Entry, *, fills_down: bool, has_moved: bool) -> bool:
    source = entry.source
    if source.reading.blank_machine:
        return fills_down
    if not fills_down or has_moved or entry.row[source.layout["machine"][0].index] != "":  # As "n/a" is not.
        return False
    choices = offer("blank_machine", {"none": "It belongs to no machine"})
    source.tell("note", entry.row, "its machine is blank, so the one above was taken.", choices)
    return True


def _each_machine(whole: _Placed, known: set[str]) -> list[_Placed]:
    entry, source = whole.entry, whole.entry.source
    if "machine" not in source.layout or entry.is_heading or source.reading.several_machines == "whole":
        return [whole]
    cell = text_of(source.cell(entry.row, "machine"))
    if not _MAY_BE_SEVERAL.search(cell) and source.text(entry.row, "machine") == whole.name:
        return [whole]
    is_asked = source.reading.several_machines == "split"
    if says("machines_header", plain(source.layout["machine"][0].text)) and not re.search(r"\d,\d", cell):
        cell = cell.replace(",", ";")  # Under a plural, a comma parts machines however they are written.
    names = _names_in(cell if source.text(entry.row, "machine") == whole.name else whole.name, known, is_asked=is_asked)
    codes = _parts(whole.code, _POSSIBLE)
    if len(names) < 2 or (len(codes) == 1 and whole.code != whole.name):
        return [whole]
    if not is_asked:
        choices, name = offer("several_machines", {"whole": "It is one machine's name"}), quoted(whole.name)
        source.tell("note", entry.row, "names several machines, so each got the task.", choices, subject=f"{name} ")
    codes = codes if len(codes) == len(names) else [""] * len(names)
    return [attrs.evolve(whole, name=name, code=code) for name, code in zip(names, codes, strict=True)]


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


def _suffixes(namesakes: list[_Placed]) -> list[str]:
    """What tells apart the machines of one name: their codes, or else their sites."""
    tasks = [each for each in namesakes if not each.entry.is_heading]
    codes = {folded(each.code) for each in tasks} - {""}
    labels = [[each.code] if len(codes) > 1 and each.code else [] for each in namesakes]
    for index in range(max((len(each.sites) for each in tasks), default=0)):
        sites = [each.sites[index] if index < len(each.sites) else (False, "") for each in namesakes]
        seen = defaultdict(set)
        for each, label, (is_site, text) in zip(namesakes, labels, sites, strict=True):
            # With a code, a machine is known, and a location is only a part of it.
            if text and (is_site or not each.code) and not each.entry.is_heading:
                seen[folded(" ".join(label))].add(folded(text))
        for each, label, (_, text) in zip(namesakes, labels, sites, strict=True):
            if text and len(seen[folded(" ".join(label))]) > 1:
                label.append(text)
                source, cause = each.entry.source, "is at several places, so each counts as a machine of its own."
                choices = (source.choice("They are one machine", "site", ""),)
                source.tell("note", each.entry.row, cause, choices, subject=f"{quoted(each.name)} ")
    return [", ".join(label) for label in labels]
