"""What a header says. Its words are reduced to English ones, whatever their language, order, ending or abbreviation."""

import functools
import itertools
import re

import attrs

from bufsched.plant.units import DAY, MINUTE, MONTH, WEEK, YEAR
from bufsched.tables.keys import FOREIGN, KEYS, OWN_WORDS, Form, Key
from bufsched.tables.language import LANGUAGES, PERIODS, UNITS, either, plain, says, vocabulary

_UNIT_WORDS = {YEAR: "years", MONTH: "months", WEEK: "weeks", DAY: "days", 1.0: "hours", MINUTE / 60: "minutes"}
_KNOWN = {word: word for word in OWN_WORDS if word not in ("per", *_UNIT_WORDS.values())} | vocabulary("headers", str)
_KNOWN_BY_START = {start: list(words) for start, words in itertools.groupby(sorted(_KNOWN), key=lambda word: word[:4])}
_PHRASES = [
    (re.compile(rf"(?<![a-z]){either(words, 'header_phrases')}(?![a-z])"), f" {words} ")
    for words in dict.fromkeys(words for language in LANGUAGES.values() for words in language["header_phrases"])
]
_PER = re.compile(rf"\b(?:{either('counting')}|{either('per')})\b|[\w)] ?/ ?(?=([a-z]+))")
#: Two words have one stem if they share this many letters, and neither has more than an ending after them.
_STEM, _ENDING = 6, 3


@attrs.frozen
class Header:
    """A word that is not known stands in `words` as it is. `core` leaves out those in brackets, but for units."""

    text: str = ""
    words: frozenset[str] = frozenset()
    core: frozenset[str] = frozenset()
    unit: float | None = None
    #: The time that an amount is for, as in "Times per year" and "Running hours per week".
    per: float | None = None
    #: The words that were known only by their stem or their first letters.
    guessed: frozenset[str] = frozenset()

    @property
    def is_count(self) -> bool:
        """Whether a bare number under it counts the times in each `unit`."""
        return "counted" in self.words

    @property
    def is_foreign(self) -> bool:
        return not self.core.isdisjoint(FOREIGN)

    def form_for(self, key: Key) -> Form | None:
        return key.form_of(self.words) or key.form_of(self.core)

    def fits(self, key: str) -> bool:
        return self.form_for(KEYS[key]) is not None


NO_HEADER = Header()


@functools.lru_cache(maxsize=20_000)
def header_of(original: str) -> Header:
    if not 0 < len(original) <= 100 or re.search(r"\w\w: +[^\s(]", original):  # "Frequency: monthly" has its value.
        return Header(original)
    text = re.sub(r"\bh+:mm(:ss)?", " time ", plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", original)))
    text = "clock" if says("clock_header", text) else text
    for pattern, meaning in _PHRASES:
        text = pattern.sub(meaning, text)
    tokens = _tokens(text)
    sizes = {UNITS[token] for token in tokens if token in UNITS and token not in _KNOWN and token != "d"}
    sizes = sizes or {DAY for _ in re.findall(r"(?<![a-z])d(?![a-z'])", text)}
    unit = min(sizes) if len(sizes) == 1 else None
    words, core = _reduced(tokens), _reduced(_tokens(re.sub(r"\(.*?\)|\[.*?\]", " ", text)))
    per = None
    if sizes and max(sizes) >= DAY and any(match[1] is None or match[1] in UNITS for match in _PER.finditer(text)):
        per = max(sizes)
    elif (unit == 1.0 or words & {"usage", "manhours"}) and (rates := words & PERIODS.keys()):  # As in "Weekly hours".
        per, words, core = PERIODS[min(rates)], words - rates, core - rates
    units = {next(word for least, word in _UNIT_WORDS.items() if size >= least) for size in sizes}
    if per:
        units = {"counted"} if per == unit and not words & {"usage", "running", "manhours"} else units | {"per"}
    guessed = words & {_guessed(token) for token in tokens if token not in _KNOWN}
    unit = unit or (1.0 if "manhours" in words else None)
    return Header(original, words | units, (core or words) | units, unit, per, guessed)


def _tokens(text: str) -> list[str]:
    return [part for token in re.findall(r"[^\W\d]+|\d+", text) for part in _compound(token) or [token]]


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
    words = set()
    for token in tokens:
        if token in _KNOWN:
            words.add(_KNOWN[token])
        elif meaning := next((name for name in ("estimated", "needed", "without") if says(name, token)), None):
            words.add(meaning)
        elif not (token in UNITS or any(says(name, token) for name in ("header_noise", "per", "counting"))):
            words.add(_guessed(token) or token)
    return frozenset(words)


@functools.lru_cache(maxsize=20_000)
def _guessed(token: str) -> str | None:
    """The one meaning of the known words that a token abbreviates, or else of those that have its stem."""
    if len(token) < 4 or token in PERIODS:
        return None
    if singular := next((word for word in (token.removesuffix("s"), token.removesuffix("es")) if word in _KNOWN), None):
        return _KNOWN[singular]
    near = _KNOWN_BY_START.get(token[:4], [])
    meanings = {_KNOWN[word] for word in near if word.startswith(token)}
    for word in [] if meanings else near:
        shared = max(size for size in range(len(word) + 1) if token.startswith(word[:size]))
        if shared >= _STEM and max(len(word), len(token)) - shared <= _ENDING:
            meanings.add(_KNOWN[word])
    return meanings.pop() if len(meanings) == 1 and not meanings & {"other", "record"} else None
