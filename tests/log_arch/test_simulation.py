from functools import partial

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import stats

import spstarch
from spstarch import InputError, ML_Adjusted, ML_Direct, monte_carlo, simulate
from spstarch.numerics import algebra
from tests import dense
from tests.samples import WEIGHTS, lattice, prepared

STUDY = {"rho": 0.3, "gamma": 0.2, "beta": [1], "replications": 12, "progress": False}


@pytest.mark.parametrize("name", WEIGHTS)
def test_the_volatility_obeys_the_papers_equation(name):
    w = WEIGHTS[name]
    terms = {"gamma": (0.2, 0.1), "delta": (0.1, -0.1), "beta": (1, 2), "rho": 0.3}
    weights = prepared(w, standardize=False)
    data = simulate(weights, 9, **terms, windows=(1, 3), time_effects=True, seed=0)
    problem = dense.Problem(data.y, data.x, w, windows=(1, 3))
    effects = dense.stack(data.mu_i[:, None] + data.alpha_t[3:])
    log_h = dense.stack(np.log(data.volatility[:, 3:] ** 2))
    assert_allclose(log_h, problem.z @ data.params + effects, atol=1e-9)


@pytest.mark.parametrize(
    ("innovations", "law"),
    [
        ("normal", stats.norm()),
        ("t", stats.t(5, scale=0.6**0.5)),
        (lambda rng, shape: rng.laplace(size=shape), stats.laplace()),
    ],
)
def test_innovations(innovations, law):
    data = simulate(lattice(10), 50, rho=0.5, innovations=innovations, seed=0)
    assert stats.kstest((data.y / data.volatility).ravel(), law.cdf).pvalue > 0.01


def test_seeds_given_values_and_the_long_frame():
    x, effects = np.arange(45.0).reshape(9, 5) / 45, np.arange(9.0)
    draw = partial(simulate, lattice(3), 5, beta=[2], x=x, unit_effects=effects)
    data = draw(seed=1)
    assert_array_equal(data.y, draw(seed=1).y)
    assert not np.array_equal(data.y, draw(seed=2).y)
    assert_allclose(np.log(data.volatility**2), 2 * x + effects[:, None], atol=1e-12)
    fit = ML_Direct(
        "y",
        "x1",
        data.w,
        data=data.to_frame(),
        unit="unit",
        time="time",
        time_effects=False,
    )
    assert_allclose(
        fit.betas, ML_Direct(data.y, data.x, data.w, time_effects=False).betas
    )


def test_every_solver_gives_the_same_path(monkeypatch):
    draw = partial(simulate, prepared(lattice(16)), 3, rho=0.9, burn_in=2, seed=0)
    factorised = draw()
    monkeypatch.setattr(algebra, "_MOST_FACTORISED_UNITS", 0)
    assert_allclose(draw().y, factorised.y, rtol=1e-7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rho": 0.5, "gamma": 0.3, "delta": 0.2}, "allow_nonstationary"),
        ({"gamma": -1.1}, "not stationary"),
        ({"rho": 1.0}, "below"),
        ({"gamma": (0.1, 0.2)}, "gamma must hold"),
        ({"innovations": "t", "nu": 2}, "nu="),
        ({"unit_effects": [1, 2]}, r"shape \(9,\)"),
        ({"gamma": 3.0, "allow_nonstationary": True}, "floating-point"),
    ],
)
def test_bad_processes_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        simulate(lattice(3), 5, **options)


def test_the_study_equals_a_loop():
    table = monte_carlo(lattice(5), 8, [ML_Direct], **STUDY, seed=3)
    seeds = np.random.SeedSequence(3).spawn(12)
    samples = [
        simulate(lattice(5), 8, rho=0.3, gamma=0.2, beta=[1], seed=s) for s in seeds
    ]
    fits = [ML_Direct(each.y, each.x, each.w) for each in samples]
    errors = np.array([fit.betas.ravel() - [0.2, 0, 1, 0.3] for fit in fits])
    assert_allclose(table["bias"], errors.mean(0))
    assert_allclose(table["rmse"] ** 2, (errors**2).mean(0))
    assert_allclose(table["mae"], np.abs(errors).mean(0))
    margins = 1.959964 * np.array([fit.std_err for fit in fits])
    assert_allclose(table["coverage"], (np.abs(errors) < margins).mean(0))


def test_failures_are_counted_and_shown():
    def moody(y, x, w):
        return ML_Direct(y, x, w, windows=(1,) if y[0, 0] > 0 else (99,))

    estimators = {"moody": moody, "never": partial(ML_Direct, windows=(99,))}
    with pytest.warns(spstarch.EstimationWarning, match="failed in .* Too few periods"):
        table = monte_carlo(lattice(5), 8, estimators, **STUDY).set_index("estimator")
    assert table.loc["moody", "failures"].between(1, 11).all()
    assert (table.loc["never", "failures"] == 12).all()
    assert table.loc["never", ["bias", "coverage"]].isna().all(axis=None)


def test_results_do_not_depend_on_the_workers_or_the_backend(capsys):
    from dask.distributed import Client, LocalCluster

    study = partial(monte_carlo, lattice(5), 8, [ML_Direct, ML_Adjusted], **STUDY)
    serial = study(progress=True)
    assert "12/12" in capsys.readouterr().err
    assert_frame_equal(study(n_jobs=2), serial)
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **local) as cluster, Client(cluster):
        with joblib.parallel_config(backend="dask"):
            assert_frame_equal(study(n_jobs=-1), serial)
        assert cluster.scheduler.n_tasks > 0
