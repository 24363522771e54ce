"""Amounts of what a plant makes, with their unit: "40 kt", "2600 t/h", "500 bottles"."""

import re
from typing import Self

from bufsched.errors import InputError
from bufsched.plant import fields, units

#: Each spelling's unit, and how many of that unit it stands for. Any other word is a unit of its own.
_KNOWN = {
    **dict.fromkeys(("t", "T", "tonne", "tonnes"), ("t", 1.0)),
    **dict.fromkeys(("kt", "Kt", "kT", "KT"), ("t", 1e3)),
    "Mt": ("t", 1e6),
    **dict.fromkeys(("kg", "Kg", "KG"), ("kg", 1.0)),
    **dict.fromkeys(("l", "L", "litre", "litres", "liter", "liters"), ("L", 1.0)),
    **dict.fromkeys(("hl", "hL"), ("L", 1e2)),
    **dict.fromkeys(("kl", "kL"), ("L", 1e3)),
    **dict.fromkeys(("Ml", "ML"), ("L", 1e6)),
    **dict.fromkeys(("m3", "m³"), ("m³", 1.0)),
}
#: Words that would be taken for a unit, though they change the number.
_MULTIPLES = re.compile(r"[kKM]|MM|mn|bn|(?i:hundred|thousand|million|billion|dozen)s?")
#: The number is taken whole, or the "e3" of "1e3" would pass for a unit.
_AMOUNT = rf"\s*((?>(?i:{units.NUMBER})))\s*(?!(?i:per)\b)([^\W\d]+[23]?)\s*"


class Quantity(float):
    """A number that remembers its `unit`, and the `word` that it was written with: 40 kt is 40,000 with unit "t"."""

    unit: str
    word: str

    def __new__(cls, value: float, unit: str = "", word: str = "") -> Self:
        quantity = super().__new__(cls, value)
        quantity.unit, quantity.word = unit, word
        return quantity

    @property
    def is_multiple(self) -> bool:
        return self.word in _KNOWN and _KNOWN[self.word][1] > 1


def unit_in(value: object) -> str:
    """A value's unit. A plain number has none."""
    return value.unit if isinstance(value, Quantity) else ""


def is_same_unit(one: str, other: str) -> bool:
    """The unit "box" is also "boxes" and "Boxes"."""
    shorter, longer = sorted((one.casefold(), other.casefold()), key=len)
    return longer in (shorter, f"{shorter}s", f"{shorter}es")


def one_of(unit: str | None) -> str:
    """The unit as in "per bottle"."""
    return re.sub(r"(?<=[a-z][xh])es$|(?<=ss)es$|(?<=[a-z]{2}[^s])s$", "", unit or "unit", flags=re.IGNORECASE)


def word_in(text: str) -> str:
    """The one word after a number, such as "Mt" in "4 Mt". Other text has none."""
    match = re.fullmatch(_AMOUNT, text)
    return match[2] if match else ""


def is_known_unit(unit: str) -> bool:
    return unit in _KNOWN


def amount(value: float | str) -> float:
    """So much of what a plant makes: "40 kt", or a plain number."""
    if isinstance(value, Quantity):
        return value
    if not isinstance(value, str):
        return fields.amount(value)
    units.require_no_comma(value)
    match = re.fullmatch(_AMOUNT, value)
    if not match or units.is_time_unit(match[2]):
        fix = 'Write one like 150, with no quotes, or add the unit of what is made, like "40 kt".'
        raise InputError(f"{value!r} is not a plain number.", fix)
    return _quantity(float(match[1]), match[2], value)


def rate(value: float | str) -> float:
    """So much for each unit of time: "2600 t/h", "80/week", or a number for each hour."""
    if isinstance(value, Quantity):
        return value
    match = re.fullmatch(rf"{_AMOUNT}(?:/|\s(?i:per)\s)(.+)", value) if isinstance(value, str) else None
    if not match or units.is_time_unit(match[2]):
        return fields.rate(value)
    return _quantity(float(match[1]) / units.hours_in_unit(match[3].strip().lower(), value), match[2], value)


def _quantity(count: float, word: str, text: object) -> float:
    if word in ("mt", "MT", "mT"):
        raise InputError(f"{text!r} may mean metric tonnes, or millions of them.", "Write t or Mt.")
    if _MULTIPLES.fullmatch(word):
        raise InputError(f"{text!r} has {word!r} in place of a unit.", "Write the number out, like 40000.")
    unit, size = _KNOWN.get(word, (word, 1.0))
    value = fields.not_negative(units.number(count * size), text)
    return Quantity(value, "" if word.casefold() in ("unit", "units") else unit, word)
