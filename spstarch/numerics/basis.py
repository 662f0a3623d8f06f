"""Orthonormal time series to regress on, of which the slow waves are never stored."""

from typing import NamedTuple

import numpy as np
from scipy import fft, linalg

from ..arrays import Array

_DEPENDENT = 1e-6


class Basis(NamedTuple):
    """The slowest cosine waves, then other series. All have mean zero.

    A long panel may need thousands of waves, so the discrete cosine transform stands
    in for their matrix.

    Attributes
    ----------
    series : ndarray
        (t, count), orthonormal, and orthogonal to the waves.
    waves : int
        Wave k makes k half cycles over the t periods.
    """

    series: Array
    waves: int = 0

    @classmethod
    def spanning(cls, series: Array, waves: int) -> "Basis":
        """The basis of so many waves and of any series, (t, count), with mean zero."""
        rest = cls(series[:, :0], waves).net(series.T).T
        if not rest.size:
            return cls(rest, waves)
        vectors, sizes, _ = linalg.svd(rest, full_matrices=False)
        return cls(vectors[:, sizes > _DEPENDENT], waves)

    @property
    def width(self) -> int:
        return self.waves + self.series.shape[1]

    def slopes(self, values: Array) -> Array:
        """The coefficients, (..., width), of values that run over the periods last."""
        if not self.waves:
            return values @ self.series
        slow = fft.dct(values, norm="ortho")[..., 1 : self.waves + 1]
        return np.concatenate([slow, values @ self.series], axis=-1)

    def fitted(self, values: Array) -> Array:
        """The values' projection on the basis."""
        found = values @ self.series @ self.series.T
        if self.waves:
            slow = fft.dct(values, norm="ortho")
            slow[..., 0] = slow[..., self.waves + 1 :] = 0
            found += fft.idct(slow, norm="ortho", overwrite_x=True)
        return found

    def net(self, values: Array) -> Array:
        """What the projection leaves."""
        return values - self.fitted(values) if self.width and values.size else values

    def lag_traces(self) -> Array:
        """tr(P Lˢ) for s = 0 to t - 1, where P projects and L lags by one period."""
        t = len(self.series)
        power = np.abs(fft.rfft(self.series, 2 * t, axis=0)) ** 2
        # A wave of frequency w adds ((t - s) cos(ws) - sin(ws) / sin(w)) / t.
        weights = np.zeros((2, self.waves + 1))
        weights[0, 1:] = 1
        weights[1, 1:] = 1 / np.sin(np.pi * np.arange(1, self.waves + 1) / t)
        cosines, sines = fft.rfft(weights, 2 * t)[:, :t]
        slow = ((t - np.arange(t)) * cosines.real + sines.imag) / t
        return slow + fft.irfft(power.sum(axis=1), 2 * t)[:t]
