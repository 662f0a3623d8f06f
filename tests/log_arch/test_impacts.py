import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime

from spstarch import GMM_STARCH, InputError, ML_Direct
from tests.samples import MODELS, WEIGHTS, lattice, panel, standardised


def assert_delta_method(found, std_err, quantity, fit):
    coefs = fit.betas.ravel()
    slopes = approx_fprime(coefs, lambda c: quantity(c).ravel(), 1e-7)
    assert_allclose(np.ravel(found), quantity(coefs).ravel(), atol=1e-8)
    assert_allclose(
        np.ravel(std_err), np.diag(slopes @ fit.vm @ slopes.T) ** 0.5, atol=1e-5
    )


def split(matrix):
    direct, total = np.trace(matrix) / len(matrix), matrix.sum() / len(matrix)
    return direct, total - direct, total


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", WEIGHTS)
def test_impacts_equal_dense_inverses(model, name):
    w = WEIGHTS[name] if model is not MODELS[0] else standardised(WEIGHTS[name])
    y, x = panel(w, 60, beta=(1,))
    fit = model(y, x, w, windows=(1, 3), slx_lags=1, standardize=False)

    def brute_force(c):
        eye, rows = np.eye(len(w)), []
        for system in (
            eye - c[6] * w,
            (1 - c[0] - c[1]) * eye - c[[2, 3, 6]].sum() * w,
        ):
            inverse = np.linalg.inv(system)
            rows += [split(inverse), split(inverse @ (c[4] * eye + c[5] * w))]
        return np.array(rows)

    table = fit.impacts()
    assert_delta_method(table.iloc[:, :3], table.iloc[:, 3:], brute_force, fit)


def test_impacts_with_regimes():
    w, east = WEIGHTS["asymmetric"], np.arange(15) % 2
    fit = GMM_STARCH(*panel(w, 60, beta=(1,)), w, regimes=east, slx_lags=1)

    def brute_force(c):
        gamma, delta, beta, theta = (
            np.diag(pair[east]) for pair in c[:8].reshape(4, 2)
        )
        short = np.eye(15) - c[8] * w
        inverses = map(np.linalg.inv, (short, short - gamma - delta @ w))
        return np.array(
            [split(a @ b) for a in inverses for b in (np.eye(15), beta + theta @ w)]
        )

    table = fit.impacts()
    assert_delta_method(table.iloc[:, :3], table.iloc[:, 3:], brute_force, fit)


def test_impacts_of_several_weights():
    a, b = standardised(lattice(5)), standardised(lattice(5, rook=True))
    fit = GMM_STARCH(*panel(a, 60, beta=(1,)), [a, b])

    def brute_force(c):
        short = np.eye(25) - c[4] * a - c[5] * b
        systems = (short, short - c[0] * np.eye(25) - c[1] * a - c[2] * b)
        return np.array(
            [split(np.linalg.inv(s) * k) for s in systems for k in (1, c[3])]
        )

    table = fit.impacts()
    assert_delta_method(table.iloc[:, :3], table.iloc[:, 3:], brute_force, fit)


def test_simple_impacts_are_spregs():
    w = WEIGHTS["symmetric"]
    fit = ML_Direct(*panel(w, 30), w)
    row, beta = fit.impacts("simple").loc["short run", "var_1"], fit.params["var_1"]
    assert_allclose(row[["direct", "total"]], [beta, beta / (1 - fit.rho)])


@pytest.mark.parametrize("model", MODELS)
def test_impulse_responses_equal_matrix_powers(model):
    w = WEIGHTS["asymmetric"]
    fit = model(panel(w, 40, beta=())[0], w=w)

    def brute_force(c):
        inverse = np.linalg.inv(np.eye(15) - c[2] * w)
        step = inverse @ (c[0] * np.eye(15) + c[1] * w)
        paths = [np.linalg.matrix_power(step, h) @ inverse for h in range(5)]
        paths[0] = paths[0] - np.eye(15)
        return np.log(9) * np.array(paths)[:, :, 4].T

    table = fit.impulse_response(4, 4, size=3)
    assert_delta_method(table["log_variance"], table["std_err"], brute_force, fit)
    assert_allclose(
        table["percent"], 100 * (np.exp(table["log_variance"]) ** 0.5 - 1), atol=1e-9
    )
    assert (table["lower"] <= table["percent"]).all()
    step = np.linalg.solve(
        np.eye(15) - fit.rho * w, fit.gamma * np.eye(15) + fit.delta * w
    )
    assert np.abs(np.linalg.eigvals(step)).max() ** fit.half_life == pytest.approx(0.5)
    with pytest.raises(InputError, match="no unit 'Ohio'"):
        fit.impulse_response("Ohio")


def test_a_rho_past_its_range_gives_no_unit_an_impact():
    ring = np.roll(np.eye(30), 1, 0) + np.roll(np.eye(30), -1, 0)
    y = np.random.default_rng(0).standard_normal((30, 8))
    fit = GMM_STARCH(y, w=ring, moments="linear")
    assert fit.rho < -1 and fit.impacts(by_unit=True).isna().all(axis=None)
