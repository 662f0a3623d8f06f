"""What the plots draw, and what they refuse."""

import subprocess
import sys

import geopandas as gpd
import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib import pyplot as plt
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import spstarch
from spstarch import InputError, plot

IDS = pd.Index([f"z{i:02}" for i in range(25)], name="zone")
YEARS = pd.Index(range(2000, 2016), name="year")
SQUARES = gpd.GeoSeries(
    [shapely.box(i % 5, i // 5, i % 5 + 1, i // 5 + 1) for i in range(25)], IDS, 3857
)
Y = pd.DataFrame(
    spstarch.simulate(SQUARES, 16, rho=0.3, gamma=0.3, seed=1).y, IDS, YEARS
)
PLOTS = {
    "volatility_map": (),
    "volatility_maps": ([2005],),
    "impulse_map": ("z12",),
    "volatility_bands": ("z12",),
    "forecast_fan": ("z12", 2),
    "residuals": (),
    "unit_map": ("mu_i",),
    "impact_map": (),
}


def fit(y=Y, w=SQUARES, **options):
    return spstarch.ML_Direct(y, w=w, **options)


@pytest.fixture(scope="module")
def model():
    return fit()


@pytest.fixture(scope="module")
def bare(model):
    """The same fit, with ids but no shapes."""
    return fit(w=model.w.matrix.toarray())


@pytest.fixture(scope="module")
def gappy():
    y = Y.copy()
    y.loc["z03", 2010] = np.nan
    return fit(y, missing="impute", imputations=5)


@pytest.fixture
def ax():
    return Figure().add_subplot()


def colour_bar(ax):
    return ax.figure.axes[-1]


def labelled(artists, label):
    (found,) = [artist for artist in artists if artist.get_label() == label]
    return found


def centres(layer):
    return np.array(
        [path.get_extents().get_points().mean(0) for path in layer.get_paths()]
    )


@pytest.mark.parametrize(
    "estimator", ["ML_Transform", "ML_Direct", "GMM_STARCH", "ML_Adjusted"]
)
def test_every_plot_uses_the_given_axes_and_changes_nothing_else(estimator):
    model = getattr(spstarch, estimator)(Y, w=SQUARES)
    settings, figures = dict.copy(mpl.rcParams), plt.get_fignums()
    for name, arguments in PLOTS.items():
        ax = Figure().add_subplot()
        assert np.ravel(getattr(plot, name)(model, *arguments, ax=ax))[0] is ax
        assert ax.has_data()
    assert (dict.copy(mpl.rcParams), plt.get_fignums()) == (settings, figures)


def test_map_colours_each_shape_by_its_own_volatility(model, ax):
    (layer,) = plot.volatility_map(model, 2005, ax=ax).collections
    np.testing.assert_array_equal(layer.get_array(), model.volatility[2005])
    np.testing.assert_allclose(centres(layer), SQUARES.centroid.get_coordinates())
    _, counts = np.unique(layer.to_rgba(layer.get_array()), axis=0, return_counts=True)
    assert counts.tolist() == [5] * 5
    assert (ax.get_title(), ax.get_aspect()) == ("2005", 1)


@pytest.mark.parametrize("scheme", ["equal_interval", "fisher_jenks", None])
@pytest.mark.filterwarnings("error:Numba")
def test_every_scheme_spans_the_last_period(model, ax, scheme):
    norm = plot.volatility_map(model, scheme=scheme, ax=ax).collections[0].norm
    last = model.volatility[2015]
    assert (norm.vmin, norm.vmax) == pytest.approx((last.min(), last.max()))
    ticks = [text.get_text() for text in colour_bar(ax).get_xticklabels()]
    assert len(set(ticks)) == len(ticks) >= 5


def test_small_multiples_share_one_scale(model):
    with plt.ioff():
        axes = plot.volatility_maps(model)
    plt.close(axes[0].figure)
    years = [int(ax.get_title()) for ax in axes]
    assert (len(years), years[0], years[-1]) == (6, 2001, 2015)
    (norm,) = {ax.collections[0].norm for ax in axes}
    assert norm.vmax == pytest.approx(model.volatility[years].max(axis=None))
    assert len(axes[0].figure.axes) == 7


@pytest.mark.parametrize("column", [None, IDS.name, "another name"])
def test_geometry_is_matched_by_id(bare, ax, column):
    shapes = SQUARES.sample(frac=1, random_state=0).to_frame("geometry")
    plot.volatility_map(
        bare, geometry=shapes.reset_index(names=column) if column else shapes, ax=ax
    )
    np.testing.assert_allclose(
        centres(ax.collections[0]), SQUARES.centroid.get_coordinates()
    )


def test_points_in_degrees_are_dots_with_a_true_aspect(bare, ax):
    points = SQUARES.centroid.translate(yoff=57.5).set_crs(4326, allow_override=True)
    plot.volatility_map(bare, geometry=points, ax=ax)
    np.testing.assert_allclose(
        ax.collections[0].get_offsets(), points.get_coordinates()
    )
    assert ax.get_aspect() == pytest.approx(2)


def test_holes_stay_empty(bare, ax):
    shapes = SQUARES.copy()
    hole = shapely.box(0.2, 0.2, 0.8, 0.8).exterior
    shapes["z00"] = shapely.Polygon(shapes["z00"].exterior, [hole])
    plot.volatility_map(bare, geometry=shapes, cmap="viridis", ax=ax)
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]
    places = ax.transData.transform([(0.5, 0.5), (0.1, 0.5)]).astype(int)
    assert [pixels[y, x].min() == 255 for x, y in places] == [True, False]


def test_imputed_cells_are_hatched_in_their_own_period(gappy):
    before, during = plot.volatility_maps(gappy, [2009, 2010], ax=Figure().subplots(2))
    assert len(before.collections) == 1
    assert during.collections[-1].get_hatch()
    np.testing.assert_allclose(centres(during.collections[-1]), [[3.5, 0.5]])
    assert "imputed" in colour_bar(during).get_xlabel()


def test_imputed_cells_are_gaps_in_a_series(gappy, ax):
    plot.volatility_bands(gappy, "z03", ax=ax)
    assert labelled(ax.lines, "Imputed").get_xdata().tolist() == [2010]
    years, y = labelled(ax.lines, "Observed").get_data()
    assert years[np.isnan(y)].tolist() == [2010]


def test_impulse_map_shows_the_response_and_its_origin(model, ax):
    response, origin = plot.impulse_map(model, "z07", 1, size=3, ax=ax).collections
    expected = model.impulse_response("z07", 1, size=3).xs(1, level="horizon")
    np.testing.assert_allclose(response.get_array(), expected["percent"])
    np.testing.assert_allclose(centres(origin), [[2.5, 1.5]])
    assert ax.get_title() == "Surprise × 3 in z07: 1 period later"


@pytest.mark.parametrize("size", [0.5, 1, 2])
def test_no_change_is_white(model, ax, size):
    layer = plot.impulse_map(model, "z07", size=size, ax=ax).collections[0]
    assert min(layer.to_rgba(0.0)) > 0.95


def test_bands_surround_the_series(model, ax):
    plot.volatility_bands(model, "z03", ax=ax)
    years, y = labelled(ax.lines, "Observed").get_data()
    np.testing.assert_array_equal(years, YEARS[1:])
    np.testing.assert_allclose(y, Y.loc["z03", 2001:])
    outline = labelled(ax.collections, "± 2 × volatility").get_paths()[0].vertices
    tops = pd.Series(outline[:, 1]).groupby(outline[:, 0]).max()
    np.testing.assert_allclose(tops, 2 * model.volatility.loc["z03"])


def test_fan_and_history_both_leave_out_the_mean(ax):
    model = fit(Y + 100, mean="unit")
    plot.forecast_fan(model, "z03", 3, history=4, ax=ax)
    forecast = model.forecast(3, level=0.8).loc["z03"]
    top, edges, bottom = labelled(ax.patches, "80% interval").get_data()
    np.testing.assert_allclose(top, forecast["upper"] - forecast["mean"])
    np.testing.assert_allclose(bottom, forecast["lower"] - forecast["mean"])
    assert edges.tolist() == [2015.5, 2016.5, 2017.5, 2018.5]
    y = labelled(ax.lines, "Observed").get_ydata()
    np.testing.assert_allclose(y, (Y.loc["z03"] - Y.loc["z03"].mean()).iloc[-4:])


@pytest.mark.parametrize(
    ("periods", "asked", "tick"),
    [
        (YEARS, "2005", "2010"),
        (pd.period_range("2001-01", periods=16, freq="M"), "2001-06", "2002"),
        (pd.date_range("2001-01", periods=16, freq="MS", tz="CET"), "2001-06", "2002"),
        (pd.Index([f"wave {i}" for i in range(16)]), "wave 5", "wave 1"),
        (pd.Index([*range(200101, 200113), *range(200201, 200205)]), 200106, "200102"),
    ],
)
def test_periods_keep_their_labels(periods, asked, tick):
    model = fit(Y.set_axis(periods, axis=1))
    left, right = Figure(figsize=(14, 4)).subplots(1, 2)
    drawn = plot.volatility_map(model, asked, ax=left).collections[0].get_array()
    np.testing.assert_array_equal(drawn, model.volatility.iloc[:, 4])
    plot.forecast_fan(model, "z00", 2, ax=right)
    assert tick in [text.get_text() for text in right.get_xticklabels()]


def test_dollar_signs_stay_text():
    ids = IDS + r" $\no$"
    model = fit(Y.set_axis(ids), SQUARES.set_axis(ids), name_y=r"$\such$")
    figure = Figure()
    axes = figure.subplots(3)
    plot.volatility_map(model, ax=axes[0])
    plot.impulse_map(model, ids[0], ax=axes[1])
    plot.volatility_bands(model, ids[0], ax=axes[2])
    figure.draw_without_rendering()  # As formulas, these labels would raise.


def test_histogram_and_reference_are_both_densities(model, ax):
    plot.residuals(model, ax=ax)
    area = sum(bar.get_width() * bar.get_height() for bar in ax.patches)
    grid, density = ax.lines[0].get_data()
    mass = density * (grid[1] - grid[0])
    assert (area, mass.sum(), mass @ grid) == pytest.approx((1, 1, -1.27), abs=0.07)


def test_quantile_plot_leaves_out_imputed_cells(gappy, ax):
    expected, found = plot.residuals(gappy, "qq", ax=ax).lines[0].get_data()
    assert len(found) == gappy.n - 1
    assert expected.mean() == pytest.approx(-1.27, abs=0.01)
    assert np.exp(found).mean() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("volatility_map", {"period": 2000}, "from 2001 to 2015"),
        ("volatility_map", {"period": [2001, 2002]}, "not one of the fitted periods"),
        ("volatility_map", {"scheme": "jenks"}, "fisher_jenks"),
        ("volatility_map", {"k": 40}, "at most 12"),
        ("volatility_map", {"cmap": "mud"}, "colour map"),
        ("volatility_map", {"ax": "left"}, "one matplotlib Axes"),
        ("volatility_map", {"geometry": "zones.shp"}, "read_file"),
        ("volatility_map", {"geometry": SQUARES.iloc[1:]}, "z00"),
        ("volatility_map", {"geometry": SQUARES.repeat(2)}, "repeated"),
        ("volatility_map", {"geometry": SQUARES.reset_index(drop=True)}, "set_index"),
        (
            "volatility_map",
            {"geometry": SQUARES.where(IDS != "z04")},
            "z04 are missing",
        ),
        ("volatility_maps", {"periods": []}, "from 1 to"),
        ("volatility_maps", {"ax": Figure().subplots(2)}, "2 axes for 6 maps"),
        ("impulse_map", {"unit": "z00", "horizon": -1}, "horizon"),
        ("volatility_bands", {"unit": "z99"}, "no unit 'z99'"),
        ("forecast_fan", {"unit": "z00", "history": 0}, "history"),
        ("residuals", {"kind": "box"}, "histogram"),
    ],
)
def test_bad_input_is_named_and_leaves_no_figure(model, name, options, message):
    figures = plt.get_fignums()
    with pytest.raises(InputError, match=message):
        getattr(plot, name)(model, **options)
    assert plt.get_fignums() == figures


