"""The report, in a real browser."""

import shutil
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import spstarch
from tests.samples import MODELS, lattice

HOSTILE = "</script><img src=//a.invalid/b onerror=alert(1)><!-- $data"
FORMULA = "=1+1"
IDS = [HOSTILE, FORMULA, *(f"zone {i}" for i in range(2, 25))]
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
def test_the_slider_and_the_map_give_the_best_map_at_hand(show, model):
    fit = mapped = model(Y, w=SQUARES)
    if model in MODELS:
        mapped = spstarch.Volatility_Local(Y, SQUARES, mean=None, permutations=0)
    page = show(fit)
    page.locator("#slider").fill("4")
    page.locator('#map [data-unit="7"]').click()
    label, value = page.inner_text("#value").split(": volatility ")
    assert label == f"zone 7, {mapped.periods[4]}"
    assert float(value.split(",")[0]) == pytest.approx(
        mapped.volatility.iloc[7, 4], rel=0.006
    )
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


@pytest.fixture(scope="module")
def study():
    y = np.random.default_rng(0).normal(size=(25, 60))
    y[:5, 20:35] *= 4
    y[24, 40:] = np.nan
    return spstarch.Study(pd.DataFrame(y, IDS, range(1961, 2021)), w=SQUARES)


def test_choosing_a_spell_moves_the_slider_and_outlines_its_places(show, study):
    page, spell = show(study), study.local.spells.loc[1]
    assert f"{spell.start} to {spell.end}" in page.inner_text("#spells")
    page.locator("#slider").fill("0")
    assert not page.get_attribute("#spell-outline", "d")
    page.locator("#spells button").first.click()
    assert spell.start <= int(page.inner_text("#period")) <= spell.end
    assert page.get_attribute("#spell-outline", "d").count("M") == len(spell.units)


def test_the_map_has_a_relative_form_and_marks_places_without_data(show, study):
    page, cell = show(study, width=360), '#map [data-unit="2"]'
    page.locator("#slider").fill("27")
    assert not page.get_attribute("#no-data", "d")
    page.locator(cell).click(force=True)
    relative = float(page.inner_text("#value").split(", or ")[1].split()[0])
    assert relative == pytest.approx(study.local.relative.iloc[2, 27], rel=0.05)
    legends = set()
    for mode in ("fixed", "ranked", "relative"):
        page.check(f"input[value={mode}]")
        legends.add(page.text_content("#map .legend"))
    assert len(legends) == 3
    page.locator("#slider").fill("50")
    assert page.get_attribute("#no-data", "d").count("M") == 1
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.fixture(scope="module")
def eventful():
    """Places of unequal size that move together, calm down and share one shock."""
    rng = np.random.default_rng(1)
    y = (rng.normal(size=(25, 60)) + rng.normal(size=60)) * np.geomspace(4, 1, 60)
    y[:, 30] = -40
    y *= np.geomspace(3, 1, 25)[:, None]
    return spstarch.Study(pd.DataFrame(y, IDS, range(1961, 2021)), w=SQUARES)


def figure(page, title):
    return page.locator("figure", has=page.locator("figcaption", has_text=title))


def saved(page, title, kind):
    with page.expect_download() as download:
        figure(page, title).get_by_text(f"Save as {kind}").click()
    return download.value.path()


def read_off(chart, marks, axis):
    """The values at which a reader finds the marks, going by the axis's ticks."""
    anchor, shift = ("middle", 0) if axis == "x" else ("end", 4)
    ticks = [
        (float(each.get_attribute(axis)) - shift, float(text))
        for each in chart.locator(f".axes text[text-anchor={anchor}]").all()
        if (text := each.text_content()).replace(".", "").isdigit()
    ]
    places = [
        float(each.get_attribute(f"c{axis}")) for each in chart.locator(marks).all()
    ]
    return np.polyval(np.polyfit(*np.transpose(ticks), 1), places)


def test_the_first_screen_has_the_headline_and_the_usual_map(show, eventful):
    page = show(eventful)
    box = figure(page, "Usual volatility").locator("svg").bounding_box()
    assert box["y"] + box["height"] < 800
    assert " ".join(page.inner_text("#headline").split()) in " ".join(
        eventful.summary.split()
    )
    for name in ("places", "trend", "shared", "same period", "forecast"):
        assert eventful.findings.answer[name] in " ".join(
            page.inner_text("body").split()
        )


def test_each_map_shows_the_results_numbers(show, eventful):
    page, places = show(eventful), eventful.local.places
    expected = {
        "Usual volatility": places.usual,
        "at the end": places.trend.where(places.trend_p <= 0.05),
        "With the whole map": 100 * places.share_map,
        "Its own": 100 * places.share_own,
        "Expected volatility": eventful.garch.forecast(1).volatility,
    }
    for title, values in expected.items():
        shown, values = figure(page, title), values.to_numpy()
        keys = [e.get_attribute("fill") for e in shown.locator(".legend rect").all()]
        labels = shown.locator(".legend [text-anchor=middle]").all_text_contents()
        breaks = [float(each.strip("×%")) for each in labels]
        for unit in (np.nanargmin(values), np.nanargmax(values)):
            shape = shown.locator(f'[data-unit="{unit}"]')
            shape.hover()
            name, value = shown.locator("output").inner_text().rsplit(": ", 1)
            assert name == IDS[unit]
            assert float(value.strip("×%")) == pytest.approx(values[unit], rel=0.006)
            colour = keys[np.searchsorted(breaks, values[unit])]
            assert shape.get_attribute("fill") == colour


