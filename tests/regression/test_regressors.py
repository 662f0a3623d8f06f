"""Every form of x, what is said of it, and what is refused."""

import re

import numpy as np
import pandas as pd
import pytest
import spreg

import spstarch
from spstarch import InputError, Volatility_Regression
from spstarch.regression.regressors import classify
from tests.samples import lattice

LONG = {"unit": "state", "time": "year", "returns": "log"}
Y, X = np.random.default_rng(0).normal(size=(2, 49, 30))
W, TIME = lattice(7), np.arange(30)


@pytest.fixture(scope="module")
def states():
    states = spstarch.datasets.load_us_income().query("year >= 1970")
    west = states.geometry.bounds["minx"] < -100
    return states.assign(
        side=np.where(west, "west", "east"),
        rain=np.random.default_rng(1).normal(size=len(states)),
        reform=(states["state"] < "M") & (states["year"] >= 1990),
    )


@pytest.fixture(scope="module")
def model(states):
    x = ["side", "rain", "population", "reform"]
    return Volatility_Regression("income", x, data=states, **LONG)


def said(model):
    return " ".join(model.summary.split())


@pytest.mark.parametrize(
    ("rows", "kind", "step"),
    [
        ([[3, 3, np.nan], [1, 1, 1], [2, 2, 2]], "trait", 1),
        ([[0, 1, 1], [0, 0, 0], [1, 1, 1]], "event", 1),
        ([[0, 1, 0], [0, np.nan, 1], [0, 0, 0]], "event", 1),
        ([[1, 0, 0], [1, 1, 0], [1, 1, 1]], "event", -1),
        ([[0, 20, 20], [0, 0, 40], [0, 0, 0]], "event", 10),
        ([[0, 1, 0, 1], [0, 0, 0, 0]], "driver", 1),
        ([[1, 2, 2], [3, 3, 5], [4, 4, 4]], "driver", 1),
    ],
)
def test_the_kind_is_told_from_the_data(rows, kind, step):
    found = classify("x", np.array(rows, float))
    assert (found.kind, found.contrast.step) == (kind, step)


def test_the_attributes_agree_with_one_another(model):
    assert model.name_x == ["side_west", "rain", "log(population)", "reform"]
    assert model.effects["per"].tolist() == ["east to west", "+1", "doubling", "0 to 1"]
    steps = np.array([1, 1, np.log(2), 1])
    percent = 100 * np.expm1(steps * model.params.to_numpy())
    assert model.effects["percent"].to_numpy() == pytest.approx(percent)
    assert model.output["prob"].to_numpy() == pytest.approx(model.effects["p_value"])
    assert model.vm.diagonal() == pytest.approx(model.std_err**2)
    assert np.linalg.eigvalsh(model.vm)[0] > 0


def test_a_trait_can_be_quoted_beside_least_squares():
    states = spstarch.datasets.load_us_income()
    model = Volatility_Regression("income", "population", data=states, **LONG)
    percent, lower, upper = -model.effects.iloc[0][["percent", "lower", "upper"]]
    assert (
        f"A state with twice its neighbours' population swings about {percent:.0f}% "
        f"less ({upper:.0f}% to {lower:.0f}%)"
    ) in said(model)
    assert "need not be a cause" in said(model)

    size = np.abs(model._result.y)
    path = pd.Series(size.mean(axis=0)).rolling(7, 1, center=True).mean().to_numpy()
    levels = np.log((size / path).mean(axis=1, keepdims=True))
    plain = spreg.OLS(levels, np.log(states.groupby("state")[["population"]].first()))
    shown = re.search(r"Probability log\(population\) \S+ \S+ (\S+)", said(model))
    assert float(shown[1]) == pytest.approx(plain.betas[1, 0], abs=0.03)


@pytest.mark.parametrize(
    "form", ["shapes", "long shapes", "series", "rows", "wide", "lists"]
)
def test_a_trait_may_come_from_anywhere(states, model, form):
    traits = ["side", "population"]
    shapes = states.drop_duplicates("state")[["state", *traits, "geometry"]][::-1]
    table = pd.DataFrame(states.drop(columns=[*traits, "geometry"]))
    y, x, given = "income", ["side", "rain", "population", "reform"], LONG
    if form == "long shapes":
        shapes = states
    elif form == "series":
        x[2] = shapes.set_index("state").pop("population")
    elif form == "rows":
        x[2] = shapes.pop("population")
    elif form in ("wide", "lists"):
        wide = table.pivot(index="state", columns="year")[["income", "rain", "reform"]]
        wide.columns = [f"{name}{year}" for name, year in wide.columns]
        y, rain, reform = (list(wide.columns[i : i + 40]) for i in (0, 40, 80))
        table = wide.join(shapes.set_index("state")["side"]).reset_index()
        x, given = [x[0], *rain, x[2], *reform], LONG | {"time": None}
        x = x if form == "wide" else [["side"], rain, "population", reform]
    other = Volatility_Regression(y, x, shapes, data=table, **given)
    pd.testing.assert_frame_equal(other.effects, model.effects)


