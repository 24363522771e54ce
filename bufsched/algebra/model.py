"""Named blocks of variables and rows, compiled to one sparse problem."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from bufsched.algebra.expression import Expression, Floats, Rows, concatenate
from bufsched.errors import InputError, suggestion

#: What labels a block's entries: one array for each key, such as {"task": [...], "start": [...]}.
Index = Mapping[str, ArrayLike]


def _labels(name: str, index: Index | None, size: int | None) -> dict[str, NDArray[Any]]:
    labels = {key: np.asarray(values) for key, values in (index or {}).items()}
    sizes = {len(values) for values in labels.values() if values.ndim} | ({size} if size is not None else set())
    if len(sizes) > 1:
        raise InputError(f"The index of {name!r} needs one label for each entry, under every key.")
    count = sizes.pop() if sizes else 1
    return {key: np.broadcast_to(values, count) for key, values in labels.items()} or {"i": np.arange(count)}


class Variables(Expression):
    """A named block of variables. `index` labels them, and `columns` places them in a solution."""

    def __init__(self, name: str, index: dict[str, NDArray[Any]], first: int) -> None:
        size = len(next(iter(index.values())))
        self.name, self.index = name, index
        self.columns = np.arange(first, first + size)
        super().__init__(np.arange(size), self.columns, np.ones(size), np.zeros(size))

    def __repr__(self) -> str:
        return f"<{len(self)} variables {self.name}[{', '.join(self.index)}]>"

    def where(self, **labels: object) -> Expression:
        """The variables with these labels, as in `stop.where(machine="A")`."""
        chosen = np.ones(len(self), dtype=bool)
        for key, label in labels.items():
            if key not in self.index:
                raise InputError(f"{self.name!r} has no label {key!r}. {suggestion(key, self.index)}")
            chosen &= self.index[key] == label
        return self[chosen]


@attrs.frozen(eq=False, kw_only=True)
class Problem:
    """Minimise `cost @ x + offset` with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`."""

    cost: Floats
    offset: float
    matrix: "sparse.csr_array[np.float64]"
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]


class Model:
    """A mixed-integer linear minimisation that knows no solver.

    `variables` and `rows` map each block's name to the block and to its labels. `objective` is an
    expression of one entry.
    """

    def __init__(self, name: str = "model") -> None:
        self.name = name
        self.variables: dict[str, Variables] = {}
        self.rows: dict[str, dict[str, NDArray[Any]]] = {}
        self.objective: Expression = concatenate([]).sum()
        self._blocks: list[Rows] = []
        self._domains: list[Floats] = [np.empty((3, 0))]
        self._width = 0

    def __getitem__(self, name: str) -> Variables:
        if name not in self.variables:
            raise InputError(f"The model has no variables {name!r}. {suggestion(name, self.variables)}")
        return self.variables[name]

    def add_variables(
        self,
        name: str,
        index: Index | int = 1,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        integer: ArrayLike = False,
    ) -> Variables:
        """Add a block of variables: as many as `index` says, or one for each of its labels."""
        if name in self.variables:
            raise InputError(f"The model already has variables {name!r}. Choose another name.")
        labels = _labels(name, index, None) if isinstance(index, Mapping) else _labels(name, None, index)
        block = Variables(name, labels, self._width)
        domain = [np.broadcast_to(np.asarray(part, dtype=float), len(block)) for part in (lower, upper, integer)]
        self._domains.append(np.array(domain))
        self._width += len(block)
        self.variables[name] = block
        return block

    def add(self, name: str, rows: Rows, index: Index | None = None) -> None:
        """Add a block of rows, as in `model.add("stops_do_not_overlap", cover @ stop <= 1)`."""
        if name in self.rows:
            raise InputError(f"The model already has rows {name!r}. Choose another name.")
        if not isinstance(rows, Rows):
            raise InputError(f"{name!r} is not a constraint. Compare an expression with <=, >= or ==.")
        self.rows[name] = _labels(name, index, len(rows.difference))
        self._blocks.append(rows)

    @property
    def height(self) -> int:
        """How many rows it has."""
        return sum(len(block.difference) for block in self._blocks)

    def minimise(self, objective: Expression) -> None:
        """Make the sum of these entries the objective."""
        self.objective = objective.sum()

    def compile(self) -> Problem:
        """The model as arrays, in the order in which its blocks were added."""
        rows = concatenate([block.difference for block in self._blocks])
        sense = np.repeat([block.sense for block in self._blocks], [len(b.difference) for b in self._blocks])
        matrix = rows._matrix(self._width)
        matrix.eliminate_zeros()
        cost = self.objective._matrix(self._width).toarray()[0]
        if not (np.isfinite(matrix.data).all() and np.isfinite(cost).all()) or np.isnan(rows._constant).any():
            raise InputError("The model has a coefficient that is not a finite number.")
        lower, upper, integer = np.concatenate(self._domains, axis=1)
        return Problem(
            cost=cost,
            offset=float(self.objective._constant[0]),
            matrix=matrix,
            row_lower=np.where(sense == "<=", -np.inf, -rows._constant),
            row_upper=np.where(sense == ">=", np.inf, -rows._constant),
            lower=lower,
            upper=upper,
            integer=integer.astype(bool),
        )
