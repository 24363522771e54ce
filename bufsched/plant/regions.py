"""Countries and regions, by the codes and names that the `holidays` package knows."""

import functools
import re
from collections import Counter
from datetime import date

from bufsched.errors import InputError, suggestion
from bufsched.wording import some

_MOST_DATES, _MOST_REGIONS = 6, 8


@functools.cache
def place_code(text: str) -> str:
    """A country's code, with a region's after a hyphen, from codes or names: "GB-ENG", "England" or "Chile"."""
    if country := _country_code(text):
        return country
    first, _, rest = re.sub(r"[ _/]", "-", text.strip()).partition("-")
    if rest and (country := _country_code(first)):
        regions = _regions(country)
        if code := next((code for name, code in regions.items() if _plain(name) == _plain(rest)), None):
            return f"{country}-{code}"
        advice = suggestion(rest, regions) if regions else f'Write "{country}" alone.'
        raise InputError(f"{country} has no subdivision {rest!r}.", advice)
    from holidays.registry import COUNTRIES

    found = []
    for entry in COUNTRIES.values():
        named = [(name, code) for name, code in _regions(entry[1]).items() if name != code and len(name) > 3]
        found += [f"{entry[1]}-{code}" for name, code in named if _plain(name) == _plain(text)]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"{text!r} is a region of several countries.", f"Write one of: {', '.join(found)}.")
    raise InputError(f"{text!r} is not a country code.", 'Use its two ISO letters, like "CL", or "DE-BY" for a region.')


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text).upper()


def _country_code(text: str) -> str | None:
    from holidays.registry import COUNTRIES

    code = text.strip().upper()
    if code == "UK" or any(code in entry[1:3] for entry in COUNTRIES.values()):
        return code
    return next((entry[1] for name, entry in COUNTRIES.items() if _plain(name) == _plain(text)), None)


def _regions(country: str) -> dict[str, str]:
    """Each region's code, by that code and by its names."""
    import holidays

    calendar = holidays.country_holidays(country)
    return {code: code for code in calendar.subdivisions} | dict(calendar.subdivisions_aliases)


def public_holidays(place: str, first_year: int, last_year: int) -> set[date]:
    import holidays

    country, _, region = place.partition("-")
    return set(holidays.country_holidays(country, subdiv=region or None, years=range(first_year, last_year + 1)))


@functools.lru_cache(maxsize=64)
def missing_holidays(place: str, first: date, last: date) -> list[str]:
    """Sentences about the holidays between two days that a plant there is likely to keep, and that its code lacks."""
    import holidays

    calendar, notes = holidays.country_holidays(place.partition("-")[0]), []
    if not calendar.start_year <= first.year <= last.year <= calendar.end_year:
        notes.append(
            f"holidays: those of {place} are known from {calendar.start_year} to {calendar.end_year} only, so the "
            "plan's other years have none. List their dates."
        )
    if "-" in place or not calendar.subdivisions:
        return notes
    years = first.year, min(last.year, first.year + 1)
    regions = Counter(day for code in calendar.subdivisions for day in public_holidays(f"{place}-{code}", *years))
    national = public_holidays(place, *years)
    kept_by_most = {day for day, count in regions.items() if 2 * count >= len(calendar.subdivisions)}
    common = sorted(day for day in kept_by_most - national if first <= day <= last)
    if common:
        names = {code: name for name, code in reversed(calendar.subdivisions_aliases.items())}
        offers = [f"{place}-{code}" + (f" ({names[code]})" if code in names else "") for code in calendar.subdivisions]
        notes.append(
            f"holidays: {place} alone leaves out days that most of its regions keep, so work is planned on them: "
            f"{some(list(map(str, common)), _MOST_DATES)}. Give a region: {some(offers, _MOST_REGIONS)}."
        )
    return notes
