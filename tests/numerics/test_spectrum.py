import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, sparse, spatial

import spstarch
from spstarch import GMM_STARCH, InputError, ML_Adjusted, ML_Direct
from spstarch.numerics.network import Network
from spstarch.numerics.spectrum import traces as spectrum_module
from spstarch.numerics.spectrum.approximation import choose_spectrum
from spstarch.numerics.spectrum.krylov import power_diagonals
from tests.samples import MODELS, WEIGHTS, lattice, nearest, prepared, standardised


def inverse_distance(n):
    points = np.random.default_rng(0).random((n, 2))
    return spatial.distance.squareform(1 / spatial.distance.pdist(points))


LARGE = {
    "lattice": lambda: prepared(lattice(24)),
    "nearest": lambda: prepared(nearest(500, 5)),
    "pieces": lambda: prepared(linalg.block_diag(lattice(22), *[lattice(2, True)] * 9)),
    "dense": lambda: spstarch.prepare_weights(inverse_distance(450)),
    "binary": lambda: prepared(lattice(24) / 8, standardize=False),
}


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_finds_the_symmetric_form_only_when_there_is_one(form):
    weighted = inverse_distance(16)
    pieces = linalg.block_diag(standardised(lattice(3)), 0, standardised(weighted))
    for w in (WEIGHTS["symmetric"], standardised(weighted), pieces):
        symmetric, scale = Network(form(w)).symmetrised
        assert_allclose(
            sparse.csr_array(symmetric).toarray(), w * scale[:, None] / scale
        )
    twisted = lattice(4) * np.random.default_rng(0).uniform(1, 2, (16, 16))
    for w in (WEIGHTS["asymmetric"], twisted, weighted + np.triu(weighted) ** 2):
        assert Network(form(w)).symmetrised is None


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_power_diagonals(form):
    w = WEIGHTS["asymmetric"]
    expected = [np.linalg.matrix_power(w, p).diagonal() for p in range(7)]
    assert_allclose(power_diagonals(form(w), form(w.T), 3), expected, atol=1e-14)


@pytest.mark.parametrize("one_way", [False, True])
def test_a_large_map_in_random_order_gives_the_same_fit(one_way):
    n = 30_000
    offsets = [-2, -1, 1, 2] + [3] * one_way
    rng = np.random.default_rng(0)
    links = sparse.diags_array([1.0] * len(offsets), offsets=offsets, shape=(n, n))
    sizes = sparse.diags_array(rng.uniform(0.2, 1, n))
    links = (links @ sizes).tocsr()
    y = spstarch.simulate(links, 6, rho=0.4, gamma=0.2, burn_in=5, seed=0).y
    order = rng.permutation(n)
    tidy = GMM_STARCH(y, w=links)
    shuffled = GMM_STARCH(y[order], w=links[order][:, order])
    network = shuffled.w._network
    assert network.gathered()[0] is not network
    assert (np.abs(shuffled.betas - tidy.betas).ravel() < 0.02 * tidy.std_err).all()
    assert_allclose(shuffled.std_err, tidy.std_err, rtol=0.01)
    diagonals = [
        fit._result.fitted.spectra[0].multiplier_diagonal(0.4, False)
        for fit in (tidy, shuffled)
    ]
    assert_allclose(diagonals[1], diagonals[0][order], atol=1e-3)


@pytest.mark.parametrize("name", WEIGHTS)
def test_rules_equal_dense_traces(name):
    w = WEIGHTS[name]
    spectrum = choose_spectrum(Network(sparse.csr_array(w)), "exact")
    s = np.eye(len(w)) - 0.6 * w
    g = w @ np.linalg.inv(s)
    assert spectrum.full.log_determinant(0.6) == pytest.approx(np.linalg.slogdet(s)[1])
    assert spectrum.mean.multiplier_trace(0.6) == pytest.approx(g.sum() / len(w))
    swept = np.trace(g @ g) - (g @ g).sum() / len(w)
    assert spectrum.swept(True).multiplier_trace(0.6, 2) == pytest.approx(swept)


@pytest.mark.parametrize("name", LARGE)
def test_the_approximation_is_negligible(name):
    w = LARGE[name]()
    for rho in (-0.5, 0.4, 0.95):
        data = spstarch.simulate(w, 20, rho=rho, gamma=0.2, delta=-0.2 * rho, seed=0)
        for model in MODELS[name == "binary" :]:
            exact, rough = (
                model(data.y, w=w, spectrum=s) for s in ("exact", "approximate")
            )
            assert "Spectrum of W       : approximate" in rough.summary
            assert (
                np.abs(rough.betas - exact.betas).ravel() < 0.05 * exact.std_err
            ).all()
            assert_allclose(rough.std_err, exact.std_err, rtol=0.01)


def test_the_approximation_holds_with_few_periods_and_a_strong_rho():
    w = LARGE["lattice"]()
    for seed in range(5):
        y = spstarch.simulate(w, 5, rho=0.95, gamma=0.3, delta=-0.27, seed=seed).y
        exact, rough = (ML_Adjusted(y, w=w, spectrum=s) for s in ("exact", "auto"))
        assert_allclose(rough.std_err, exact.std_err, rtol=0.01)


@pytest.mark.parametrize("model", MODELS)
def test_reuse_changes_nothing(model):
    w = LARGE["lattice"]()
    mild, strong = (spstarch.simulate(w, 10, rho=rho, seed=0).y for rho in (0.2, 0.9))
    fresh = model(mild, w=LARGE["lattice"]())
    first = model(strong, w=w)
    again = model(mild, w=first.w)
    assert again.w is w
    assert_array_equal(again.betas, fresh.betas)
    assert_array_equal(again.vm, fresh.vm)


def test_reuse_saves_the_eigenvalues(monkeypatch):
    data = spstarch.simulate(lattice(5), 10, seed=0)
    monkeypatch.setattr(
        spectrum_module, "_from_eigenvalues", lambda _: pytest.fail("recomputed")
    )
    assert "exact" in ML_Direct(data.y, w=data.w).summary
    with pytest.raises(ValueError, match="read-only"):
        data.w.matrix.data[0] = 1


def test_an_exact_spectrum_that_is_too_large_is_refused():
    ring = sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(20_000, 20_000))
    y = np.random.default_rng(0).normal(size=(20_000, 4))
    with pytest.raises(InputError, match="limited to 15,000 units"):
        ML_Direct(y, w=ring, spectrum="exact")
