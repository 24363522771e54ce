"""Vectors of affine expressions, and the rows that comparing them makes."""

from __future__ import annotations

from typing import Any, NamedTuple
from uuid import UUID

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from bufsched.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Origin(NamedTuple):
    """A block of variables, and its model. A copy of a model has the same origins, until it gains blocks of its own."""

    model: UUID
    block: UUID


class Expression:
    """A vector of affine expressions. It combines with numbers, arrays and sparse matrices as a vector does."""

    __array_ufunc__ = None  # Makes numpy hand `array * expression` over to us.

    def __init__(
        self, entry: Ints, column: Ints, weight: Floats, constant: Floats, origins: frozenset[Origin] = frozenset()
    ) -> None:
        self._entry, self._column, self._weight, self._constant = entry, column, weight, constant
        self._origins = origins

    def __len__(self) -> int:
        return len(self._constant)

    def __repr__(self) -> str:
        return f"<Expression of {len(self)} entries and {len(self._weight)} terms>"

    def __array__(self, dtype: object = None, copy: object = None) -> NDArray[np.object_]:
        # scipy hands `matrix @ expression` over to us only if we look like one opaque object.
        box = np.empty((), dtype=object)
        box[()] = self
        return box

    def __getitem__(self, key: Any) -> Expression:
        picked = np.atleast_1d(np.arange(len(self))[key])
        terms = self._matrix()[picked].tocoo()
        return _from_terms(terms, self._constant[picked], self._origins)

    def __add__(self, other: Expression | ArrayLike) -> Expression:
        left, right = _same_length(self, _as_expression(other))
        return Expression(
            np.concatenate([left._entry, right._entry]),
            np.concatenate([left._column, right._column]),
            np.concatenate([left._weight, right._weight]),
            left._constant + right._constant,
            _origins_of([left, right]),
        )

    __radd__ = __add__

    def __neg__(self) -> Expression:
        return self * -1.0

    def __sub__(self, other: Expression | ArrayLike) -> Expression:
        return self + -_as_expression(other)

    def __rsub__(self, other: ArrayLike) -> Expression:
        return _as_expression(other) - self

    def __mul__(self, factor: ArrayLike) -> Expression:
        if isinstance(factor, Expression):
            raise TypeError("A product of two expressions is not linear.")
        aligned, other = _same_length(self, _as_expression(factor))
        scale = other._constant
        return Expression(
            aligned._entry,
            aligned._column,
            aligned._weight * scale[aligned._entry],
            aligned._constant * scale,
            aligned._origins,
        )

    __rmul__ = __mul__

    def __truediv__(self, divisor: ArrayLike) -> Expression:
        return self.__mul__(1 / np.asarray(divisor, dtype=float))

    def __rmatmul__(self, matrix: Any) -> Expression:
        table: Any = matrix if sparse.issparse(matrix) else np.atleast_2d(matrix)
        left: Any = sparse.csr_array(table).astype(float)
        if left.shape[1] != len(self):
            raise ValueError(f"A matrix of {left.shape[1]} columns cannot multiply {len(self)} entries.")
        return _from_terms((left @ self._matrix()).tocoo(), left @ self._constant, self._origins)

    def __le__(self, other: Expression | ArrayLike) -> Rows:
        return Rows(self - other, "<=")

    def __ge__(self, other: Expression | ArrayLike) -> Rows:
        return Rows(self - other, ">=")

    def __eq__(self, other: Expression | ArrayLike) -> Rows:  # type: ignore[override]
        return Rows(self - other, "==")

    def __ne__(self, other: object) -> bool:
        raise TypeError("A linear row cannot say !=. Use <=, >= or ==.")

    def where(self, **labels: object) -> Expression:
        """Raises InputError: only a whole block of `Variables` has labels to choose by."""
        raise InputError(
            "A selection or a sum has no labels. Give them all to the block at once, as in "
            '`model["stop"].where(machine="Pump", length=2)`.'
        )

    def sum(self) -> Expression:
        """The sum of all entries, as an expression of one entry."""
        return self.sum_by(np.zeros(len(self), dtype=np.int64), 1)

    def sum_by(self, group: ArrayLike, size: int) -> Expression:
        """`size` sums: entry i goes into sum `group[i]`, or nowhere if that is outside 0 … size − 1."""
        try:
            groups = np.asarray(group, dtype=np.int64)
        except (TypeError, ValueError):
            raise InputError(
                "sum_by needs a whole number for each entry. `np.unique(labels, return_inverse=True)` numbers labels."
            ) from None
        if groups.shape != (len(self),):
            raise ValueError(f"sum_by needs one group for each of the {len(self)} entries.")
        inside = (groups >= 0) & (groups < size)
        kept = inside[self._entry]
        constant = np.bincount(groups[inside], self._constant[inside], size).astype(float)
        return Expression(groups[self._entry[kept]], self._column[kept], self._weight[kept], constant, self._origins)

    def value(self, values: Floats) -> Floats:
        """The entries' values in a solution of the model."""
        return np.bincount(self._entry, self._weight * values[self._column], len(self)) + self._constant

    def _matrix(self, width: int | None = None) -> sparse.csr_array[np.float64]:
        width = int(self._column.max(initial=0)) + 1 if width is None else width
        return sparse.csr_array((self._weight, (self._entry, self._column)), shape=(len(self), width))


