"""Diebold and Yilmaz's (2012) total spillover, on noise and on shuffled real panels."""

import numpy as np
import pandas as pd

from benchmarks import real_panels
from benchmarks.common import options, show

STEPS = 10


def table(series: np.ndarray, lags: int = 1) -> np.ndarray:
    """The generalised variance decomposition of a VAR for (units, periods)."""
    n, t = series.shape
    past = np.vstack(
        [*(series[:, lags - k : t - k] for k in range(1, lags + 1)), np.ones(t - lags)]
    )
    coefs = np.linalg.lstsq(past.T, series[:, lags:].T, rcond=None)[0].T
    covariance = np.cov(series[:, lags:] - coefs @ past)
    responses = [np.eye(n)]
    for step in range(1, STEPS):
        reach = range(min(step, lags))
        responses.append(
            sum(coefs[:, k * n : (k + 1) * n] @ responses[-1 - k] for k in reach)
        )
    shares = sum((each @ covariance) ** 2 for each in responses) / covariance.diagonal()
    return shares / shares.sum(axis=1, keepdims=True)


def total(series: np.ndarray, lags: int = 1) -> float:
    return 100 * (1 - table(series, lags).diagonal().mean())


def main() -> None:
    def extend(parser):
        real_panels.add_options(parser)
        parser.add_argument("--published", help="a CSV of their four log variances")

    given, rng = options(__doc__, 20, extend), np.random.default_rng(0)
    if given.published:
        series = pd.read_csv(given.published).select_dtypes("float").to_numpy().T
        print(f"Their own data, for which they print 12.6: {total(series, 4):.2f}")
    noise = {
        f"{n} x {t}": np.mean(
            [total(rng.normal(size=(n, t))) for _ in range(given.replications)]
        )
        for n, t in ((4, 2_500), (48, 135), (48, 80))
    }
    show("Independent noise", pd.Series(noise), 1)
    rows = {}
    for name, y, *_ in real_panels.panels(given):
        sizes = np.sqrt(np.abs(y - y.mean(axis=1, keepdims=True)))
        if y.shape[1] > len(y) + 10:  # A VAR needs more periods than units.
            shuffles = [
                total(rng.permutation(sizes, axis=1)) for _ in range(given.replications)
            ]
            rows[name] = {"as observed": total(sizes), "shuffled": np.mean(shuffles)}
    show("Real panels", pd.DataFrame(rows).T, 1)


if __name__ == "__main__":
    main()
