"""Names for exported variables and rows, such as `start(A,A5,2)`: readable, unique and safe in every reader."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bufsched.algebra.problem import Problem

Labels = Mapping[str, NDArray[Any]]

#: In files, a variable that is fixed at 1 carries the objective's constant, since readers disagree on a bare number.
CONSTANT = "constant"
_LONGEST_WORD = 48
#: CBC reads names of up to 100 characters. The rest is for the `~2` that tells a name from another.
_LONGEST_NAME = 90
#: What a reader would take for the start of a number.
_NUMERIC = re.compile(r"[\d.]|e\d|inf|nan|$", re.IGNORECASE)


class Names(NamedTuple):
    title: str
    columns: list[str]
    rows: list[str]


def numbered(problem: Problem) -> Names:
    """Names for a problem that has none."""
    height, width = problem.matrix.shape
    return Names("model", [f"x{place}" for place in range(width)], [f"r{place}" for place in range(height)])


def word(label: object) -> str:
    """A label in ASCII letters, digits, dots and underscores. Accents go, and other scripts are spelt by code."""
    if isinstance(label, int | float):
        return f"{label:.10g}".replace("-", "m").replace("+", "")
    letters = (c for c in unicodedata.normalize("NFKD", str(label)[:_LONGEST_NAME]) if not unicodedata.combining(c))
    spelt = "".join(f"u{ord(c):x}" if c.isalnum() and not c.isascii() else c for c in letters)
    return re.sub(r"[^A-Za-z0-9_.]+", "_", spelt)[:_LONGEST_WORD]


def entry_names(blocks: Iterable[tuple[str, Labels]]) -> list[str]:
    """A name for each entry of each block. Names that came out alike are told apart by `~2`, `~3` and so on."""
    words = [(word(block), index) for block, index in blocks]
    prefixed = [(f"_{text}(" if _NUMERIC.match(text) else f"{text}(", index) for text, index in words]
    blocks_with = Counter(prefix for prefix, _ in prefixed)
    names, seen = [], Counter[str]()
    for prefix, index in prefixed:
        block_names = _block_names(prefix, index)
        if blocks_with[prefix] > 1 or len(set(block_names)) < len(block_names):
            for place, name in enumerate(block_names):
                seen[name] += 1
                if seen[name] > 1:
                    block_names[place] = f"{name}~{seen[name]}"
        names += block_names
    return names


def _block_names(prefix: str, index: Labels) -> list[str]:
    """A block may have a million entries. So each label is spelt once, and neighbours share what they begin with."""
    columns = [labels if labels.ndim == 1 else np.array(list(map(str, labels.tolist()))) for labels in index.values()]
    if not len(columns[0]):
        return []
    is_new = np.arange(len(columns[0])) == 0
    runs = []
    for column in columns:
        is_new = is_new | np.append(True, column[1:] != column[:-1])
        labels = _plain(column[is_new])
        runs.append((is_new, labels, {label: word(label) for label in set(labels)}))
    width = _width([max(map(len, words.values())) for _, _, words in runs], _LONGEST_NAME - len(prefix))
    text, run = np.array([prefix], dtype=object), np.zeros(len(is_new), dtype=np.int64)
    for (is_new, labels, words), mark in zip(runs, "," * (len(runs) - 1) + ")", strict=True):
        spelt = {label: whole[:width] + mark for label, whole in words.items()}
        text = text[run[is_new]] + np.fromiter(map(spelt.__getitem__, labels), object, len(labels))
        run = np.cumsum(is_new) - 1
    names: list[str] = text[run].tolist()
    if len(prefix) + 2 * len(columns) > _LONGEST_NAME:  # There are so many keys that not even a letter of each fits.
        return [f"{name[:-1][: _LONGEST_NAME - 1]})" for name in names]
    return names


def _width(longest: list[int], room: int) -> int:
    """The most characters of a label at which all fit, with their commas. So long names give way, and times stay."""
    fitting = (width for width in range(_LONGEST_WORD, 0, -1) if sum(min(n, width) + 1 for n in longest) <= room)
    return next(fitting, 1)


def _plain(labels: NDArray[Any]) -> list[Any]:
    """Labels that are neither numbers nor text are given as their text."""
    if labels.dtype != object:
        return labels.tolist()  # type: ignore[no-any-return]
    return [label if isinstance(label, int | float | str) else str(label) for label in labels.tolist()]
