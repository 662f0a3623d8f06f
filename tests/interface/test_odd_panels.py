"""Any panel gives a finite result or our own error, whatever its conventions."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spstarch
from tests.samples import MODELS, nearest

KINDS = ("counts", "mostly zeros", "steps", "wild values", "few units", "gaps")
CALLS = {
    **{m.__name__: partial(m, mean="auto", mean_correction=False) for m in MODELS},
    "ML_STGARCH": partial(spstarch.ML_STGARCH, mean="auto"),
    "recommended": partial(spstarch.ML_Adjusted, mean="auto", factors="auto"),
    "Volatility_Local": partial(spstarch.Volatility_Local, permutations=19),
}


def odd_panel(kind, seed):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    n, t = 4 if kind == "few units" else rng.integers(8, 25), rng.integers(14, 50)
    y = rng.normal(size=(n, t)) * rng.lognormal(size=(n, 1))
    if kind == "counts":
        y = np.diff(rng.poisson(rng.lognormal(3, 1, (n, 1)), (n, t + 1))) * 1.0
    elif kind == "mostly zeros":
        y *= rng.random((n, t)) < 0.3
    elif kind == "steps":
        y = y * (1 + 9 * (np.arange(t) > rng.integers(t))) + 5 * (np.arange(t) > t / 2)
    elif kind == "wild values":
        y[rng.integers(n, size=3), rng.integers(t, size=3)] *= 1e4
    elif kind == "gaps":
        y[rng.random((n, t)) < 0.2] = np.nan
    return y, nearest(n, 2)


def outcome(call, y, w):
    try:
        return call(y, w=w)
    except spstarch.SpstarchError:
        return None


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", CALLS)
def test_a_result_is_finite_and_free_of_units_origin_and_order(name, kind):
    (y, w), call = odd_panel(kind, list(CALLS).index(name)), CALLS[name]
    order = np.random.default_rng(0).permutation(len(y))
    fit = outcome(call, y, w)
    other = outcome(call, 1024 * y[order], w[np.ix_(order, order)])
    assert (fit is None) == (other is None)
    if fit is None:
        return
    # Zeros may be real, but any other value that keeps coming back is a filler.
    moved = outcome(call, y + 8 * (kind != "mostly zeros"), w)
    assert (
        np.isfinite(fit.volatility).all(axis=None) and "nan" not in fit.summary.split()
    )
    assert_allclose(other.volatility, 1024 * fit.volatility.iloc[order], rtol=0.02)
    assert_allclose(moved.volatility, fit.volatility, rtol=0.02)
    if name != "Volatility_Local":
        assert np.isfinite([*fit.params, *fit.std_err]).all()
        for each in (other, moved):
            assert (abs(each.params - fit.params) <= 0.3 * fit.std_err + 1e-6).all()


@pytest.mark.parametrize("kind", KINDS)
def test_a_study_answers_every_question_or_says_why_not(kind):
    y, w = odd_panel(kind, 2)
    findings = spstarch.Study(y, w=w).findings
    is_open = findings["answer"].str.contains("cannot tell")
    assert is_open.equals(findings["evidence"].isna().rename("answer"))
    assert not findings["answer"].str.contains(r"\b(?:nan|inf|dep_var)\b").any()
