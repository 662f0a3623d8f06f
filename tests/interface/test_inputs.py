"""Messy input gives the clean input's coefficients, with every estimator."""

import geopandas as gpd
import libpysal
import numpy as np
import pandas as pd
import pytest
import shapely

from spstarch import GMM_STARCH, InputError, ML_Adjusted, ML_Direct, ML_Transform
from tests.panel.support import (
    long_frame,
    shuffled,
    squares,
)

SIDE, PERIODS = 6, 24
FIPS = 6001 + 2 * np.arange(SIDE**2)
LATTICE = libpysal.weights.lat2W(SIDE, SIDE, rook=False).full()[0]
RETURNS, RATE = np.random.default_rng(0).normal(size=(2, SIDE**2, PERIODS))
RETURNS *= np.exp(RATE / 2) / 50


def messy_cases():
    quarters = pd.period_range("1999Q4", periods=PERIODS, freq="Q").strftime("Q%q %Y")
    table = long_frame(FIPS.astype(float), quarters, RETURNS, [RATE, RATE])
    table["price"] = 1e200 * np.exp(RETURNS.cumsum(axis=1)).ravel()
    first = table[table["year"] == "Q4 1999"].assign(
        year="Q3 1999", price=1e200, a=np.nan
    )
    long = {"x": "a", "unit": "id", "time": "year"}
    codes = [f"{code:05d}" for code in FIPS]
    apart = shapely.buffer(squares(SIDE, SIDE), -1e-9, join_style="mitre")
    layer = shuffled(gpd.GeoDataFrame({"id": codes}, geometry=apart))
    kernel = shuffled(pd.DataFrame(LATTICE + np.eye(SIDE**2), codes, codes))
    patchy = pd.concat([table, table.head(5).assign(id=99.0)])
    larger = kernel.reindex(index=[*codes, "99"], columns=[*codes, "99"], fill_value=1)
    levels = shuffled(pd.concat([table, first]))
    return [
        {"y": "price", "w": layer, "data": levels, "returns": "log", **long},
        {"y": "r", "w": kernel, "data": shuffled(table), **long},
        {"y": "r", "w": larger, "data": patchy, "missing": "drop", **long},
        {"y": 1e-200 * RETURNS.T.ravel(), "x": RATE.T.ravel(), "w": LATTICE},
    ]


@pytest.mark.parametrize("model", [ML_Transform, ML_Direct, GMM_STARCH, ML_Adjusted])
def test_messy_input_changes_no_coefficient(model):
    clean = model(RETURNS, RATE, LATTICE)
    for arguments in messy_cases():
        np.testing.assert_allclose(model(**arguments).betas, clean.betas, atol=1e-6)


def test_the_transformation_refuses_a_users_islands():
    linked = np.arange(SIDE**2) != 7
    w = LATTICE * np.outer(linked, linked)
    with pytest.raises(InputError, match="islands="):
        ML_Transform(RETURNS, RATE, w)
    assert ML_Transform(RETURNS, RATE, w, islands="drop").n_units == SIDE**2 - 1
