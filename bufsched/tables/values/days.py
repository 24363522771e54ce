"""Find the days and months that a text names: "Tue, Sat", "primer jueves", "am 15.", "15 mars", "Oct-Jan"."""

import calendar
import itertools
import re
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from bufsched.plant.units import DAY, MONTH, WEEK, YEAR
from bufsched.tables.dates import MONTHS, WEEKDAYS
from bufsched.tables.language import LANGUAGES, PERIODS, UNITS, either, numbered, phrase, plain, says, vocabulary
from bufsched.tables.questions import CellError, offer

#: In place of a weekday, as in "last working day".
WORKDAY = 7
LAST = -1

_ORDINALS = vocabulary("ordinals", int)
_SEASONS = vocabulary("seasons", lambda senses: senses.split(", "))
#: "Di" and "Do" alone are German, where two letters are the usual form.
_SHORT = [
    numbered(words["short_weekdays"], 0)
    for name, words in sorted(LANGUAGES.items(), key=lambda item: item[0] != "german")
    if "short_weekdays" in words
]
_LETTERS = [numbered(words["weekday_letters"], 0) for words in LANGUAGES.values() if "weekday_letters" in words]
_TOKEN = re.compile(rf"(\d+)(?:-?({either('ordinal_ending')})(?![a-z])|(\.)(?!\d))?|[a-z]+|[^\s.']")
TIME_OF_DAY = re.compile(r"(?: (?:at|a las|as|um|a))? \d\d?(?::\d\d|h\d\d| ?(?=[ap]m|uhr))(?: ?[ap]m| uhr)?$")

# Each token has a letter for its kind, so that a phrase is a pattern of letters. N is a number, Q a number with an
# ordinal's ending, O an ordinal word, W a weekday, K a working day, M a month, D the word "day", U another unit,
# e "every", g a word such as "on" or "the", and x any other. A token that has been read becomes #.
_SMALL_WORDS = (("-", "through", "-"), (",", "and", ",;/&+|"), ("g", "day_glue", "():"), ("e", "every", ""))
#: Here these are the Spanish "and" and the French "of", and not the units year and day.
_LONE_LETTERS = {"y": ",", "d": "g"}
_DATE = "(?:[NQO]g*M|M[NQ](?![UD])|M)"
_NUMBERS = "[NQ](?:,g*[NQ])*"
_FORMS = (
    ("seasons", rf"{_DATE}-+g*{_DATE}"),
    ("nth", r"[OQ](?:,g*[OQ])*[WK]"),
    ("dates", r"[NQO]g*M|M[NQ](?![UD])"),
    ("monthdays", rf"[OQ](?:,g*[OQ])*D|(?:D|(?<=g)|(?=Q)){_NUMBERS}(?:,g*OD?)?(?![UD])|{_NUMBERS}(?=g+e?U)"),
    ("weekdays", r"W[-g]*-g*W|[WK]"),
    ("months", "M"),
)


@attrs.frozen
class NamedDays:
    weekdays: tuple[int, ...] = ()
    #: Pairs of an ordinal and a weekday, within the month.
    nth: tuple[tuple[int, int], ...] = ()
    monthdays: tuple[int, ...] = ()
    months: tuple[int, ...] = ()
    #: Pairs of a month and a day.
    dates: tuple[tuple[int, int], ...] = ()
    #: As a scenario writes them.
    seasons: tuple[str, ...] = ()
    #: "since" for "from April", "up_to" for "until 15 March", and "weekday" for "from Monday" or "until Friday".
    open_ends: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self != NO_DAYS

    def __or__(self, other: "NamedDays") -> "NamedDays":
        if not other:
            return self
        pairs = zip(attrs.astuple(self, recurse=False), attrs.astuple(other, recurse=False), strict=True)
        return NamedDays(*(tuple(dict.fromkeys(ours + theirs)) for ours, theirs in pairs))

    @property
    def implied_period(self) -> float | None:
        """How often these days come round."""
        if self.dates or self.months:
            return YEAR
        return MONTH if self.nth or self.monthdays else WEEK if self.weekdays else None


NO_DAYS = NamedDays()


def month_name(month: int) -> str:
    return str(LANGUAGES["english"]["months"][month - 1][:3].title())


def day_name(weekday: int) -> str:
    return "weekday" if weekday == WORKDAY else str(LANGUAGES["english"]["weekdays"][weekday].split()[0].title())


def names_a_season(text: str) -> bool:
    return text in _SEASONS


def weekday_columns(headers: Sequence[str]) -> dict[int, int]:
    """The weekday of each column, if most of a week heads these columns."""
    for names in (WEEKDAYS, *_SHORT):
        found = {index: names[plain(text)] for index, text in enumerate(headers) if plain(text) in names}
        if set(found.values()) >= set(range(5)):
            return found
    return {}


