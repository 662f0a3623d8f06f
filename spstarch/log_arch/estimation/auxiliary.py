"""From a design to an estimate, for any estimator."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ...arrays import Array
from ...numerics.network import Network
from ...numerics.spectrum.approximation import Method, choose_spectrum
from ...numerics.spectrum.traces import Spectrum
from .design import Design
from .estimate import Estimate
from .gmm import fit_gmm
from .qml import can_transform, fit_qml, pilot
from .terms import Specification

Spectra: TypeAlias = tuple[Spectrum, ...]
Estimator: TypeAlias = Callable[[Design, Sequence[Spectrum]], Estimate]


def spectra_for(design: Design, method: Method) -> Spectra:
    """One spectrum for each network, accurate enough for this design's estimates.

    A first estimate tells at which values of rho the traces will be needed, and
    `choose_spectrum` refines an approximation until it is good there.
    """
    rough = tuple(choose_spectrum(network, method) for network in design.networks)
    # With several networks or regimes only GMM applies, and it needs no traces.
    if not design.spec.is_spectral or rough[0].is_exact:
        return rough
    coefs, spec, t = pilot(design, rough[0]), design.spec, design.t
    low, high = rough[0].interval
    own = min(coefs[spec.positions("gamma")].sum() + 1 / t, 0.99)
    # The bias terms need the long-run multiplier too. That is the short-run one at a
    # larger rho, called `lasting` here, and it enters a score with a weight of 1/T.
    lasting = coefs[spec.positions("delta", "rho")].sum() / (1 - own)
    # T periods are not the long run, which keeps this rho inside its range.
    lasting = np.clip(lasting, *(coefs[-1] + t * np.array([low, high])) / (t + 1))
    demands = ((coefs[-1], float(t)), (float(lasting), 1 / t))
    return (choose_spectrum(design.networks[0], method, demands),)


def auxiliary_fit(design: Design, spectra: Sequence[Spectrum]) -> Estimate:
    """A quick estimator with little bias, for intermediate fits."""
    if not design.spec.is_spectral:
        return fit_gmm(design, spectra, moments="quadratic", w_lags=2)
    transformed = can_transform(design)
    return fit_qml(design, spectra, transformed=transformed, bias_correction=True)


def fit_design(
    estimator: Estimator,
    spec: Specification,
    networks: Sequence[Network],
    outcome: Array,
    x: Array,
    method: Method,
    signs: Array | None = None,
) -> tuple[Design, Spectra, Estimate]:
    """Build the design, choose the spectra and estimate.

    Parameters
    ----------
    estimator : callable
        Takes a design and its spectra, and gives an estimate.
    spec, networks, outcome, x, signs
        As for `Design`.
    method : {"auto", "exact", "approximate"}
        How the spectra are found.
    """
    design = Design(spec, networks, outcome, x, signs)
    spectra = spectra_for(design, method)
    return design, spectra, estimator(design, spectra)