def test_traits_may_be_vectors_beside_grids():
    a, b = X[:, 0], X[:, 1]
    full = np.dstack(np.broadcast_arrays(a[:, None], X, b[:, None]))
    expected = Volatility_Regression(Y, full, W).params
    pd.testing.assert_series_equal(
        Volatility_Regression(Y, [a, X, b], W).params, expected
    )
    both = Volatility_Regression(Y, X[:, :2], W).betas
    assert both == pytest.approx(Volatility_Regression(Y, full[..., ::2], W).betas)


def test_what_is_the_same_everywhere_is_named_and_the_rest_answered():
    rate, age = np.tile(np.sin(TIME), (49, 1)), X[:, :1] + TIME
    model = Volatility_Regression(Y, [rate, X, age], W, name_x=["rate", "x", "age"])
    alone = Volatility_Regression(Y, X, W)
    assert model.params["x"] == pytest.approx(alone.betas[0, 0])
    assert model.params[["rate", "age"]].isna().all()
    assert "rate is the same everywhere" in said(model)
    assert "age changes alike in all neighbours" in said(model)
    assert "cannot tell" in Volatility_Regression(Y, rate, W).summary


def test_gaps_in_x_and_islands_are_reported():
    w = W.copy()
    w[0] = w[:, 0] = 0
    trait, driver = X[:, 0].copy(), np.where(X > 1.5, np.nan, X)
    trait[5] = driver[9] = np.nan
    model = Volatility_Regression(Y, [trait, driver], w)
    assert np.isfinite(model.std_err).all() and model.n_units == 49
    assert model.n == np.isfinite(driver).sum()
    for text in ("missing in 1 unit (5)", "that lack var_2", "1 unit (0) had no say"):
        assert text in said(model)


def test_an_event_of_one_swing_is_warned_of():
    assert "rests on 1 swing," in said(Volatility_Regression(Y, X.max() == X, W))


def test_a_category_spelled_in_two_ways_is_warned_of():
    zones = np.array(["Coast", *["coast", "inland"] * 24])
    assert "levels 'Coast', 'coast'," in said(Volatility_Regression(Y, zones, W))


def test_dense_weights_keep_their_strongest_links():
    points = np.random.default_rng(2).random((49, 2))
    distances = np.linalg.norm(points - points[:, None], axis=2) + np.diag(
        [np.inf] * 49
    )
    nearest = distances <= np.sort(distances)[:, 7:8]
    dense = Volatility_Regression(Y, X, 1 / distances)
    pairs = np.triu(nearest | nearest.T).sum()
    assert f"Pairs of neighbours : {pairs} " in said(dense)
    assert "its 8 strongest links" in said(dense)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Volatility_Regression(Y, None, W), "Give x="),
        (lambda: Volatility_Regression(Y, [X, 2 * X], W), "say the same thing"),
        (lambda: Volatility_Regression(Y, X * np.nan, W), "has no values"),
        (lambda: Volatility_Regression(Y[:4], X[:4], lattice(2)), "takes 8 places"),
        (lambda: Volatility_Regression(Y, X, W, clusters=X[:, 0] > 0), "needs 4"),
        (
            lambda: Volatility_Regression(Y, X, W, clusters=[1, 2]),
            "clusters= has 2 lab",
        ),
        (lambda: Volatility_Regression(Y, X, W).event_study(), "There is no event"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_plots_show_the_estimates(model):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    ax = spstarch.plot.trait_scatter(model, "population")
    x, y = ax.lines[-1].get_data()
    assert y[-1] / x[-1] == pytest.approx(model.params["population"])
    assert "California" in [each.get_text() for each in ax.texts]
    shown = np.concatenate(
        [e.get_ydata() for e in spstarch.plot.event_study(model).lines[2:]]
    )
    assert 100 * np.expm1(shown) == pytest.approx(
        model.event_study()["percent"].to_numpy()
    )
    pyplot.close("all")


@pytest.mark.parametrize("model", [spstarch.ML_Transform, spstarch.ML_STGARCH])
def test_the_models_warn_of_slow_and_regional_regressors(model):
    quick, slow, regional = np.random.default_rng(3).normal(size=(3, 49, 30))
    x = [quick, slow.cumsum(axis=1), W @ regional]
    fit = model(Y, x, W, name_x=["quick", "slow", "regional"])
    assert "as here for slow, regional, so" in said(fit)
    assert "Test it with Volatility_Regression" in said(fit)
    assert "Volatility_Regression" not in said(model(Y, quick, W))