@attrs.frozen(eq=False)
class Rows:
    """The constraints `difference <= 0`, `>= 0` or `== 0`, ready for `Model.add`."""

    difference: Expression
    sense: str

    def __bool__(self) -> bool:
        raise TypeError("Rows have no truth value. Add `a <= x` and `x <= b` as two blocks.")


def _from_terms(terms: Any, constant: Floats, origins: frozenset[Origin]) -> Expression:
    return Expression(terms.row.astype(np.int64), terms.col.astype(np.int64), terms.data, constant, origins)


def _origins_of(parts: list[Expression]) -> frozenset[Origin]:
    origins = frozenset[Origin]().union(*(part._origins for part in parts))
    if len({origin.model for origin in origins}) > 1:
        raise InputError("These variables belong to two different models. Take them all from one, as `model[name]`.")
    return origins


def _as_expression(value: Expression | ArrayLike) -> Expression:
    if isinstance(value, Expression):
        return value
    constant = np.atleast_1d(np.asarray(value, dtype=float))
    if constant.ndim != 1:
        raise ValueError("An expression combines with a number or a one-dimensional array.")
    none = np.empty(0, dtype=np.int64)
    return Expression(none, none, np.empty(0), constant)


def _same_length(left: Expression, right: Expression) -> tuple[Expression, Expression]:
    if len(left) == len(right):
        return left, right
    if len(right) == 1:
        return left, _repeated(right, len(left))
    if len(left) == 1:
        return _repeated(left, len(right)), right
    raise ValueError(f"Vectors of {len(left)} and {len(right)} entries do not combine.")


def _repeated(single: Expression, count: int) -> Expression:
    entry = np.repeat(np.arange(count), len(single._column))
    columns, weights = np.tile(single._column, count), np.tile(single._weight, count)
    return Expression(entry, columns, weights, np.repeat(single._constant, count), single._origins)


def concatenate(parts: list[Expression]) -> Expression:
    """The entries of several expressions, one after another."""
    pieces = [_as_expression([]), *parts]
    firsts = np.cumsum([0] + [len(piece) for piece in pieces[:-1]])
    return Expression(
        np.concatenate([piece._entry + first for piece, first in zip(pieces, firsts, strict=True)]),
        np.concatenate([piece._column for piece in pieces]),
        np.concatenate([piece._weight for piece in pieces]),
        np.concatenate([piece._constant for piece in pieces]),
        _origins_of(pieces),
    )
