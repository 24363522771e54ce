"""Which column holds which key. Each pair is scored by its header and its cells, and all are settled at once."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import attrs
import numpy as np

from bufsched.tables.columns import Column
from bufsched.tables.keys import KEYS, Form, Key
from bufsched.tables.suits import SUITS, VETO

#: How far a column's cells show a key by themselves, from 0 to 1.
Sign = Callable[[Column], float]
#: Sure cells are read as the key. A hint is asked about, and so is a faint one, but that is no rival to a sure column.
SURE, HINT, FAINT = 0.8, 0.5, 0.4
#: With no header to go by, a column must beat the next by this much.
_MARGIN = 0.21


def graded(*, sure: object = False, hint: object = False, faint: object = False) -> float:
    return next((grade for grade, holds in ((SURE, sure), (HINT, hint), (FAINT, faint)) if holds), 0.0)


@attrs.frozen(eq=False)
class Match:
    """What speaks for a column's holding a key."""

    column: Column
    key: Key
    #: The form that accounts for the whole header, and whether the cells suit the key.
    form: Form | None
    is_suited: bool
    #: Whether the header has the key's words among others.
    is_half: bool = False
    #: How far the cells show the key by themselves.
    shown: float = 0.0

    @property
    def fits(self) -> bool:
        return self.form is not None and self.is_suited

    @property
    def is_firm(self) -> bool:
        """Whether the header is too plain to pass over, so that bad cells are told one by one."""
        return self.key.firm and self.form is not None and not (self.form.is_weak or self.column.header.guessed)

    @property
    def is_usable(self) -> bool:
        return self.fits or self.is_firm or self.shown >= SURE or (self.is_half and bool(self.key.loose))

    @property
    def score(self) -> float:
        """A header that fits beats half a header and the best of cells. Those beat a header that its cells belie."""
        if self.form and self.is_suited:
            return 2.0 - 0.1 * self.form.rank - (0.05 if self.column.header.guessed else 0.0)
        return 0.25 if self.form else (0.3 if self.is_half else 0.0) + 0.6 * self.shown


def matches_of(column: Column, keys: Iterable[str], signs: Mapping[str, Sign]) -> list[Match]:
    """The keys that a column may hold. Cells speak for themselves only under a header that does not say otherwise."""
    header, keys = column.header, list(keys)
    matches = []
    for key in (KEYS[name] for name in keys):
        if (form := header.form_for(key)) and (share := SUITS[key.cells](column)) != VETO:
            matches.append(Match(column, key, form, share > 0.5))
    if any(match.fits for match in matches) or header.is_foreign or not column.counts:
        return matches
    is_firm = any(match.is_firm for match in matches)  # Only sure cells overrule a plain header.
    for key in (KEYS[name] for name in keys if not header.fits(name)):
        shown = signs[key.name](column) if key.name in signs else 0.0
        is_half = key.is_half_of(header.core) and SUITS[key.cells](column) > 0.5
        if not ((is_half and key.loose) or key.is_at_home_under(header.core - header.guessed)):
            shown = min(shown, FAINT)
        if shown >= SURE or ((shown or is_half) and not is_firm):
            matches.append(Match(column, key, None, True, is_half, shown))
    return matches


def assigned(matches: Sequence[Match]) -> list[Match]:
    """The pairs with the greatest sum of squared scores, so that one good pair is not split for two poor ones."""
    usable = {(match.key, match.column): match for match in matches if match.is_usable}
    keys, columns = list(dict.fromkeys(key for key, _ in usable)), list(dict.fromkeys(column for _, column in usable))
    if len(keys) == len(columns) == len(usable):  # No two pairs compete.
        return list(usable.values())
    from scipy.sparse import csgraph, csr_array  # It is slow to load.

    weights = np.ones((len(keys), len(columns)))
    for (key, column), match in usable.items():  # Of two equal columns, the left one wins.
        weights[keys.index(key), columns.index(column)] = round(1e4 * match.score**2) * 1e4 - column.index
    rows, places = csgraph.min_weight_full_bipartite_matching(csr_array(weights), maximize=True)
    pairs = ((keys[row], columns[place]) for row, place in zip(rows, places, strict=True))
    return [usable[pair] for pair in pairs if pair in usable]


def fellows(winner: Match, others: Sequence[Match]) -> list[Match]:
    """The other columns that hold the key with it, as "Interval (hours)" does with "Interval (months)"."""
    if winner.key.several == "all":
        return [other for other in others if other.fits or other.is_firm]
    return [other for other in others if winner.key.several and winner.form and other.score == winner.score]


def rivals(winner: Match, others: Sequence[Match], shown: float) -> list[Match]:
    """The other columns that might as well hold the key. `shown` is how far the winner's own cells show it."""
    if not winner.fits or not winner.form:
        near = [other for other in others if other.score > winner.score - _MARGIN]
        return [other for other in near if other.is_usable or (other.shown and not winner.form)]
    may_yield = winner.form.is_weak or (winner.form.rank > 0 and shown < SURE)
    found = []
    for other in others:
        extra = other.column.header.words - winner.column.header.words
        # Beside a name, a description says more about the same thing.
        is_equal = other.fits and ((other.score == winner.score and "description" not in extra) or "estimated" in extra)
        if (is_equal or (may_yield and other.shown >= SURE)) and other.column.cells != winner.column.cells:
            found.append(other)
    return found
