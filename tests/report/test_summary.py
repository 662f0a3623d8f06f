import contextlib
import io

import libpysal
import numpy as np
import pytest
import spreg

import spstarch
from spstarch import ML_Direct
from tests.samples import MODELS, lattice, panel, standardised

W = standardised(lattice(6))
Y, X = panel(W, 20)
STATES = {"data": spstarch.datasets.load_us_income(), "unit": "state", "time": "year"}


def test_the_layout_is_spregs():
    with contextlib.redirect_stdout(io.StringIO()):
        peer = spreg.ML_LagFE(
            Y.T.reshape(-1, 1), X.reshape(-1, 2), libpysal.weights.full2W(W)
        )
    ours, theirs = ML_Direct(Y, X, W).summary.splitlines(), peer.summary.splitlines()
    assert ours[:3] == theirs[:3] and ours[-1] == theirs[-1]
    assert next(line for line in theirs if "z-Statistic" in line) in ours
    for label in (
        "Number of Observations",
        "Log likelihood",
        "Akaike info",
        "Pseudo R",
    ):
        a, b = (next(line for line in text if label in line) for text in (ours, theirs))
        assert a.index(":", a.index(label)) == b.index(":", b.index(label))


@pytest.mark.parametrize("model", MODELS)
def test_the_summary_holds_the_numbers_and_every_warning(model):
    with pytest.warns(spstarch.SpstarchWarning) as caught:
        fit = model("income", **STATES, returns="log", name_ds="US states", vm=True)
    text = " ".join(fit.summary.split())
    assert "8 exact zeros" in text and "the log change in income" in text
    assert all(str(warning.message) in text for warning in caught)
    assert f"W_income {fit.rho:.5f} {fit.std_err[-1]:.5f}" in text
    assert "US states" in text and "VARIANCE MATRIX" in text
    assert max(map(len, fit.summary.splitlines())) <= 84
    assert fit.summary.isascii() and str(fit) == fit.summary


def test_users_text_stays_text():
    names = {"name_x": ["R&D_%", "<b>$x$</b>"], "name_y": "a#b"}
    fit = ML_Direct(Y, X, W, latex=True, **names)
    table = fit.summary.split(r"\toprule")[1].split(r"\bottomrule")[0]
    assert r"R\&D\_\% & " in table and r"W\_a\#b & " in table and "<" not in table
    assert "<b>" not in fit._repr_html_() and "&lt;b&gt;" in fit._repr_html_()


@pytest.mark.parametrize(
    ("asked", "shown"),
    [
        (None, []),
        ("power", ["power"]),
        ("all", ["simple", "full"]),
        (["full"], ["full"]),
    ],
)
def test_spat_impacts(asked, shown):
    summary = ML_Direct(Y, X, W, spat_impacts=asked).summary
    assert [part.split("'")[0] for part in summary.split("using the '")[1:]] == shown


def test_compare_lines_up_different_models():
    short, long = ML_Direct(Y, w=W), ML_Direct(Y, X, W, windows=(1, 4))
    table = spstarch.compare({"short": short, "long": long})
    assert list(table.index) == [
        *("gamma_1", "gamma_4", "delta_1", "delta_4", "var_1", "var_2", "rho")
    ]
    assert table.loc["gamma_1", ("short", "estimate")] == short.gamma
    assert np.isnan(table.loc["var_1", ("short", "std_err")])
    assert spstarch.compare(short, long).columns[0][0] == "ML_Direct (1)"


def test_the_frame_carries_labels_and_geometry():
    fit = ML_Direct("income", **STATES, returns="log")
    frame = fit.to_frame()
    row, states = frame.loc["Ohio", 1975], STATES["data"]
    assert row["volatility"] == fit.volatility.loc["Ohio", 1975]
    assert (row["mu_i"], row["alpha_t"]) == (fit.mu_i["Ohio"], fit.alpha_t[1975])
    assert row["geometry"].equals(states[states["state"] == "Ohio"].geometry.iloc[0])
    assert frame.crs == states.crs
