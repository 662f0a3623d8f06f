"""Each remedy works when followed, for every class and command that offers it."""

import inspect
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import spstarch
from spstarch import (
    GMM_STARCH,
    ML_STGARCH,
    ML_Adjusted,
    ML_Direct,
    ML_Transform,
    Study,
    Volatility_Local,
    arch_test,
    read_file,
)
from tests.remedies import Call, follow
from tests.samples import lattice, panel, standardised

FRONTS = (
    ML_Transform,
    GMM_STARCH,
    ML_Adjusted,
    ML_STGARCH,
    Volatility_Local,
    arch_test,
    Study,
)
IDS = pd.Index([f"p{i:02}" for i in range(16)], name="id")
LAYER = gpd.GeoDataFrame(
    {"id": IDS},
    geometry=[shapely.box(i % 4, i // 4, i % 4 + 1, i // 4 + 1) for i in range(16)],
    crs=3857,
)
APART = LAYER.set_geometry([*LAYER.geometry[:15], shapely.box(9, 9, 10, 10)], crs=3857)
W = standardised(lattice(4))
NOISE, OTHER = np.random.default_rng(0).normal(size=(2, 16, 30))
LONG_NOISE = np.random.default_rng(1).normal(size=(16, 200))
TIME = np.arange(30)


def long(y=NOISE, **columns):
    years = pd.Index(1801 + np.arange(y.shape[1]), name="year")
    cells = {k: np.broadcast_to(v, y.shape).ravel() for k, v in columns.items()}
    index = pd.MultiIndex.from_product([IDS, years])
    return pd.DataFrame({"v": y.ravel(), **cells}, index).reset_index()


def put(where, value, y=NOISE):
    y = y.copy()
    y[where] = value
    return long(y)


def case(data=None, fronts=FRONTS, blanks=(), **arguments):
    arguments = {"y": "v", "w": LAYER, "unit": "id", "time": "year"} | arguments
    return fronts, arguments | {"data": long() if data is None else data}, dict(blanks)


SHARED = long(NOISE + 2 * OTHER[0])
PRICES = 100 * np.exp(0.02 * LONG_NOISE[:, :60].cumsum(axis=1) + 0.01 * np.arange(60))
LOADINGS = np.linspace(-1, 1, 16)[:, None]
SPELLS = np.random.default_rng(2).normal(size=200)
CLUSTERED = panel(W, 200, gamma=0.5, beta=())[0]
HALF_MISSING = put(OTHER > 0.2, np.nan)

# The complaint, as a pattern, and the arguments that earn it.
CASES = {
    "Values are missing.*Use": case(put((3, 7), np.nan)),
    "Values are missing": case(put((3, 7), np.nan), [ML_STGARCH], missing="raise"),
    "so prefer": case(HALF_MISSING, [ML_Direct, ML_STGARCH], missing="raise"),
    "leaves 0 of": case(
        put(np.diag_indices(16), np.nan),
        missing="drop",
    ),
    "Values are missing.* 30 of": case(
        put(3, np.nan), [ML_Direct, ML_STGARCH], missing="raise"
    ),
    "has no.*impute": case(put((3, 7), np.nan), [ML_STGARCH], missing="impute"),
    "exactly zero in 6 of": case(
        put(3, np.tile([-1, 0, 1, 2, -2], 6)),
        [ML_Direct],
        mean="unit",
        zeros="missing",
        missing="drop",
    ),
    "Losing this many": case(put(([3, 8], 7), np.nan), missing="drop"),
    "too few to impute": case(put(np.s_[3, 2:], np.nan), missing="impute"),
    "lack most of the first": case(
        put(np.s_[:3, :8], np.nan), [ML_Direct], missing="impute", windows=(1, 8)
    ),
    "gaps in time": case(long().query("year != 1810"), missing="raise"),
    "is constant.*Remove": case(put(3, 1.0)),
    "exactly zero": case(put((3, 7), 0), zeros="raise"),
    "each counts as missing": case(put((3, 7), 0), zeros="missing", missing="impute"),
    "So many zeros": case(put(OTHER > 1.5, 0)),
    "exact zeros, as with counts": case(put(OTHER > 0.3, 0)),
    "Student's likelihood": case(put(OTHER > -0.3, 0), dist="t"),
    "needs positive levels": case(long(NOISE.cumsum(axis=1)), returns="log"),
    "like levels": case(long(PRICES)),
    "never negative": case(long(np.round(9 * NOISE**2)), [ML_STGARCH]),
    "Imputation needs": case(put((3, 7), np.nan), [arch_test], missing="impute"),
    "takes one set of weights": case(
        w=[LAYER, W > 0.2], fronts=[ML_Direct, ML_STGARCH]
    ),
    "Longitude comes first": case(
        long(lat=LOADINGS * 40, lng=120 + LOADINGS**2), w=None, coords=["lat", "lng"]
    ),
    "Allowing for that takes": case(long((NOISE + 2 * OTHER[0])[:, :7]), [ML_Direct]),
    "not stationary": case(
        long(NOISE * np.exp(1.2**TIME / 9)),
        [ML_Direct],
        time_effects=False,
        blanks={"returns": None},
    ),
    "means make up": case(long(NOISE + 1), [ML_STGARCH]),
    "readings of the same thing": case(
        pd.concat([long(), long()[:5]]), blanks={"unit": "id", "time": "year"}
    ),
    "not in|no shape": case(long().replace({"id": {"p03": "elsewhere"}})),
    "unit id is missing|has nothing in column": case(
        pd.concat([long(), long()[:1].assign(id=None)])
    ),
    "were linked to their nearest": case(w=APART),
    "have islands.*Use": case(w=APART, islands="raise"),
    "every unit to have a neighbour": case(w=APART, islands="keep"),
    "rows sum to one": case(standardize=False),
    "always has them": case(time_effects=False),
    "effects absorb": case(long(z=OTHER[0]), x=["z"]),
    "collinear": case(
        long(z=OTHER[0], u=OTHER),
        x=["z", "u"],
        slx_lags=1,
        time_effects=False,
        blanks={"slx_vars": ["u"]},
    ),
    "Too few periods: this": case(windows=(1, 29), blanks={"windows": (1, 4)}),
    "Too few periods: GARCH": case(long(NOISE[:, :6])),
    "at least 3 values": case(mean="seasonal", season=12),
    "cannot tell the seasons": case(long(LONG_NOISE[:, :60]), mean="seasonal"),
    "whole cycles": case(seasonal=True, blanks={"season": 4}),
    "season.? has no effect": case(season=4),
    "nu.? has no effect": case(nu=4),
    "windows.? needs": case(windows=(1, 4), time_lag=False, spacetime_lag=False),
    "usable periods for these terms": case(
        long(NOISE[:, :7]), innovations="correlated"
    ),
    "do not identify": case(moments="linear", time_lag=False, spacetime_lag=False),
    "needs their shapes": case(
        w=pd.DataFrame(np.pad(W[:15, :15], (0, 1)), IDS, IDS), islands="nearest"
    ),
    "common factor is left.*Try": case(
        long(
            LONG_NOISE
            * np.exp(
                2 * LOADINGS * SPELLS
                + 2 * LOADINGS[np.arange(16) * 5 % 16] * SPELLS[::-1]
            )
        ),
        factors=1,
    ),
    "can support": case(factors=14),
    "cannot be used. Use": case(innovations="correlated", score="t"),
    "The log score was": case(SHARED, score="t", time_effects=False),
    "a gamma in each unit": case(regimes="unit", mean="unit"),
    "instruments are levels": case(moments="linear", time_effects=False),
    "same sign in every period": case(long(NOISE + 9), innovations="correlated"),
    "Allowing for that, rho": case(SHARED),
    "too few for": case(bias_correction=False),
    "common factor is left": case(long(LONG_NOISE * np.exp(2 * LOADINGS * SPELLS))),
    "common factor is left.*time": case(
        long(LONG_NOISE * np.exp(SPELLS)), time_effects=False
    ),
    "too faint to be told": case(long(CLUSTERED), factors=2),
    "plainly lasts longer": case(
        long(LONG_NOISE * np.exp(0.1 * LONG_NOISE[::-1].cumsum(axis=1)))
    ),
    "the filter moved gamma": case(
        long(CLUSTERED), [ML_Direct], mean="unit", mean_correction=False
    ),
}


def advice(model):
    return model.diagnostics()["advice"]


def forecast(model):
    model.forecast(1)
    return ()


FALLS = spstarch.simulate_garch(W, 400, own=0.1, falls=0.7, seed=1).y
ADVISED = {
    "Use ML_Adjusted with": (advice, case(SHARED, [ML_Direct, GMM_STARCH])),
    "^Use time_effects": (
        advice,
        case(long(LONG_NOISE * np.exp(SPELLS)), time_effects=False),
    ),
    "Use leverage": (advice, case(long(FALLS), leverage=False)),
    "Part of y is predictable": (
        advice,
        case(long(LONG_NOISE[:, 1:] + 0.3 * LONG_NOISE[:, :-1]), [ML_STGARCH]),
    ),
    "so near zero": (forecast, case(put((3, -1), 1e-12, CLUSTERED), [ML_Adjusted])),
}

YEARS = "id,2001,2002,2003\n"
UNREAD = {
    "holds data": (
        "a,1.5,2.5\nb,3.5,4.5\na,5.5,6.5\n",
        {},
        {"names": ["id", "u", "v"]},
    ),
    "header takes": (
        "id,price,price\nname,low,high\na,1.5,2.5\nb,3.5,4.5\nc,1.5,2\n",
        {},
        {},
    ),
    "either of two numbers": ('id,v\na,"1,234"\nb,"5,678"\n', {}, {}),
    "not UTF-8": (
        "id,v\nМосква,1\nТверь,2\n".encode("cp1251"),
        {},
        {"encoding": "cp1251"},
    ),
    "fields where": (f"{YEARS}a,1,2,3\nb,4,5,6\nSiehe,oben\n", {}, {}),
    "no sheets or layers": (f"{YEARS}a,1,2,3\n", {"layer": "a"}, {}),
    "Lower": (f"{YEARS}a,1,2,3\n", {"skip_footer": 5}, {"skip_footer": 0}),
    "is no date": ("id,day\na,13/01/2001\nb,14/01/2001\n", {"dayfirst": False}, {}),
}


def calls(fronts, arguments, **more):
    for front in fronts:
        if arguments.keys() <= inspect.signature(front).parameters.keys():
            yield Call(front, arguments, **more)


def as_command(call):
    arguments = dict(call.arguments)
    arguments.pop("data").to_csv("t.csv", index=False)
    if arguments.pop("w") is None:
        return Call(call.front, arguments, "t.csv")
    call.arguments["w"].to_file("map.geojson")
    return Call(call.front, arguments, "map.geojson --table t.csv")


@pytest.mark.parametrize("complaint", CASES)
def test_with_each_class_and_command(complaint, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fronts, arguments, blanks = CASES[complaint]
    every = list(calls(fronts, arguments))
    # A study is slow, and its command offers less than its class, so that is tried.
    made = [c for c in every if c.front is not Study and follow(c, complaint, blanks)]
    assert made
    if isinstance(arguments["w"], gpd.GeoDataFrame | None):
        first, last = made[0], every[-1]
        assert first.front is arch_test or follow(as_command(first), complaint, blanks)
        if last.front is Study:
            follow(as_command(last), complaint, blanks)


@pytest.mark.parametrize("complaint", ADVISED)
def test_after_a_fit(complaint):
    asks, (fronts, arguments, blanks) = ADVISED[complaint]
    every = calls([f for f in fronts if f is not arch_test], arguments, asks=asks)
    assert sum(follow(call, complaint, blanks) for call in every)


@pytest.mark.parametrize("complaint", UNREAD)
def test_in_reading(complaint, tmp_path):
    content, arguments, blanks = UNREAD[complaint]
    path = tmp_path / "t.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    assert follow(Call(read_file, arguments | {"path": path}), complaint, blanks)


def test_in_simulating():
    call = Call(spstarch.simulate, {"w": W, "periods": 5, "gamma": 1.01})
    assert follow(call, "not stationary", {})


def test_about_the_spectrum(monkeypatch):
    monkeypatch.setattr("spstarch.log_arch.review.LARGEST_SPECTRUM_ERROR", 0)
    w = lattice(21)
    arguments = {"y": panel(standardised(w), beta=())[0], "w": w}
    assert follow(Call(ML_Direct, arguments), "Approximating", {})
    monkeypatch.undo()
    monkeypatch.setattr("spstarch.numerics.spectrum.traces.MOST_EXACT_UNITS", 400)
    assert follow(Call(ML_Direct, arguments | {"spectrum": "exact"}), "dense", {})


def test_a_gap_in_new_periods():
    def append(model):
        model.append(wide.iloc[:, 20:])
        return ()

    wide = put((3, 25), np.nan).pivot(index="id", columns="year", values="v")
    arguments = {"y": wide.iloc[:, :20], "w": LAYER.set_index("id"), "missing": "raise"}
    assert follow(Call(ML_STGARCH, arguments, asks=append), "Fill them in", {})


def test_a_search_that_did_not_converge(monkeypatch):
    status = property(lambda fit: "converged" if fit.options.dist == "t" else "stuck")
    monkeypatch.setattr("spstarch.garch.result.GarchResult.status", status)
    assert follow(Call(ML_STGARCH, {"y": NOISE, "w": W}), "did not converge", {}) == 1


def test_too_few_permutations():
    with pytest.raises(spstarch.InputError) as refusal:
        Volatility_Local(NOISE, W, permutations=5)
    for count in re.search(
        r"Give (\d+) or more, or (\d+)", str(refusal.value)
    ).groups():
        assert Volatility_Local(NOISE, W, permutations=int(count)).n_units == 16


def test_a_labelled_code_in_stata(tmp_path):
    path, labels = tmp_path / "t.dta", {"v": {99: "refused"}}
    pd.DataFrame({"v": [1, 2, 99]}).to_stata(path, value_labels=labels)
    call = Call(read_file, {"path": path})
    said = call.run()
    (way,) = call.ways_out(said.messages[0], said.named, {})
    assert read_file(**way.arguments)["v"].isna().tolist() == [False, False, True]
