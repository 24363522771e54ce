"""The words of periods and durations in English, Spanish and Portuguese: lower case, with no accents."""

import functools
import re
from collections.abc import Mapping
from typing import TypeVar

from bufsched.files.table import Cell, text_of
from bufsched.files.text import folded
from bufsched.plant.units import DAY, MINUTE, MONTH, WEEK, YEAR

_Meaning = TypeVar("_Meaning")


def vocabulary(words: Mapping[str, _Meaning]) -> dict[str, _Meaning]:
    """A look-up table from strings of words that share a meaning."""
    return {word: meaning for spellings, meaning in words.items() for word in spellings.split()}


UNITS = vocabulary(
    {
        "sec secs second seconds seg segundo segundos": MINUTE / 60,
        "min mins minute minutes minuto minutos": MINUTE,
        "h hr hrs hs hour hours hora horas hor": 1.0,
        "d day days dy dia dias": DAY,
        "w wk wks week weeks sem sems semana semanas": WEEK,
        "fortnight fortnights": 2 * WEEK,
        "quincena quincenas quinzena quinzenas": 15 * DAY,
        "mo mos mon mth mths mnth mnths month months mes meses": MONTH,
        "bimestre bimestres": 2 * MONTH,
        "qtr qtrs quarter quarters trimestre trimestres": 3 * MONTH,
        "cuatrimestre cuatrimestres quadrimestre quadrimestres": 4 * MONTH,
        "semester semesters semestre semestres": 6 * MONTH,
        "y yr yrs year years annum ano anos anio anios": YEAR,
    }
)
#: Letters that mean one thing in a period and another in a duration.
PERIOD_UNITS = UNITS | {"m": MONTH, "a": YEAR}
DURATION_UNITS = UNITS | {"m": MINUTE, "'": MINUTE, "s": MINUTE / 60}

#: After a number these give the unit: "2 weekly" is every two weeks.
ADVERBS = vocabulary(
    {"hourly": 1.0, "daily": DAY, "weekly wkly": WEEK, "monthly mthly": MONTH, "yearly yrly annual annually": YEAR}
)
PERIODS = ADVERBS | vocabulary(
    {
        "diario diaria diariamente diarios diarias everyday nightly": DAY,
        "interdiario interdiaria": 2 * DAY,
        "semiweekly twiceweekly": WEEK / 2,
        "semanal semanalmente semanales semanais": WEEK,
        "fortnightly catorcenal": 2 * WEEK,
        "quincenal quincenalmente quincenales quinzenal quinzenalmente quinzenais": 15 * DAY,
        "semimonthly": MONTH / 2,
        "mensual mensualmente mensuales mensal mensalmente mensais": MONTH,
        "bimestral bimestralmente bimestrales bimestrais": 2 * MONTH,
        "quarterly qtrly trimestral trimestralmente trimestrales trimestrais": 3 * MONTH,
        "cuatrimestral cuatrimestralmente cuatrimestrales quadrimestral quadrimestralmente": 4 * MONTH,
        "semiannual semiannually semianual semiyearly halfyearly": 6 * MONTH,
        "semestral semestralmente semestrales semestrais": 6 * MONTH,
        "anual anualmente anuales anuais": YEAR,
        "biennial biennially bienal bienalmente": 2 * YEAR,
        "triennial triennially trienal trienalmente": 3 * YEAR,
        "quadrennial quadrennially cuatrienal cuadrienal quadrienal": 4 * YEAR,
        "quinquennial quinquennially quinquenal": 5 * YEAR,
        "decennial": 10 * YEAR,
    }
)
#: Words that sites use in two senses.
AMBIGUOUS = vocabulary(
    {
        "biweekly bisemanal bisemanalmente": ("2 weeks", "3.5 days"),
        "triweekly trisemanal": ("3 weeks", "56 h"),
        "bimonthly bimensual bimensualmente bimensal bimensalmente": ("2 months", "0.5 months"),
        "trimonthly trimensual trimensal": ("3 months", "10 days"),
        "biannual biannually biyearly bianual bianualmente": ("2 years", "6 months"),
        "triannual triannually triyearly trianual trianualmente": ("3 years", "4 months"),
        "cuatrianual quadrianual": ("4 years", "3 months"),
        "decenal": ("10 years", "10 days"),
        "bidiario bidiaria bidaily": ("2 days", "12 h"),
    }
)
NUMBERS = vocabulary(
    {
        "half medio media meio meia": 0.5,
        "one un uno una um uma": 1,
        "two dos dois duas other": 2,
        "three tres third": 3,
        "four cuatro quatro fourth": 4,
        "five cinco": 5,
        "six seis": 6,
        "seven siete sete": 7,
        "eight ocho oito": 8,
        "nine nueve nove": 9,
        "ten diez dez": 10,
        "eleven once onze": 11,
        "twelve doce doze": 12,
        "thirteen trece treze": 13,
        "fourteen catorce catorze quatorze": 14,
        "fifteen quince quinze": 15,
        "eighteen dieciocho dezoito": 18,
        "twenty veinte vinte": 20,
        "veinticuatro": 24,
        "thirty treinta trinta": 30,
        "forty cuarenta quarenta": 40,
        "fifty cincuenta cinquenta": 50,
        "sixty sesenta sessenta": 60,
        "ninety noventa": 90,
    }
)

_NOTHING = re.compile(r"[-_?./ ]*|n[/.]? ?[ad]\.?|s/[dinf]|null|none|nan|nat|nil|tb[acd]|(no|nao) (se )?aplica")


@functools.lru_cache(maxsize=20_000, typed=True)
def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or holds one of the marks that people and programs put for "nothing"."""
    return isinstance(cell, str) and len(cell) < 16 and bool(_NOTHING.fullmatch(folded(cell)))


@functools.lru_cache(maxsize=20_000, typed=True)
def plain(cell: Cell) -> str:
    """A cell's text for looking up: folded, with "week(s)" as "week" and "bi-weekly" as one word."""
    text = re.sub(r"\((e?s)\)|(?<=[a-z]{3})/e?s\b", "", folded(text_of(cell)).lstrip("'")).replace("_", " ")
    return re.sub(r"\b(bi|tri|semi|half(?=.yearly))[- ](?=[a-z])", r"\1", text).rstrip(" .*")
