import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import sparse

from bufsched import InputError
from bufsched.algebra import Model
from bufsched.algebra.expression import concatenate

MATRIX = np.array([[1.0, 0, -2, 0], [0, 3, 0, 4]])
FORMULAS = [
    lambda x, y: x + y,
    lambda x, y: 2 - x * [1, 2, 3, 4] - y / 4,
    lambda x, y: np.arange(4) * (x + 1) - np.ones(4),
    lambda x, y: np.ones(4) - (-y),
    lambda x, y: MATRIX @ (x - 3),
    lambda x, y: sparse.csr_array(MATRIX) @ (x + y + 1),
    lambda x, y: sparse.coo_matrix(MATRIX) @ y,
    lambda x, y: (x + 5)[[3, 3, 0]] + y[1:],
    lambda x, y: x[np.array([True, False, True, False])] - y[-1],
    lambda x, y: (x + 2).sum() + y,
]


@settings(max_examples=10)
@given(st.lists(st.floats(-99, 99), min_size=8, max_size=8))
def test_expressions_behave_as_vectors(numbers):
    model, values = Model(), np.array(numbers)
    x, y = model.add_variables("x", 4), model.add_variables("y", 4)
    for formula in FORMULAS:
        assert formula(x, y).value(values) == pytest.approx(formula(values[:4], values[4:]), abs=1e-9)


def test_sum_by_drops_groups_out_of_range_and_concatenate_keeps_order():
    x = Model().add_variables("x", 4)
    values = np.array([1.0, 10, 100, 1000])
    sums = (x + 1).sum_by([2, -1, 2, 3], 3)
    assert list(concatenate([sums, x[[1]]]).value(values)) == [0, 0, 103, 10]


def test_compile_gives_the_arrays_in_order():
    model = Model()
    x = model.add_variables("x", 2, lower=[-1, 0], upper=5, integer=[True, False])
    y = model.add_variables("y")
    model.add("below", x + 1 - y <= 0)
    model.add("above", x.sum() + x[0] >= 2)
    model.add("equal", y - y + x[1] == 3)
    model.minimise(2 * x + 1)
    problem = model.compile()
    assert problem.matrix.toarray().tolist() == [[1, 0, -1], [0, 1, -1], [2, 1, 0], [0, 1, 0]]
    assert problem.matrix.nnz == 7
    assert list(problem.row_lower) == [-np.inf, -np.inf, 2, 3]
    assert list(problem.row_upper) == [-1, -1, np.inf, 3]
    assert (list(problem.cost), problem.offset) == ([2, 2, 0], 2)
    assert (list(problem.lower), list(problem.upper)) == ([-1, 0, 0], [5, 5, np.inf])
    assert list(problem.integer) == [True, False, False]


def test_variables_are_found_by_name_and_label():
    model = Model()
    model.add_variables("other", 1)
    model.add_variables("stop", {"machine": ["A", "B", "A"], "length": 8})
    assert list(model["stop"].where(machine="A", length=8).value(np.arange(4.0))) == [1, 3]


@pytest.mark.parametrize(
    ("misuse", "error", "words"),
    [
        (lambda model, x: x * x, TypeError, "not linear"),
        (lambda model, x: 0 <= x <= 1, TypeError, "two blocks"),
        (lambda model, x: x + np.ones(2), ValueError, "do not combine"),
        (lambda model, x: MATRIX @ x, ValueError, "cannot multiply"),
        (lambda model, x: x.sum_by([0], 1), ValueError, "one group for each"),
        (lambda model, x: model["stops"], InputError, "Did you mean 'stop'"),
        (lambda model, x: x.sum_by(["A"] * len(x), 1), InputError, "a whole number for each"),
        (lambda model, x: x.where(i=0).where(i=0), InputError, "Give them all to the block at once"),
        (lambda model, x: x.where(task="A"), InputError, "no label 'task'"),
        (lambda model, x: model.add_variables("stop"), InputError, "already has"),
        (lambda model, x: [model.add("twice", x <= 1) for _ in "12"], InputError, "already has"),
        (lambda model, x: model.add("rule", x), InputError, "not a constraint"),
        (lambda model, x: model.add("rule", x <= 1, {"task": ["A"]}), InputError, "one label for each"),
        (lambda model, x: (model.minimise(x * np.nan), model.compile()), InputError, "finite"),
    ],
)
def test_misuse_is_explained(misuse, error, words):
    model = Model()
    with pytest.raises(error, match=words):
        misuse(model, model.add_variables("stop", 3))