def test_a_map_needs_shapes(bare):
    with pytest.raises(InputError, match="geometry="):
        plot.volatility_map(bare)


@pytest.mark.parametrize("name", PLOTS)
def test_plots_need_a_fitted_model(name):
    with pytest.raises(InputError, match="fitted model"):
        getattr(plot, name)(Y, *PLOTS[name])


@pytest.mark.parametrize("name", PLOTS)
def test_missing_matplotlib_is_explained(model, monkeypatch, name):
    for module in ("matplotlib", "matplotlib.pyplot"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match="pip install matplotlib mapclassify"):
        getattr(plot, name)(model, *PLOTS[name])


def test_importing_the_plots_loads_nothing_heavy():
    heavy = {"matplotlib", "mapclassify", "geopandas", "libpysal"}
    code = f"import sys, spstarch.plot; assert not {heavy} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_every_plot_is_tested():
    beside_their_methods = {"spell_map", "factors", "backtest_losses", "trend_map"}
    beside_their_methods |= {"place_ranking", "share_maps", "volatility_path"}
    beside_their_methods |= {"event_study", "trait_scatter"}
    assert set(plot.__all__) == PLOTS.keys() | beside_their_methods


@pytest.mark.parametrize("name", sorted(set(PLOTS) - {"unit_map", "impact_map"}))
def test_garch_works_in_the_plots(name):
    y = Y.copy()
    y.iloc[3, :4], y.iloc[5, 7] = np.nan, 0
    drawn = getattr(plot, name)(spstarch.ML_STGARCH(y, w=SQUARES), *PLOTS[name])
    assert np.ravel(drawn)[0].has_data()


