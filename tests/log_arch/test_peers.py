from pathlib import Path

import pandas as pd
import pytest
from libpysal.weights import lat2W

import spstarch

DATA = Path(__file__).parents[1] / "data"
PEERS = pd.read_csv(DATA / "lattice_peer_results.csv")
OPTIONS = {
    "bias_correction=True": {"bias_correction": True},
    "bias_correction=False": {"bias_correction": False},
    "moments=linear w_lags=2": {"moments": "linear", "w_lags": 2},
}
# SDPDmod reads the log-determinant off a grid, so it is only roughly at the maximum.
TOLERANCES = {"SDPDmod 0.0.5": (0.015, 0.10), "philot789/Dyn_ST_ARCH": (1e-7, 0.03)}


@pytest.mark.parametrize(
    "row", list(PEERS.itertuples()), ids=lambda row: str(row.Index)
)
def test_agrees_with_the_r_programs(row):
    fit = getattr(spstarch, row.estimator)(
        "y",
        ["x1", "x2"],
        lat2W(7, 7, rook=False),
        data=pd.read_csv(DATA / "lattice_panel.csv"),
        unit="unit",
        time="time",
        time_effects=row.effects == "twoway",
        **OPTIONS[row.option],
    )
    position = fit.params.index.get_loc(row.parameter)
    in_estimate, in_std_err = TOLERANCES[row.source]
    assert fit.betas[position, 0] == pytest.approx(row.estimate, abs=in_estimate)
    if pd.notna(row.std_err):
        assert fit.std_err[position] == pytest.approx(row.std_err, rel=in_std_err)
