"""Every standard error and p-value of a GARCH fit, against a known truth."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import spstarch
from spstarch import ML_STGARCH
from tests.calibration import assert_honest, assert_near_one, assert_null
from tests.dense import garch_variance
from tests.samples import WEIGHTS, lattice, prepared

W = prepared(lattice(6))
OPTIONS = {"memories": [4], "leverage": False}


def fits(neighbours):
    """No weight is near zero, where an estimate could err in one direction only."""
    shares = {"own": 0.25, "neighbours": neighbours, "whole_map": 0.3}
    process = {**shares, "memories": [4], "beta": [0.3], "correlation": 0.7}
    samples = (
        spstarch.simulate_garch(W, 250, **process, burn_in=30, seed=seed)
        for seed in range(120)
    )
    return [ML_STGARCH(each.y, each.x, W, **OPTIONS) for each in samples]


def test_errors_match_the_spread_and_no_test_of_the_residuals_rejects():
    found = fits(0.2)
    assert_honest([fit.params for fit in found], [fit.std_err for fit in found])
    shares = [fit.shares for fit in found]
    estimates = [each["share"] for each in shares]
    assert_honest(estimates, [each["std_err"] for each in shares])
    assert_honest(
        estimates, [(each["upper"] - each["lower"]) / 3.92 for each in shares]
    )
    tables = [fit.impulse_response(14, 3).loc[[(14, 1), (15, 3)]] for fit in found]
    assert_honest(*([each[c] for each in tables] for c in ("log_variance", "std_err")))
    tests = [fit.diagnostics().iloc[1:-1] for fit in found]
    assert_null([each["p_value"] for each in tests])
    # A chi-squared with one degree of freedom has a mean square of 3.
    assert 2 < (pd.concat(tests).drop("Falls matter more")["statistic"] ** 2).mean() < 5


def test_the_half_life_s_interval_follows_from_that_of_the_level():
    shares = {"own": 0.25, "neighbours": 0.25, "whole_map": 0.25}
    y = spstarch.simulate_garch(
        W, 3000, **shares, memories=[4], correlation=0.8, seed=0
    ).y
    fit = ML_STGARCH(y, w=W, **OPTIONS)
    ends = re.search(r"interval\s+([\d.]+)\s+to\s+([\d.]+)", fit.summary).groups()
    # With one memory of 4, a shock shrinks by a quarter of the level each period.
    levels = 4 * (1 - 0.5 ** (1 / np.array([fit.half_life, *map(float, ends)])))
    assert levels[0] == pytest.approx(fit.params["level"], rel=0.01)
    assert_near_one([(levels[1] - levels[2]) / 3.92 / fit.std_err[0]])


def test_the_neighbours_z_has_variance_one_when_they_add_nothing():
    tests = pd.DataFrame([fit.diagnostics().iloc[0] for fit in fits(0)])
    z = stats.norm.isf(tests["p_value"])
    assert_near_one([np.sqrt(np.mean(z**2))])
    assert_allclose(tests["statistic"], z.clip(0) ** 2, atol=1e-9)


def test_the_sandwich_equals_one_from_numerical_derivatives():
    w, n, t = WEIGHTS["asymmetric"], 15, 120
    y = spstarch.simulate_garch(w, t, own=0.3, neighbours=0.3, whole_map=0.2, seed=0).y
    fit = ML_STGARCH(y, w=w, **OPTIONS)._result.garch
    weights, q = fit.likelihood.weights, y**2 / (y**2).mean(axis=1, keepdims=True)

    def log_h(moves):
        scales = np.exp(moves[4:, None])
        start = 1 / scales  # The first smoothed squares are rescaled like the rest.
        g = garch_variance(q / scales, w, weights + moves[:4], (4,), start)
        return np.log(scales * g)

    steps = 1e-6 * np.eye(4 + n)
    slopes = np.array([(log_h(step) - log_h(-step)) / 2e-6 for step in steps])
    g = np.exp(log_h(np.zeros(4 + n)))
    products = np.einsum("ant,bnt->ab", slopes[:4], slopes) * np.mean(q / g)
    _, own, near, whole = weights / weights.sum() * t / (t + 10)
    echoes = np.linalg.inv((1 - own) * np.eye(n) - near * w - whole / n)
    scores = np.einsum("ant,nt->at", slopes[:4], q / g - 1)
    scores -= products[:, 4:] @ echoes @ (q - g / weights.sum()) / t
    scores -= scores.mean(axis=1, keepdims=True)
    dof = t - np.count_nonzero(weights)
    widening = stats.t.ppf(0.975, dof) / stats.norm.ppf(0.975) * (t / dof) ** 0.5
    expected = np.linalg.solve(products[:, :4], scores) * widening
    assert_allclose(fit.inference.errors[:, :t], expected, atol=1e-6)
