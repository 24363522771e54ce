"""Named blocks of variables and rows, compiled to one sparse problem."""

import copy
import uuid
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeGuard

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from bufsched.algebra import display
from bufsched.algebra.expression import Expression, Floats, Ints, Origin, Rows, concatenate
from bufsched.algebra.names import Labels, Names, entry_names, word
from bufsched.algebra.native import library
from bufsched.algebra.problem import Problem
from bufsched.errors import InputError, suggestion

#: What labels a block's entries: one array for each key, such as {"task": [...], "start": [...]}.
Index = Mapping[str, ArrayLike]
#: Bounds that differ by less than this, or by this share, differ only through rounding.
_NOISE = 1e-12


def _labels(name: str, index: Index | None, size: int | None) -> dict[str, NDArray[Any]]:
    labels = {key: np.asarray(values) for key, values in (index or {}).items()}
    sizes = {len(values) for values in labels.values() if values.ndim} | ({size} if size is not None else set())
    if len(sizes) > 1:
        raise InputError(f"The index of {name!r} needs one label for each entry, under every key.")
    count = sizes.pop() if sizes else 1
    return {key: np.broadcast_to(values, count) for key, values in labels.items()} or {"i": np.arange(count)}


def _is_several(given: object) -> TypeGuard[Iterable[Any]]:
    return isinstance(given, Iterable) and not isinstance(given, str) and getattr(given, "ndim", 1) > 0


class Variables(Expression):
    """A named block of variables. `index` labels them, and `columns` places them in a solution."""

    def __init__(
        self,
        name: str,
        index: dict[str, NDArray[Any]],
        first: int,
        origins: frozenset[Origin] = frozenset(),
        known_labels: Mapping[str, Collection[str]] | None = None,
    ) -> None:
        size = len(next(iter(index.values())))
        self.name, self.index = name, index
        self.columns = np.arange(first, first + size)
        self._known_labels = {} if known_labels is None else known_labels
        super().__init__(np.arange(size), self.columns, np.ones(size), np.zeros(size), origins)

    def __repr__(self) -> str:
        return f"<{len(self)} variables {self.name}[{', '.join(self.index)}]>"

    def where(self, **labels: object) -> Expression:
        """The variables with these labels, as in `stop.where(machine="A")`. A list means any of its labels."""
        chosen = np.ones(len(self), dtype=bool)
        for key, label in labels.items():
            if key not in self.index:
                raise InputError(f"{self.name!r} has no label {key!r}. {suggestion(key, self.index)}")
            matches = np.zeros(len(self), dtype=bool)
            for each in label if _is_several(label) else [label]:
                matches |= self._labelled(key, each)
            chosen &= matches
        return self[chosen]

    def _labelled(self, key: str, label: object) -> NDArray[np.bool_]:
        is_number = np.issubdtype(np.asarray(label).dtype, np.number) or isinstance(label, bool | np.bool_)
        if np.issubdtype(self.index[key].dtype, np.number) and not is_number:
            raise InputError(
                f"{self.name}.where({key}={label!r}): these labels are numbers. Give one, or a list. For a range, "
                f"write {self.name}[{self.name}.index[{key!r}] < 168]."
            )
        matches, known = np.asarray(self.index[key] == label), self._known_labels.get(key)
        if known is not None and label not in known and not matches.any():
            advice = suggestion(str(label), known) if known else "The scenario has none."
            raise InputError(f"{self.name}.where({key}={label!r}): there is no such {key.split('_')[-1]}. {advice}")
        return matches


