import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from spstarch.numerics.basis import Basis


@pytest.mark.parametrize(("waves", "others"), [(0, 2), (9, 0), (9, 3)])
def test_waves_that_are_never_stored_act_as_their_matrix_would(waves, others):
    t, rng = 47, np.random.default_rng(0)
    cosines = np.cos(np.outer(np.arange(t) + 0.5, np.arange(1, waves + 1)) * np.pi / t)
    series, values = rng.normal(size=(t, others)), rng.normal(size=(2, 5, t))
    series = np.hstack([series - series.mean(axis=0), cosines[:, :1]])
    dense = linalg.orth(np.hstack([cosines, series]))
    projection, basis = dense @ dense.T, Basis.spanning(series, waves)
    assert basis.width == waves + others
    assert_allclose(basis.net(values), values - values @ projection, atol=1e-12)
    assert_allclose(
        np.square(basis.slopes(values)).sum(-1), np.square(values @ dense).sum(-1)
    )
    traces = [projection.trace(lag) for lag in range(t)]
    assert_allclose(basis.lag_traces(), traces, atol=1e-12)