def split_days(
    text: str, seasons: Mapping[str, str], *, bare: bool = False, of_months: bool = False
) -> tuple[str, NamedDays]:
    """The text without the days that it names, and those days.

    `bare` says that it holds nothing else, so that a plain number is a day. `of_months` makes "mar" a month.
    """
    text = _spelled_out(text, seasons)
    if but := phrase("except").search(text):
        return _with_days_off(text[: but.start()], text[but.end() :]) or (text, NO_DAYS)
    tokens = list(_TOKEN.finditer(text))
    kinds, values = _kinds(tokens, bare=bare, of_months=of_months)
    if counted := re.search("[OQ]x?(?:,g*[OQ]x?)+(g*)U", kinds):
        unit = tokens[counted.end() - 1][0]
        if not counted[1] or MONTH not in (UNITS.get(unit), PERIODS.get(unit)):  # "1st and 3rd quarter" names no days.
            return text, NO_DAYS
    kinds = _with_chains_as_lists(kinds, tokens, text)
    days = NO_DAYS
    for field, form in _FORMS:
        if field == "nth" and re.search("[NQ]-[NQ]", kinds):  # A span of days names no one day.
            return text, NO_DAYS
        for match in re.finditer(form, kinds):
            found = [(kinds[at], values[at]) for at in range(*match.span()) if kinds[at] not in "g,D"]
            days |= NamedDays(**{field: _meaning(field, found)})
            if field in ("dates", "months", "weekdays") and "-" not in match[0]:
                ends = _open_ends(text[: tokens[match.start()].start()])
                days |= NamedDays(open_ends=("weekday",) if ends and field == "weekdays" else ends)
            kinds = _blanked(kinds, match, "#")
    for match in re.finditer(r"[-,g]*#[-,g#]*", kinds):  # What was read goes, with the small words around it.
        for token in tokens[match.start() : match.end()]:
            text = _blanked(text, token, " ")
    return " ".join(text.split()).strip(" .'"), days


def _with_chains_as_lists(kinds: str, tokens: list[re.Match[str]], text: str) -> str:
    """Like dashes between three or more names are commas, as in "Mon-Wed-Fri". "Mon-Thu - Sat" still has a span."""
    for chain in re.finditer(r"([WM])(?:(?:-g)?-\1){2,}", kinds):
        names = [tokens[at] for at in range(*chain.span()) if kinds[at] == chain[1]]
        links = {text[first.end() : second.start()] for first, second in itertools.pairwise(names)}
        if len(links) == 1 and "-" in links.pop():
            kinds = kinds[: chain.start()] + chain[0].replace("-", ",") + kinds[chain.end() :]
    return kinds


def _open_ends(before: str) -> tuple[str, ...]:
    """What the text before a month, a date or a weekday makes of it."""
    glue = rf"(?:[ ']{either('day_glue')})*\W*$"
    return tuple(end for end in ("since", "up_to") if re.search(rf"(?<![a-z]){either(end)}{glue}", before))


def _blanked(text: str, match: re.Match[str], filler: str) -> str:
    return text[: match.start()] + filler * len(match[0]) + text[match.end() :]


def _with_days_off(usual: str, exceptions: str) -> tuple[str, NamedDays] | None:
    """The two halves of "daily except Sunday". None unless weekdays are taken from weekdays, or from every day."""
    (rest, days), (unread, off) = split_days(usual, {}), split_days(exceptions, {})
    is_daily = DAY in (PERIODS.get(rest), UNITS.get(rest.rpartition(" ")[2]))
    if unread or not off.weekdays or not (days.weekdays or is_daily):
        return None
    return rest, attrs.evolve(days, weekdays=tuple(day for day in days.weekdays or range(7) if day not in off.weekdays))


def _spelled_out(text: str, seasons: Mapping[str, str]) -> str:
    for name, months in seasons.items():
        text = re.sub(rf"(?<!\w){re.escape(name)}(?!\w)", months, text)
    for word in re.findall("[a-z]+", text):
        if word in _SEASONS:
            labels = dict(zip(_SEASONS[word], ("North of the equator", "South of the equator"), strict=True))
            raise CellError(
                "names a season, whose months depend on where the plant is.", offer("seasons", labels, word)
            )
    text = phrase("numbered_weekday").sub(lambda match: day_name(int(match[1]) - 2).lower(), TIME_OF_DAY.sub("", text))
    text = re.sub(rf"(?<![a-z])(?<!\d ){either('workdays')}(?![a-z])", "workday", text)
    for name, words in (("weekend", "sat, sun"), ("month_end", "last day"), ("month_start", "first day")):
        text = phrase(name).sub(words, text)
    return text