def test_loadings_factors_and_impacts_are_drawn_as_they_are():
    y = spstarch.simulate(SQUARES, 40, factors=1, seed=0).y
    found = spstarch.ML_Adjusted(y, w=SQUARES.reset_index(drop=True), factors=1)
    colours = plot.unit_map(found, "loading_1").collections[0].get_array()
    np.testing.assert_allclose(colours, found.loadings["factor_1"])
    np.testing.assert_allclose(
        plot.factors(found).lines[-1].get_ydata(), found.factors["factor_1"]
    )
    emitted = found.impacts(by_unit=True)["emitted"].to_numpy()[25:]
    np.testing.assert_allclose(
        plot.impact_map(found).collections[0].get_array(), emitted
    )


def test_the_gain_over_a_rival_is_summed(model):
    test = model.backtest(4, rivals="ewma", progress=False)
    last = plot.backtest_losses(test).lines[-1].get_ydata()[-1]
    assert last == pytest.approx(-4 * test.rivals.loc["ewma", "difference"])


def test_a_repaired_shape_is_drawn():
    bow = shapely.make_valid(
        shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1), (0, 0), (-1, 0)])
    )
    shapes = gpd.GeoSeries([bow, *SQUARES.iloc[1:]], IDS, 3857)
    assert len(
        plot.volatility_map(fit(w=shapes)).collections[0].get_paths()[0].vertices
    )
