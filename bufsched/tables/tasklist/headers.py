"""What a column's header says it holds. Its words are first reduced to English ones, by the languages' tables."""

import functools
import re

import attrs

from bufsched.plant.units import DAY, MINUTE, MONTH, WEEK
from bufsched.tables.language import LANGUAGES, either, phrase, says, vocabulary
from bufsched.tables.tasklist.headerforms import EXACT_FORMS, LOOSE_FORMS
from bufsched.tables.tasklist.words import PERIODS, UNITS, plain

#: The rank of a header that fits none of a key's exact forms.
LOOSE = 9

#: They count only where a form asks for them: a "planned duration" is a duration.
_SOFT = frozenset({"planned", "execution"})
_OF_A_MACHINE = {
    *("machine", "equipment", "asset", "assetnum", "name", "description", "code", "number", "tag", "path", "location"),
    *("site", "system", "component", "item", "main", "parent", "or", "o", "y", "e", "and"),
}
_FORMS = {
    key: [
        [
            [(slot[0] == "?", frozenset(slot.lstrip("?").split("|"))) for slot in form.split()]
            for form in forms.split(",")
        ]
        for forms in ranks
    ]
    for key, ranks in EXACT_FORMS.items()
}
_SAME = vocabulary("headers", str)
_IN_FORMS = {
    word for ranked in _FORMS.values() for forms in ranked for form in forms for _, slot in form for word in slot
}
_KNOWN = {word: word for word in (*_IN_FORMS, *_SAME.values())} | _SAME
_PHRASES = [
    (re.compile(rf"(?<![a-z]){either(words, 'header_phrases')}(?![a-z])"), f" {words} ")
    for words in dict.fromkeys(words for language in LANGUAGES.values() for words in language["header_phrases"])
]
_PER = re.compile(rf"\b(?:{either('counting')}|{either('per')})\b|[\w)] ?/ ?(?=([a-z]+))")


@attrs.frozen
class Header:
    """`ranks` holds each key that the column may be, and how well it fits: 0 is best."""

    ranks: dict[str, int]
    words: frozenset[str] = frozenset()
    unit: float | None = None
    #: The time that an amount is for, as in "Times per year" and "Running hours per week".
    per: float | None = None

    @property
    def is_count(self) -> bool:
        return self.per is not None and self.per == self.unit

    def fits(self, key: str, *, exactly: bool = False) -> bool:
        return self.ranks.get(key, LOOSE + 1) < LOOSE + (not exactly)


@functools.lru_cache(maxsize=20_000)
def header_of(text: str) -> Header:
    if not 0 < len(text) <= 100 or re.search(r"\w\w: +[^\s(]", text):  # "Frequency: monthly" is a label and its value.
        return Header({})
    text = re.sub(r"\bh+:mm(:ss)?", " time ", plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)))
    for pattern, meaning in _PHRASES:
        text = pattern.sub(meaning, text)
    tokens = _tokens(text)
    sizes = {UNITS[token] for token in tokens if token in UNITS and token not in _KNOWN and token not in ("y", "d")}
    sizes = sizes or {DAY for _ in re.findall(r"(?<![a-z])d(?![a-z'])", text)}
    unit = min(sizes) if len(sizes) == 1 else None
    is_rate = any(match[1] is None or match[1] in UNITS for match in _PER.finditer(text))
    rates = [PERIODS[token] for token in tokens if token in PERIODS and (unit == 1.0 or "usage" in _reduced(tokens))]
    per = max(sizes) if is_rate and sizes and max(sizes) >= DAY else next(iter(rates), None)
    words = _reduced([token for token in tokens if not (rates and token in PERIODS)])
    if per and per == unit and all(word in ("number", "frequency") or says("counting", word) for word in words):
        return Header({"every": 1}, words, unit, per)
    outside = _reduced(_tokens(re.sub(r"\(.*?\)|\[.*?\]", " ", text)))
    ranks = {
        key: LOOSE
        for key, (any_of, none_of) in LOOSE_FORMS.items()
        if words & set(any_of.split()) and not words & set(none_of.split())
    }
    for key, ranked in _FORMS.items():
        for rank, forms in reversed(list(enumerate(ranked))):
            if (words or sizes) and any(_fits(form, each) for form in forms for each in {words, outside or words}):
                ranks[key] = rank
    for key in _ruled_out(text, outside or words, unit, per):
        ranks.pop(key, None)
    if "manhours" in words and "man_hours" in ranks:
        return Header({"man_hours": ranks["man_hours"]}, words, unit or 1.0)
    return Header(ranks, words, unit, per)


def _tokens(text: str) -> list[str]:
    return [part for token in re.findall(r"[a-z]+|\d+", text) for part in _compound(token) or [token]]


def _compound(token: str) -> list[str] | None:
    """The known words that a token is made of, as German joins them: Wartung-s-intervall."""
    if token in _KNOWN or token in UNITS:
        return [token]
    for cut in range(len(token) - 3, 2, -1):
        head = token[:cut]
        for link in ("", "s", "n") if head in _KNOWN or (head in UNITS and cut > 4) else ():
            rest = token[cut + len(link) :]
            if token.startswith(link, cut) and len(rest) > 2 and (tail := _compound(rest)):
                return [head, *tail]
    ending = re.fullmatch(rf"[a-z]{{4,}}?({either('compound_ending')})", token)
    return [token[: ending.start(1)], ending[1]] if ending else None


def _reduced(tokens: list[str]) -> frozenset[str]:
    noise = ("header_noise", "needed", "per")
    kept = (token for token in tokens if token in _KNOWN or not (token in UNITS or any(says(n, token) for n in noise)))
    return frozenset(_KNOWN.get(token, token) for token in kept)


def _fits(form: list[tuple[bool, frozenset[str]]], words: frozenset[str]) -> bool:
    has_all = all(is_optional or words & slot for is_optional, slot in form)
    return has_all and words <= _SOFT.union(*(slot for _, slot in form))


def _ruled_out(text: str, words: frozenset[str], unit: float | None, per: float | None) -> list[str]:
    keys = []
    words -= _SOFT
    if unit:  # "Last service (h)" is a meter reading, and "Machine hours" is no machine.
        keys += ["name", "machine", "last_done", "completed", "until", "crew", "trade"]
        keys += [] if unit in (WEEK, MONTH) else ["next_due", "first_due"]
    if unit != MONTH and "season" not in words:
        keys += ["season_start", "season_end"]
    if unit != 1.0 and "meter" not in words:
        keys += ["last_meter", "next_meter", "meter", *(["run_since"] if "running" not in words else [])]
    if per or "manhours" in words:  # "Hours per year" is a sum over executions.
        keys += ["duration", "man_hours" if "manhours" not in words else "", "meter"]
    if "usage" not in words and (not per or (per > WEEK and "running" not in words)):
        keys += ["usage"]
    # "Days" alone is the period, and "Hora" is a time of day.
    if says("clock_header", text) or (words <= {"job", "task", "maintenance", "total"} and unit not in (1.0, MINUTE)):
        keys += ["duration"]
    if not words and (unit or 0) < DAY:
        keys += ["every", "on"]
    # "Equipment needed" and "Equipos y herramientas" are tools, and "Equipo de trabajo" is a team.
    if not words <= _OF_A_MACHINE or phrase("needed").search(text):
        keys += ["machine"]
    return keys
