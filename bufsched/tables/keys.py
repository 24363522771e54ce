"""What a column can hold, and the words that head it. `keys.toml` lists the keys, and explains their fields."""

import functools
import tomllib
from pathlib import Path

import attrs

#: Any header may have these: a "planned duration" is a duration.
_SOFT = frozenset({"planned", "execution", "estimated", "needed"})
#: These head something that no key holds, as in "Completed by", "Created on" and "Lead time".
FOREIGN = frozenset({"other", "record", "sap", "by", "responsible", "actual"})
#: These say nothing of which key a column holds.
_NEUTRAL = frozenset(["maintenance", "type", "name", "task", "job", "work", "item", "date", "service", "when", "on"])


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


@attrs.frozen
class Form:
    """One way to head a key. A header has a word from each set in `needs`, and none outside `allows`."""

    rank: int
    is_weak: bool
    needs: tuple[frozenset[str], ...]
    allows: frozenset[str]


@attrs.frozen(kw_only=True, eq=False)
class Key:
    name: str
    means: str
    cells: str
    headers: list[str]
    yes: str = ""
    first_rank: int = 0
    beside: frozenset[str] = attrs.field(default="", converter=_words)
    loose: frozenset[str] = attrs.field(default="", converter=_words)
    never: frozenset[str] = attrs.field(default="", converter=_words)
    several: str = ""
    firm: bool = False
    forms: list[Form] = attrs.field(init=False, factory=list)

    def __attrs_post_init__(self) -> None:
        for rank, texts in enumerate(self.headers, self.first_rank):
            for text in filter(None, texts.lstrip("~").split(",")):
                needs = tuple(frozenset(slot.split("|")) for slot in text.split() if slot[0] != "?")
                allows = _words(text.replace("?", "").replace("|", " ")) | self.beside | _SOFT
                self.forms.append(Form(rank, texts[0] == "~", needs, allows))

    def form_of(self, words: frozenset[str]) -> Form | None:
        """The best form that accounts for all of a header's words."""
        fitting = (form for form in self.forms if words <= form.allows and all(words & each for each in form.needs))
        return None if words & self.never else next(fitting, None)

    @functools.cached_property
    def _words_against(self) -> frozenset[str]:
        return OWN_WORDS.difference(_NEUTRAL, self.loose, *(form.allows for form in self.forms)) | self.never

    def is_at_home_under(self, words: frozenset[str]) -> bool:
        """Whether none of a header's words speaks against this key, or for another."""
        return words.isdisjoint(self._words_against)

    def is_half_of(self, words: frozenset[str]) -> bool:
        """Whether a header speaks of this key, among other things."""
        said = words - self.beside
        has_form = any(all(said & each for each in form.needs) for form in self.forms if not form.is_weak)
        return (has_form or bool(words & self.loose)) and not words & (self.never | FOREIGN)


KEYS = {
    name: Key(name=name, **fields)
    for name, fields in tomllib.loads(Path(__file__).with_name("keys.toml").read_text(encoding="utf-8")).items()
}
OWN_WORDS = FOREIGN.union(*(key.loose | key.never | form.allows for key in KEYS.values() for form in key.forms))
#: The keys of a task list's columns, and of a done log's.
LIST_KEYS = tuple(KEYS)[: list(KEYS).index("done")]
LOG_KEYS = ("name", "done", "machine", "code", "order", "status", "undone", "clock", "next_due", "first_due")