@attrs.frozen(eq=False)
class _RowBlock:
    """`matrix @ x` compared with `side`. The matrix is as wide as the model was when the rows were added."""

    matrix: "sparse.csr_array[np.float64]"
    sense: str
    side: Floats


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
        #: For a key such as "machine", every label that makes sense. `where` refuses the others.
        self.known_labels: dict[str, Collection[str]] = {}
        self._identity = uuid.uuid4()
        self._origins: set[Origin] = set()
        self._blocks: dict[str, _RowBlock] = {}
        self._domains: list[Floats] = [np.empty((3, 0))]
        self._width = 0
        #: The arrays as they were last asked for, and the objective that is in them.
        self._compiled: Problem | None = None
        self._priced: Expression | None = None

    def __getitem__(self, name: str) -> Variables:
        if name not in self.variables:
            raise InputError(f"The model has no variables {name!r}. {suggestion(name, self.variables)}")
        return self.variables[name]

    def __repr__(self) -> str:
        return display.as_text(self._summary())

    def _repr_html_(self) -> str:
        return display.as_html(self._summary())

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
        if not isinstance(index, Mapping) and not (isinstance(index, int | np.integer) and index >= 0):
            raise InputError(f'{name!r}: give a count of variables, or their labels, like {{"week": range(52)}}.')
        labels = _labels(name, index, None) if isinstance(index, Mapping) else _labels(name, None, index)
        origins = frozenset([Origin(self._identity, uuid.uuid4())])
        block = Variables(name, labels, self._width, origins, self.known_labels)
        parts = (lower, upper, integer)
        try:
            domain = np.array([np.broadcast_to(np.asarray(part, dtype=float), len(block)) for part in parts])
        except (TypeError, ValueError):
            domain = np.array([np.nan])
        if np.isnan(domain).any():
            raise InputError(f"{name!r}: give `lower`, `upper` and `integer` one number each, or {len(block)}.")
        self._domains.append(_without_noise(domain))
        self._compiled = None
        self._width += len(block)
        self._origins |= origins
        self.variables[name] = block
        return block

    def add(self, name: str, rows: Rows, index: Index | None = None) -> None:
        """Add a block of rows, as in `model.add("stops_do_not_overlap", cover @ stop <= 1)`."""
        if name in self.rows:
            raise InputError(f"The model already has rows {name!r}. Choose another name, or remove those first.")
        if not isinstance(rows, Rows):
            raise InputError(f"{name!r} is not a constraint. Compare an expression with <=, >= or ==.")
        self.require_own(rows.difference, repr(name))
        labels = _labels(name, index, len(rows.difference))
        matrix, side = rows.difference._matrix(self._width), -rows.difference._constant
        matrix.eliminate_zeros()
        no_limit = {"<=": np.inf, ">=": -np.inf, "==": 0.0}[rows.sense]
        if not (np.isfinite(matrix.data).all() and (np.isfinite(side) | (side == no_limit)).all()):
            raise InputError(f"{name!r} has a coefficient or a side that is not a finite number.")
        self.rows[name], self._blocks[name] = labels, _RowBlock(matrix, rows.sense, side)
        self._compiled = None

    def remove(self, name: str) -> None:
        """Take out a block of rows."""
        if not isinstance(name, str):
            raise InputError("remove takes the name of one block of rows.")
        if name in self.variables and name not in self.rows:
            raise InputError(f"{name!r} are variables, and only rows can be removed. Add a row that fixes them.")
        if name not in self.rows:
            raise InputError(f"The model has no rows {name!r}. {suggestion(name, self.rows)}")
        del self.rows[name], self._blocks[name]
        self._compiled = None

    def minimise(self, objective: Expression) -> None:
        """Make the sum of these entries the objective."""
        self.require_own(objective, "The objective")
        if not (np.isfinite(objective._weight).all() and np.isfinite(objective._constant).all()):
            raise InputError("The objective has a coefficient that is not a finite number.")
        self.objective = objective.sum()

    def require_own(self, expression: Expression, place: str) -> None:
        if not isinstance(expression, Expression):
            raise InputError(f'{place} must be made of the model\'s variables, such as `model["stop"].sum()`.')
        if not expression._origins <= self._origins:
            raise InputError(f"{place} has another model's variables. Take them from this one, as `model[name]`.")

    @property
    def height(self) -> int:
        """How many rows it has."""
        return sum(len(block.side) for block in self._blocks.values())

    def row_places(self) -> dict[str, Ints]:
        """Each block's rows in the compiled problem."""
        ends = np.cumsum([len(block.side) for block in self._blocks.values()]).tolist()
        blocks = zip(self._blocks.items(), ends, strict=True)
        return {name: np.arange(end - len(block.side), end) for (name, block), end in blocks}

    def compile(self) -> Problem:
        """The model as arrays, in the order in which its blocks were added."""
        return copy.deepcopy(self.arrays())

    def arrays(self) -> Problem:
        """What `compile` gives, but not a copy: it is kept until the model changes, and must be left as it is."""
        if self._compiled is None:
            self._compiled, self._priced = self._stacked(), None
        if self._priced is not self.objective:
            cost = np.bincount(self.objective._column, self.objective._weight, self._width).astype(float)
            self._compiled = attrs.evolve(self._compiled, cost=cost, offset=float(self.objective._constant[0]))
            self._priced = self.objective
        return self._compiled

    def _stacked(self) -> Problem:
        """Without the objective."""
        blocks = [_RowBlock(sparse.csr_array((0, 0)), "==", np.empty(0)), *self._blocks.values()]
        lengths = np.concatenate([[0], *(np.diff(block.matrix.indptr) for block in blocks)])
        weights = np.concatenate([block.matrix.data for block in blocks])
        columns = np.concatenate([block.matrix.indices for block in blocks], dtype=np.int32)
        lower, upper, integer = np.concatenate(self._domains, axis=1)
        return Problem(
            cost=np.zeros(self._width),
            offset=0.0,
            matrix=sparse.csr_array((weights, columns, lengths.cumsum(dtype=np.int32)), (self.height, self._width)),
            row_lower=np.concatenate([np.where(block.sense == "<=", -np.inf, block.side) for block in blocks]),
            row_upper=np.concatenate([np.where(block.sense == ">=", np.inf, block.side) for block in blocks]),
            lower=lower,
            upper=upper,
            integer=integer.astype(bool),
        )

    def names(self) -> Names:
        """The name of each variable and row, as in files and in the solvers' own models."""
        columns: Iterable[tuple[str, Labels]] = ((name, block.index) for name, block in self.variables.items())
        return Names(word(self.name) or "model", entry_names(columns), entry_names(self.rows.items()))

    def show(self, name: str | Iterable[str] | None = None, limit: int | None = 10) -> str:
        """Rows as equations: a block's first `limit`, or those with some names. With no name, the whole model."""
        if limit is not None and not (isinstance(limit, int | np.integer) and limit >= 0):
            raise InputError(f"limit: {limit!r} is not a count of rows. Use one like 10, or None for all.")
        columns = {name: block.columns for name, block in self.variables.items()}
        writer = display.Equations(self.arrays(), self.names(), columns, self.row_places(), limit)
        return writer.whole() if name is None else writer.named(name if _is_several(name) else [str(name)])

    def to_pulp(self, *, names: bool = True) -> Any:
        """A `pulp.LpProblem`. Without `names`, variables and rows are only numbered, which is quicker."""
        return library("pulp").emit(self.arrays(), self.names() if names else None)

    def to_highs(self, *, names: bool = True) -> Any:
        """A `highspy.Highs` that holds the model. Its output is switched off."""
        return library("highspy").emit(self.arrays(), self.names() if names else None)

    def to_gurobi(self, env: Any = None, *, names: bool = True) -> Any:
        """A `gurobipy.Model`, in Gurobi's default environment unless `env` is given."""
        return library("gurobipy").emit(self.arrays(), self.names() if names else None, env)

    def _summary(self) -> display.Summary:
        integer = np.concatenate([domain[2] for domain in self._domains]).astype(bool)
        variables = [
            display.Block(name, tuple(block.index), len(block), int(integer[block.columns].sum()))
            for name, block in self.variables.items()
        ]
        rows = [
            display.Block(name, tuple(self.rows[name]), len(block.side), block.matrix.nnz)
            for name, block in self._blocks.items()
        ]
        return display.Summary(self.name, variables, rows)


def _without_noise(domain: Floats) -> Floats:
    """Bounds as they were meant: 0.07 * 100 is a trace above 7, and would shut that value out."""
    bounds, integer = domain[:2], domain[2]
    is_whole = (integer != 0) & np.isclose(bounds, bounds.round(), rtol=_NOISE, atol=_NOISE)
    lower, upper = np.where(is_whole, bounds.round(), bounds)
    lower = np.where(np.isclose(lower, upper, rtol=_NOISE, atol=_NOISE), np.minimum(lower, upper), lower)
    return np.array([lower, upper, integer])
