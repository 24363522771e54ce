"""The words of every language that lists are read in. Each language is one file in `languages/`.

All languages apply at once, since plants mix them in one list. `languages/english.toml` explains the tables.
"""

import functools
import re
import tomllib
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from bufsched.disk.text import folded
from bufsched.plant.units import MINUTE, MONTH, YEAR, hours
from bufsched.tables.table import Cell, text_of

_Meaning = TypeVar("_Meaning")
_UMLAUTS = {"ä": "ae", "ö": "oe", "ü": "ue"}

LANGUAGES: dict[str, dict[str, Any]] = {
    path.stem: tomllib.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).with_name("languages").glob("*.toml"))
}


def _unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text.replace("ß", "ss")) if not unicodedata.combining(c))


def _spellings(words: str) -> list[str]:
    """Each word without its accents, and as it is typed on a keyboard that lacks umlauts."""
    return _unaccented(f"{words} {words.translate(str.maketrans(_UMLAUTS))}").split()


def vocabulary(table: str, meaning: Callable[[str], _Meaning]) -> dict[str, _Meaning]:
    """Each word of a table, and the meaning of the key that it stands under."""
    return {
        word: meaning(key)
        for language in LANGUAGES.values()
        for key, words in language.get(table, {}).items()
        for word in _spellings(words)
    }


def numbered(names: list[str], first: int) -> dict[str, int]:
    """Each spelling in a list of months or weekdays, and its place in the list."""
    return {word: number for number, words in enumerate(names, first) for word in _spellings(words)}


def series(name: str, first: int) -> dict[str, int]:
    return {word: n for language in LANGUAGES.values() for word, n in numbered(language[name], first).items()}


@functools.cache
def either(name: str, table: str = "phrases") -> str:
    """A pattern for one kind of phrase in any language."""
    pattern = "|".join(each for language in LANGUAGES.values() for each in language[table].get(name, ()))
    assert pattern, name
    return f"(?:{_unaccented(pattern.translate(str.maketrans({k: f'{v}?' for k, v in _UMLAUTS.items()})))})"


@functools.cache
def phrase(name: str) -> re.Pattern[str]:
    """One kind of phrase, as whole words."""
    return re.compile(rf"(?<![a-z]){either(name)}(?![a-z])")


@functools.lru_cache(maxsize=100_000)
def says(name: str, text: str) -> bool:
    """Whether the whole of a folded text is a phrase of this kind."""
    return bool(phrase(name).fullmatch(text))


UNITS = vocabulary("units", hours)
#: Letters that mean one thing in a period and another in a duration.
PERIOD_UNITS = UNITS | {"m": MONTH, "a": YEAR}
DURATION_UNITS = UNITS | {"m": MINUTE, "'": MINUTE, "s": MINUTE / 60}
ADVERBS = vocabulary("adverbs", hours)
PERIODS = ADVERBS | vocabulary("periods", hours)
AMBIGUOUS = vocabulary("ambiguous", lambda senses: senses.split(", "))
NUMBERS = vocabulary("numbers", float)

_NOTHING = re.compile(rf"[-_?./ ]*|{either('nothing')}")
_PLURAL = re.compile(r"\((?:e?s|e?n|e)\)|/(?<=[a-z]{3}/)e?s\b")
_PREFIX = re.compile(r"\b(bi|tri|semi|half(?=.yearly))[- ](?=[a-z])")


@functools.lru_cache(maxsize=20_000, typed=True)
def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or holds one of the marks that people and programs put for "nothing"."""
    return isinstance(cell, str) and len(cell) < 16 and bool(_NOTHING.fullmatch(folded(cell)))


@functools.lru_cache(maxsize=20_000, typed=True)
def plain(cell: Cell) -> str:
    """A cell's text for looking up: folded, with "week(s)" as "week" and "bi-weekly" as one word."""
    text = _PLURAL.sub("", folded(text_of(cell)).lstrip("'")).replace("_", " ").replace("’", "'")
    return _PREFIX.sub(lambda match: match[1], text).rstrip(" .*")
