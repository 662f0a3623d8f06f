"""The report, in a real browser."""

import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import spstarch
from tests.samples import MODELS, lattice

HOSTILE = "</script><img src=//a.invalid/b onerror=alert(1)><!-- $data"
IDS = [HOSTILE, *(f"zone {i}" for i in range(1, 25))]
SQUARES = gpd.GeoSeries(
    [shapely.box(i % 5, i // 5, i % 5 + 1, i // 5 + 1) for i in range(25)], IDS, 3857
)
Y = pd.DataFrame(
    spstarch.simulate(lattice(5), 20, gamma=0.3, seed=0).y, IDS, range(2001, 2021)
)


@pytest.fixture(scope="module")
def browser():
    if (
        program := shutil.which("chromium") or shutil.which("chromium-browser")
    ) is None:
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def show(browser, tmp_path):
    context, problems = browser.new_context(offline=True), []

    def show(model, width=1200):
        address, page = (
            model.report(tmp_path / "study.html").as_uri(),
            context.new_page(),
        )
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", problems.append)
        page.on("request", lambda r: r.url == address or problems.append(r.url))
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(address)
        return page

    yield show
    context.close()
    assert not problems


@pytest.mark.parametrize("model", [*MODELS, spstarch.ML_STGARCH])
def test_the_slider_and_the_map_give_the_fitted_values(show, model):
    fit = model(Y, w=SQUARES)
    page = show(fit)
    page.locator("#slider").fill("4")
    page.locator('#map [data-unit="7"]').click()
    label, value = page.inner_text("#value").split(": volatility ")
    assert label == f"zone 7, {fit.periods[4]}"
    assert float(value) == pytest.approx(fit.volatility.iloc[7, 4], rel=0.006)
    cells = page.locator("#forecast tr").last.locator("td").all_inner_texts()
    expected = fit.forecast(4).loc[
        ("zone 7", 4), ["period", "volatility", "lower", "upper"]
    ]
    np.testing.assert_allclose(
        np.array(cells, float), expected.astype(float), rtol=0.006
    )


@pytest.mark.parametrize("w", [SQUARES, SQUARES.centroid, lattice(5)], ids=type)
def test_text_stays_text_and_fits_a_phone(show, w):
    page = show(spstarch.ML_Direct(Y, w=w, name_y=HOSTILE), width=360)
    page.locator('#map [data-unit="0"]').hover()
    assert HOSTILE in page.inner_text("#value") and HOSTILE in page.inner_text("h1")
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_call_on_the_page_repeats_the_fit(show):
    fit = spstarch.ML_Adjusted(Y, w=SQUARES, mean="unit", windows=(1, 2), seed=3)
    again = eval(
        show(fit).inner_text("#call"), {"spstarch": spstarch, "y": Y, "w": SQUARES}
    )
    assert again.summary == fit.summary


def test_only_an_earlier_report_is_replaced(tmp_path):
    fit, path = (
        spstarch.ML_Direct(Y, np.random.default_rng(0).random((25, 20, 1)), SQUARES),
        tmp_path / "a.html",
    )
    path.write_text("mine")
    with pytest.raises(spstarch.InputError, match="overwrite=True"):
        fit.report(path)
    assert path.read_text() == "mine"
    fit.report(path, overwrite=True)
    assert "future values" in fit.report(path).read_text("utf-8")
