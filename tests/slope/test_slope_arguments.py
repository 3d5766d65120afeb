import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import regressions
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import geneslope
from geneslope import InputError, slope
from geneslope.slope import lambdas

X, Y, LAM = regressions.make(0, n=20, p=8)


def spoiled(values, place, value):
    values = np.array(values, float)
    values[place] = value
    return values


@pytest.mark.parametrize("function", [slope.fit, slope.path])
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"X": X[:, 0]}, "X has the shape (20,)"),
        ({"X": X[:, :0]}, "X has the shape (20, 0)"),
        ({"X": X.T}, "y has the shape (20,). Give it the shape (8,): one entry per row of X"),
        ({"X": spoiled(X, (3, 2), np.nan)}, "X[3, 2] is NaN"),
        ({"X": sparse.csr_array(spoiled(X, (5, 1), -np.inf))}, "X[5, 1] is -inf"),
        ({"X": np.ma.masked_equal(X, X[4, 4])}, "X[4, 4] is NaN"),
        ({"X": aslinearoperator(spoiled(X, 0, np.nan))}, "rmatvec gives NaN"),
        ({"X": LinearOperator(X.shape, X.dot)}, "X has no rmatvec"),
        ({"X": X + 1j}, "X holds complex numbers"),
        ({"X": pd.DataFrame(X).assign(name="a")}, "X must be an array of numbers"),
        ({"y": Y[:, None]}, "y has the shape (20, 1)"),
        ({"y": spoiled(Y, 7, np.inf)}, "y[7] is inf"),
        ({"y": [None, *Y[1:]]}, "y[0] is NaN"),
        ({"lam": LAM[::-1]}, "lam must be non-increasing, but lam[0] is"),
        ({"lam": LAM[:5]}, "one entry per column of X"),
        ({"lam": 1.0}, "lam has the shape ()"),
        ({"lam": spoiled(LAM, 7, -1)}, "lam[7] is -1. No entry may be negative"),
        ({"lam": spoiled(LAM, 2, np.nan)}, "lam[2] is NaN"),
        ({"lam": 0 * LAM}, "lam is all zero"),
        ({"groups": np.arange(8) // 2}, "Give it the shape (4,): one entry per group"),
        ({"groups": [[0, 1, 2], [3, 4, 5, 6, 7]]}, "one label for each column of X"),
        ({"groups": ["a", np.nan, *"bcdefg"]}, "groups[1] is NaN"),
        ({"groups": [None, *range(7)]}, "groups[0] is None"),
        ({"groups": ["1", *range(7)]}, "only numbers, or only text"),
        ({"groups": range(8), "X": 0 * X}, "X is all zero"),
        ({"groups": range(8), "weights": np.ones(7)}, "weights has the shape (7,)"),
        ({"weights": spoiled(LAM, 1, 0)}, "weights[1] is 0. Every entry must be above 0"),
        ({"family": "poison"}, "Did you mean 'poisson'?"),
        ({"family": "logistic", "y": np.arange(20) % 2 + 1}, "y[1] is 2. Code the two outcomes"),
        ({"family": "logistic", "y": np.ones(20), "intercept": True}, "y is 1 throughout"),
        ({"family": "poisson", "y": np.zeros(20), "intercept": True}, "y is 0 throughout"),
        ({"family": "poisson", "y": spoiled(Y**2, 4, -2)}, "y[4] is -2"),
        ({"family": "multinomial", "y": ["a"] * 20}, "only one class"),
        ({"family": "multinomial", "y": np.arange(20) % 3}, "(16,): one entry per column of X and"),
        ({"intercept": "no"}, "intercept cannot be 'no'"),
        ({"tol": 0}, "tol cannot be 0. Give a number above 0 and below 1"),
        ({"max_iter": 2.5}, "max_iter cannot be 2.5"),
    ],
)
def test_a_bad_problem_is_explained(function, changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        function(**{"X": X, "y": Y, "lam": LAM} | changes)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: slope.prox(LAM, LAM[::-1]), "non-increasing"),
        (lambda: slope.prox(Y, LAM), "one entry per entry of v"),
        (lambda: slope.prox(spoiled(LAM, 1, np.nan), LAM), "v[1] is NaN"),
        (lambda: slope.fit(X, Y, LAM, sigma=-1), "sigma cannot be -1"),
        (lambda: slope.fit(X, Y, LAM, sigma=np.nan), "sigma cannot be NaN"),
        (lambda: slope.fit(X, Y, LAM, sigma="estimated"), "Did you mean 'estimate'?"),
        (lambda: slope.fit(X, Y > 2, LAM, sigma="estimate", family="logistic"), "has no σ"),
        (lambda: slope.fit(X[:2], Y[:2], LAM, sigma="estimate"), "from 2 samples"),
        (lambda: slope.refit(X, Y, [1, 8]), "selected[1] is 8. There is no such column of X"),
        (lambda: slope.refit(X, Y, LAM > 5), "indices or labels"),
        (lambda: slope.path(X, Y, LAM, sigmas=[1, 2]), "sigmas must be non-increasing"),
        (lambda: slope.path(X, Y, LAM, sigmas=[]), "sigmas is empty"),
        (lambda: slope.path(X, Y, LAM, screening="safe"), "'strong', 'previous', 'none'"),
        (lambda: slope.path(X, Y, LAM, min_ratio=2), "min_ratio cannot be 2"),
        (lambda: slope.path(X, 0 * Y + 0.1, LAM, intercept=True), "y is constant"),
        (lambda: lambdas.bh(0, 0.1), "p cannot be 0"),
        (lambda: lambdas.bh(10, 5), "q cannot be 5. Give a number above 0 and below 1"),
        (lambda: lambdas.kfwer(10, 0.1, 11), "k cannot be 11. Give a whole number from 1 to 10"),
        (lambda: lambdas.fdp(10, 0.1, 1), "gamma cannot be 1"),
        (lambda: lambdas.oscar(10, 1, -1), "l2 cannot be -1"),
        (lambda: lambdas.gaussian(100, 10), "q cannot be None"),
        (lambda: lambdas.gaussian(100, 10, base=LAM), "base has the shape (8,)"),
        (lambda: lambdas.gaussian(100, 10, 0.1, form=2018), "Give one of 2015, 2013"),
        (lambda: lambdas.monte_carlo(X, 0.1, weights=LAM), "Give groups too"),
        (lambda: lambdas.group([2, 2], 0.1, kind="gaussian"), "Give it as n"),
        (lambda: lambdas.group([2, 1.5], 0.1, kind="max"), "ranks[1] is 1.5"),
        (lambda: lambdas.group([2, 2], base=[61, 1], kind="max"), "base[0] is 61"),
        (lambda: lambdas.group([2, 0], 0.1, kind="max"), "ranks[1] is 0"),
    ],
)
def test_other_bad_arguments_are_explained(call, message):
    with pytest.raises(InputError, match=re.escape(message)):
        call()


@pytest.mark.parametrize(
    "form", [np.ndarray.tolist, pd.DataFrame, np.asfortranarray, np.float32, sparse.csc_array]
)
def test_arguments_come_in_many_forms_and_are_left_unchanged(form):
    x, y, lam = (4 * X).astype(int), pd.Series(Y, index=range(20, 0, -1)), LAM.copy()
    expected = slope.fit(1.0 * x, Y, LAM, intercept=True).coef
    given = form(x)
    np.testing.assert_allclose(slope.fit(given, y, lam, intercept=True).coef, expected)
    assert expected.any()
    assert (y.tolist(), lam.tolist()) == (Y.tolist(), LAM.tolist())
    np.testing.assert_array_equal(given.toarray() if sparse.issparse(given) else given, x)


def test_the_package_hands_out_the_library():
    assert geneslope.__getattr__("slope").lambdas.bh is lambdas.bh


def test_the_documentation_examples_run():
    page = (Path(__file__).parents[2] / "docs/slope.md").read_text()
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert set(range(10)) <= set(names["fit"].selected)
