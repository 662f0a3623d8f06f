"""The prices, their standard errors and the share of noise, against a known truth."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse

import spstarch
from spstarch.sales import hedonic
from spstarch.sales.cells import Cells
from tests.calibration import assert_near_one

MONTHS = pd.period_range("2001-01", periods=48, freq="M")


def market(counts, swing=0.03, tails=np.inf, spread=0.3, places=40, seed=0):
    """Sales, and each cell's true log price in the order of the index's rows."""
    rng = np.random.default_rng(seed)
    truth = 12 + rng.normal(0, swing, (places, len(MONTHS))).cumsum(axis=1).ravel()
    cell = np.arange(truth.size).repeat(rng.choice(counts, truth.size))
    unit, month = np.divmod(cell, len(MONTHS))
    errors = (
        rng.standard_t(min(tails, 1e6), len(cell)) * np.resize(spread, places)[unit]
    )
    prices = np.exp(truth[cell] + errors)
    return pd.DataFrame({"id": unit, "sold": MONTHS[month], "price": prices}), truth


def index_of(sales, freq="M", **more):
    return spstarch.price_index(
        "price", data=sales, date="sold", freq=freq, unit="id", **more
    )


def scores(index, truth):
    return (np.log(index["price"]) - truth) * index["price"] / index["std_err"]


def said(index):
    return " ".join(index.attrs["spstarch_notes"] + index.attrs["spstarch_warnings"])


@pytest.mark.parametrize("tails", [np.inf, 3])
@pytest.mark.parametrize("counts", [(1, 3, 10, 100), (1, 2)])
def test_standard_errors_hold_at_every_count_and_spread(counts, tails):
    sales, truth = market(counts, tails=tails, spread=(0.1, 0.3), places=60)
    index = index_of(sales)
    z, count = scores(index, truth), sales.groupby(["id", "sold"]).size().to_numpy()
    assert_near_one((z**2).groupby([count, index["unit"] % 2]).mean() ** 0.5)
    assert (
        (z.dropna().abs() < 1.96)
        .groupby(pd.Series(count))
        .mean()
        .between(0.92, 0.975)
        .all()
    )


def test_standard_errors_follow_a_spread_that_changes_over_time():
    sales, truth = market([20], swing=0)
    is_late = sales["sold"].dt.year > 2002
    sales["price"] = np.exp(12 + (np.log(sales["price"]) - 12) * (1 + is_late))
    index = index_of(sales)
    squares = scores(index, truth) ** 2
    assert_near_one(squares.groupby(index["period"].dt.year).mean() ** 0.5)


def test_the_fit_minimises_hubers_loss():
    rng = np.random.default_rng(0)
    cells = Cells.of(np.arange(300) % 3, np.arange(300) % 4)
    x = rng.normal(size=(300, 2))
    logs = cells.of_sale + x @ [1, -1] + rng.standard_t(2, 300)
    fit = hedonic.fit(logs, hedonic.Design(cells, sparse.csr_array(x)))
    design = np.column_stack([np.eye(12)[cells.of_sale], x - x.mean(axis=0)])
    scales = fit.scales[cells.of_sale]
    best = optimize.least_squares(
        lambda b: (logs - design @ b) / scales,
        np.zeros(14),
        loss="huber",
        f_scale=1.345,
    )
    assert fit.levels == pytest.approx(best.x[:12], abs=0.01)


@pytest.mark.parametrize("count", [1, 2, 3, 30])
@pytest.mark.parametrize("factor", [1e-5, 100])
def test_a_wild_price_is_left_out_however_few_the_sales(count, factor):
    sales = market([1, 2, 3, 30], places=10)[0]
    row = (sales.groupby(["id", "sold"]).transform("size") == count).idxmax()
    spoilt = sales.assign(
        price=sales["price"].mask(sales.index == row, lambda p: p * factor)
    )
    index, right = index_of(spoilt), index_of(sales.drop(row))
    pd.testing.assert_frame_equal(index, right)
    assert "Left out 1 wild price" in said(index)


def test_a_change_in_what_is_sold_does_not_pass_for_a_change_in_prices():
    sales, truth = market([8], spread=0.1)
    rng, is_odd = np.random.default_rng(1), sales["sold"].dt.month % 2
    sales["area"] = rng.lognormal(4.5 + 0.3 * is_odd, 0.3)
    sales["kind"] = np.where(
        rng.random(len(sales)) < 0.2 + 0.5 * is_odd, "house", "flat"
    )
    worth = 0.8 * np.log(sales["area"]) + 0.3 * (sales["kind"] == "house")
    sales["price"] *= np.exp(worth - worth.mean())
    sales.loc[5, "area"] = 1e7  # A typing error, which must not bend the fit.
    assert scores(index_of(sales), truth).std() > 1.5
    assert_near_one([(scores(index_of(sales, x=["area", "kind"]), truth) ** 2).mean()])


def test_the_order_of_the_rows_and_the_currency_do_not_matter():
    sales = market([0, 1, 2, 5], tails=3, places=8)[0]
    other = sales.sample(frac=1, random_state=0).assign(price=sales["price"] / 1000)
    columns = ["price", "std_err"]
    pd.testing.assert_frame_equal(
        index_of(sales)[columns], 1000 * index_of(other)[columns]
    )


def test_the_share_of_noise_and_its_remedies_are_right():
    noise = 2 * 0.3**2 / 0.95 / 30
    sales = market([30], swing=(noise / 3) ** 0.5, places=100)[0]
    text = said(index_of(sales))
    monthly, quarterly = map(int, re.findall(r"(?:is|be) about (\d+)%", text))
    assert monthly == pytest.approx(75, abs=4)
    assert float(re.search(r"about (\S+) times", text)[1]) == pytest.approx(3, abs=0.7)
    # Means of three steps of a random walk change with 19/9 of one step's variance.
    assert 'freq="Q"' in text and quarterly == pytest.approx(100 * 9 / 28, abs=4)
    followed = index_of(sales, "Q")
    assert "noise" not in " ".join(followed.attrs["spstarch_warnings"])


def test_a_market_that_never_moves_is_all_noise():
    assert "noise is over 90%" in said(index_of(market([5, 20], swing=0)[0]))


def test_errors_that_are_too_small_do_not_pass_for_a_market():
    """Sales of one building share an error, which their spread cannot show."""
    sales = market([10], swing=0)[0]
    cell = sales.groupby(["id", "sold"]).ngroup()
    sales["price"] *= np.random.default_rng(1).lognormal(0, 0.07, cell.max() + 1)[cell]
    assert "noise is over 90%" in said(index_of(sales))