def test_the_charts_put_their_marks_at_the_results_numbers(show, eventful):
    page, local = show(eventful), eventful.local
    ranking, path = figure(page, "wildest and"), figure(page, "whole map through")
    usual = np.sort(local.places.usual)
    np.testing.assert_allclose(
        read_off(ranking, "svg > .dots circle", "x"), [*usual[:5], *usual[-10:]], 1e-3
    )
    np.testing.assert_allclose(read_off(path, "svg > .dots circle", "x"), local.periods)
    assert local.periods[read_off(path, "svg > .dots circle", "y").argmax()] == 1991
    assert "1991" in path.locator("svg > .down title").all_text_contents()
    assert page.locator("#shocks td").all_inner_texts()[:2] == ["1991", "the whole map"]


def test_tables_are_saved_with_every_digit_that_matters_and_no_formula(show, eventful):
    page, local = show(eventful), eventful.local
    places = pd.read_csv(saved(page, "wildest and", "CSV"))
    assert list(places.unit[:2]) == [HOSTILE, f"'{FORMULA}"]
    columns = ["usual", "lower", "upper", "trend", "share_own"]
    np.testing.assert_allclose(places[columns], local.places[columns], 1e-5)
    shocks = pd.read_csv(saved(page, "Shocks", "CSV"))
    np.testing.assert_allclose(
        shocks.ratio, local.shocks.query("p_value <= 0.05").ratio, 1e-5
    )
    forecast, columns = pd.read_csv(saved(page, "Forecast", "CSV")), ["period", "upper"]
    np.testing.assert_allclose(
        forecast[columns], eventful.garch.forecast(4)[columns], 1e-5
    )


def test_a_saved_figure_stands_alone(show, eventful):
    root = ElementTree.parse(saved(show(eventful), "Usual volatility", "SVG")).getroot()
    assert root.tag == "{http://www.w3.org/2000/svg}svg"
    assert "Usual volatility" in root.itertext()
    fills = [each.get("fill") for each in root.iterfind(".//*[@data-unit]")]
    assert len(fills) == 25 and len(set(fills)) == 5


@pytest.mark.parametrize(
    ("kind", "title"), [("trait", "beside its"), ("event", "Before and after")]
)
def test_the_effects_of_x_are_drawn_and_saved(show, kind, title):
    rng = np.random.default_rng(2)
    x = np.tile(rng.normal(size=(25, 1)), 40)
    x = x if kind == "trait" else 1.0 * (x > 0) * (np.arange(40) >= 20)
    study = spstarch.Study(rng.normal(size=x.shape) * 2**x, x[:, :, None], SQUARES)
    page = show(study)
    effects = pd.read_csv(saved(page, "What goes with", "CSV"))
    assert effects.ratio[0] == pytest.approx(study.findings.effect["why"], 1e-5)
    dots = figure(page, title).locator("svg > .dots circle").all()
    places = [[float(each.get_attribute(c)) for each in dots] for c in ("cx", "cy")]
    assert np.corrcoef(places)[0, 1] < -0.6  # SVG measures y downwards.
    assert study.plot().axes[2].get_title("left") == "(c) What goes with it?"


def test_nothing_is_drawn_of_a_market_that_noise_hides(show):
    prices = 100 * np.exp(0.1 * np.random.default_rng(0).normal(size=(25, 30)))
    study = spstarch.Study(prices, w=SQUARES, returns="log", std_err=0.1 * prices)
    page = show(study)
    assert "Sampling noise hides the real swings" in page.inner_text("#headline")
    assert page.locator(".warning").first.bounding_box()["y"] < 800
    assert page.locator("figure").count() == 0
    with pytest.raises(spstarch.InputError, match="Sampling noise hides"):
        study.plot()


def test_a_notebook_shows_the_headline_and_the_table(browser, eventful):
    page = browser.new_page()
    page.set_content(eventful._repr_html_())
    assert " ".join(page.locator("p").first.inner_text().split()) in " ".join(
        eventful.summary.split()
    )
    assert page.locator("td").all_inner_texts()[:3] == [
        "Shock",
        "1991",
        "the whole map",
    ]
    assert HOSTILE in page.inner_text("div") and page.locator("img").count() == 0


def test_the_method_cites_only_what_was_used(show, study):
    page = show(study)
    method, works = (
        page.inner_text("#method"),
        page.locator("#references li").all_inner_texts(),
    )
    assert "Kulldorff" in method and "Bai" not in method
    assert works and all(work.split(",")[0] in method for work in works)


def test_metres_that_are_labelled_as_degrees_are_drawn_as_they_are(show):
    shapes = SQUARES.scale(1e5, 1e5, origin=(0, 0)).set_crs(4326, allow_override=True)
    box = (
        show(spstarch.ML_Direct(Y, w=shapes))
        .locator('#map [data-unit="7"]')
        .bounding_box()
    )
    assert box["width"] == pytest.approx(box["height"], rel=0.02)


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