def _kinds(tokens: list[re.Match[str]], *, bare: bool, of_months: bool) -> tuple[str, list[int]]:
    """Each token's letter, and its number."""
    words = [token[0] for token in tokens]
    weekdays = _weekdays_among(words, of_months)
    # In Portuguese, "segunda" is both Monday and second.
    is_list = len([word for word in words if word in weekdays]) > 2 and MONTH not in map(UNITS.get, words)
    found = []
    for token, word, following in zip(tokens, words, [*words[1:], ""], strict=False):
        if token[1]:
            found.append(("Q" if token[2] or token[3] or bare else "N", int(token[1][:6])))
        elif word in _ORDINALS and (word not in weekdays or (following in weekdays and not is_list)):
            found.append(("O", _ORDINALS[word]))
        elif word in weekdays:
            found.append(("W", weekdays[word]))
        elif word in MONTHS:
            found.append(("M", MONTHS[word]))
        else:
            found.append(("K", WORKDAY) if word == "workday" else (_kind(word), 0))
    return "".join(kind for kind, _ in found), [value for _, value in found]


def _weekdays_among(words: list[str], of_months: bool) -> dict[str, int]:
    """The words that name a weekday here. Beside a month or a year, "mar" is March and not Tuesday."""
    pairs = {word for word in words if len(word) == 2 and any(word in names for names in _SHORT)}
    short = next((names for names in _SHORT if pairs <= names.keys()), {})
    others = [word for word in words if word not in pairs]
    if pairs <= {"do", "ma"} and any(word in WEEKDAYS or word in MONTHS or UNITS.get(word) == MONTH for word in others):
        short = {}  # Beside longer names, these two are ordinary words.
    of_months |= any(word in MONTHS and word not in WEEKDAYS for word in words)
    of_months |= any(YEAR in (UNITS.get(word), PERIODS.get(word)) for word in words if word != "y")
    return {
        word: day for word, day in (WEEKDAYS | short).items() if word in words and not (of_months and word in MONTHS)
    }


def _kind(word: str) -> str:
    if word in _LONE_LETTERS:
        return _LONE_LETTERS[word]
    if word in UNITS or word in PERIODS:
        return "D" if UNITS.get(word) == DAY and len(word) > 1 else "U"
    return next((kind for kind, name, signs in _SMALL_WORDS if word in signs or says(name, word)), "x")


def _meaning(field: str, found: list[tuple[str, int]]) -> tuple[Any, ...]:
    values = [value for kind, value in found if kind != "-"]
    if field == "seasons":
        dash = found.index(("-", 0))
        ends = (_date(found[:dash]), _date([each for each in found[dash:] if each != ("-", 0)]))
        return ("-".join(f"{day or ''} {month_name(month)}".strip() for month, day in ends),)
    if field == "dates":
        return (_date(found),)
    if field == "nth":
        # Maintenance systems write the last as the fifth.
        if any(ordinal > 5 or ordinal == 0 for ordinal in values[:-1]):
            raise CellError('names a weekday that no month has. Write it like "first Monday" or "last Friday".')
        return tuple((LAST if ordinal == 5 else ordinal, values[-1]) for ordinal in values[:-1])
    if field == "weekdays":
        first, last = (0, 4) if values == [WORKDAY] else (values[0], values[-1])
        return tuple((first + step) % 7 for step in range((last - first) % 7 + 1))
    if field == "monthdays" and not all(day == LAST or 1 <= day <= 31 for day in values):
        raise CellError("names a day that no month has. Use 1 to 31.")
    return tuple(values)


def _date(found: list[tuple[str, int]]) -> tuple[int, int]:
    """A month and its day, which is 0 if none is given."""
    month = next(value for kind, value in found if kind == "M")
    longest = calendar.monthrange(2000, month)[1]
    day = next((value for kind, value in found if kind != "M"), None)
    if day is None or day == LAST:
        return month, longest if day else 0
    if day == 0 or day > longest:
        raise CellError("names a day that its month does not have. Check it.")
    return month, day


def days_in(text: str, seasons: Mapping[str, str], *, of_months: bool = False) -> NamedDays:
    """The days in a cell that holds nothing else. Under `of_months`, plain numbers are months."""
    if says("all_year", text):
        return NO_DAYS
    letters = re.findall("[a-z]+", text)
    for names in _LETTERS if len(letters) > 1 and not of_months else ():
        if names.keys() >= set(letters) and re.fullmatch(r"[a-z ,;/]+", text):
            return NamedDays(weekdays=tuple(names[letter] for letter in letters))
    if of_months and not re.search("[a-z]{3}", text):
        text = re.sub(r"\b(0?[1-9]|1[0-2])\b", lambda match: month_name(int(match[1])).lower(), text)
    rest, days = split_days(text, seasons, bare=True, of_months=of_months)
    rest = phrase("every").sub("", rest).strip()
    if PERIODS.get(rest) == DAY or (UNITS.get(rest) == DAY and not days):
        return days
    if not days or (rest and rest not in UNITS) or (of_months and days.monthdays):
        example = '"Oct-Jan" or "March, September"' if of_months else '"Tue, Sat", "first Monday" or "day 15"'
        raise CellError(f"does not name {'months' if of_months else 'days'}. Write it like {example}.")
    return days
