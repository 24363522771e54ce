"""Names for exported variables and rows, such as `start(A,A5,2)`: readable, unique and safe in every reader."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from numpy.typing import NDArray

_LONGEST_WORD = 48
#: CBC reads names of up to 100 characters. The rest is for the `~2` that tells a name from another.
_LONGEST_NAME = 90
#: What a reader would take for the start of a number.
_NUMERIC = re.compile(r"[\d.]|e\d|inf|nan|$", re.IGNORECASE)


def word(label: object) -> str:
    """A label in ASCII letters, digits, dots and underscores. Accents go, and other scripts are spelt by code."""
    if isinstance(label, int | float):
        return f"{label:.10g}".replace("-", "m").replace("+", "")
    letters = (c for c in unicodedata.normalize("NFKD", str(label)[:_LONGEST_NAME]) if not unicodedata.combining(c))
    spelt = "".join(f"u{ord(c):x}" if c.isalnum() and not c.isascii() else c for c in letters)
    return re.sub(r"[^A-Za-z0-9_.]+", "_", spelt)[:_LONGEST_WORD]


def entry_names(blocks: Iterable[tuple[str, Mapping[str, NDArray[Any]]]]) -> list[str]:
    """A name for each entry of each block. Names that came out alike are told apart by `~2`, `~3` and so on."""
    names = []
    seen: Counter[str] = Counter()
    for block, index in blocks:
        prefix = f"_{word(block)}" if _NUMERIC.match(word(block)) else word(block)
        columns = [_words(values) for values in index.values()]
        width = _width([max(map(len, column), default=0) for column in columns], _LONGEST_NAME - len(prefix) - 1)
        for labels in zip(*([label[:width] for label in column] for column in columns), strict=True):
            name = f"{prefix}({','.join(labels)}"[: _LONGEST_NAME - 1] + ")"
            seen[name] += 1
            names.append(name if seen[name] == 1 else f"{name}~{seen[name]}")
    return names


def _width(longest: list[int], room: int) -> int:
    """The most characters of a label at which all fit, with their commas. So long names give way, and times stay."""
    fitting = (width for width in range(_LONGEST_WORD, 0, -1) if sum(min(n, width) + 1 for n in longest) <= room)
    return next(fitting, 1)


def _words(labels: NDArray[Any]) -> list[str]:
    listed = [label if isinstance(label, int | float) else str(label) for label in labels.tolist()]
    known = {label: word(label) for label in set(listed)}
    return [known[label] for label in listed]
