"""The places, trends, shares and shocks, against known truths and other programs."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import fft, optimize, stats

from benchmarks import questions, worlds
from spstarch import Study, Volatility_Local, plot
from spstarch.local.cosines import low_cosines
from spstarch.local.places import differences_test, precision_of_levels
from spstarch.local.scan import Scan, spread_of_sum, windows
from spstarch.local.trends import find_trends, fit_trends
from tests.calibration import assert_honest
from tests.samples import lattice

W, REGION = lattice(7), questions.REGION
SQUARES = gpd.GeoSeries(
    [shapely.box(i % 7, i // 7, i % 7 + 1, i // 7 + 1) for i in range(49)], crs=3857
)


def noise(seed=0, periods=80):
    return np.random.default_rng(seed).normal(size=(49, periods))


def mapped(y, w=W, **options):
    return Volatility_Local(y, w, **{"permutations": 0} | options)


def test_the_cosines_are_those_of_each_series_own_values():
    y = noise()[:2]
    y[1, :30] = y[1, 50] = np.nan
    found = low_cosines(y)
    assert found.dof.tolist() == [7, 5]
    for row, projections, count in zip(y, found.projections, (7, 5), strict=True):
        expected = fft.dct(row[~np.isnan(row)], norm="ortho")[1 : count + 1]
        assert_allclose(projections, np.pad(expected, (0, 7 - count)), atol=1e-12)


@pytest.mark.parametrize("name", ["constant", "national", "heavy tails", "gaps"])
def test_the_intervals_of_the_usual_levels_cover_and_are_not_idle(name):
    draws = [worlds.draw(name, seed) for seed in range(20)]
    fits = [mapped(each.y, each.w) for each in draws]
    assert (
        0.9
        < np.mean(
            [
                questions.covered(*each)
                for each in zip(fits, (d.variance for d in draws), strict=True)
            ]
        )
        < 0.99
    )
    assert (
        np.median([each.places["upper"] / each.places["lower"] for each in fits]) < 1.8
    )


def test_the_test_of_differences_keeps_its_level_among_correlated_places():
    def p_value(y):
        return differences_test(np.log(np.abs(y).mean(axis=1)), precision_of_levels(y))

    draws = [worlds.draw("constant", seed) for seed in range(200)]
    equal = [p_value(each.y / each.variance**0.5) for each in draws]
    assert 0.1 < np.mean(np.less(equal, 0.2)) < 0.28
    assert max(p_value(each.y) for each in draws[:20]) < 0.05


def test_the_finding_names_the_wildest_and_the_calmest_part():
    y = noise()
    y[REGION] *= 3
    y[[40, 41, 47, 48]] /= 3
    found = Study(y, w=W)._findings["places"]
    assert set(found.wild_part) <= set(REGION) and set(found.calm_part) <= {
        40,
        41,
        47,
        48,
    }
    assert found.typical == pytest.approx(1, rel=0.1) and found.wildest.name in REGION


def test_a_trend_is_that_of_a_gamma_regression_and_its_error_is_honest():
    time = np.linspace(-0.5, 0.5, 80)
    sizes = np.abs(np.random.default_rng(0).normal(size=(400, 80))) * np.exp(
        -0.7 * time
    )
    found = fit_trends(sizes)

    def deviance(coefs):
        return np.sum(
            coefs[0] + coefs[1] * time + sizes[0] * np.exp(-coefs[0] - coefs[1] * time)
        )

    assert found.change[0] == pytest.approx(
        optimize.minimize(deviance, [0, 0]).x[1], abs=1e-4
    )
    assert_honest(found.change, found.std_err)
    assert found.change.mean() == pytest.approx(-0.7, abs=0.05)


def test_false_trends_are_rare_and_the_places_p_values_are_adjusted():
    found = [find_trends(worlds.draw("heavy tails", seed).y) for seed in range(200)]
    least = [min(whole.p_value[0], each.p_value.min()) for whole, each in found]
    assert 0.01 <= np.mean(np.less_equal(least, 0.05)) <= 0.08
    y = worlds.draw("trends", 0).y
    raw = fit_trends(np.abs(y)).p_value
    whole, each = find_trends(y)
    assert whole.p_value[0] < 0.01
    chosen = stats.false_discovery_control(raw) > 0.01
    assert_allclose(each.p_value[chosen], stats.false_discovery_control(raw)[chosen])


def test_a_step_has_its_date_and_size_and_a_trend_has_no_date():
    y = noise(periods=100)
    stepped = Study(y * np.where(np.arange(100) < 60, 1, 0.25), w=W)
    found = stepped._findings["trend"]
    assert (found.step, found.effect.value) == (60, pytest.approx(0.25, rel=0.1))
    assert stepped.local.places["step"].median() == 60 and not len(found.rising)
    assert "fell by 7" in stepped.summary and "one step, around period 60" in " ".join(
        stepped.summary.split()
    )
    y[REGION] *= np.geomspace(1, 5, 100)
    y[REGION[0], :50] = np.nan
    places = mapped(y).places
    assert places["step"].isna().all()
    assert places["trend"][REGION[1:]].median() == pytest.approx(5, rel=0.2)
    assert places["trend"][REGION[0]] < 4  # Its own span is half as long.
    assert set(places.index[places["trend_p"] < 0.05]) >= set(REGION[1:])


@pytest.mark.parametrize(
    "case", [(0, 0, 20), (0.4, 0, 100), (0, 0.4, 100), (0.3, 0.3, 100)]
)
def test_the_shares_are_those_of_a_factor_model(case):
    rows = [questions.shares(case, seed) for seed in range(15)]
    found = [np.mean([row[k] for row in rows]) for k in ("share_map", "share_region")]
    assert_allclose(found, case[:2], atol=0.05 if any(case[:2]) else 0.03)


def test_the_correlation_of_neighbours_is_the_mean_over_the_links():
    y, w, *_ = worlds.draw("constant", 0, periods=400)
    effect = mapped(y, w)._result.shares.correlation
    expected = (w.toarray() * np.corrcoef(y)).sum() / 60
    assert effect.lower < expected < effect.upper < effect.lower + 0.08


def test_shocks_have_their_extent_direction_and_size():
    y = 2 * noise()
    y[:, 10] -= 8
    y[REGION, 30] += 12
    y[48, 50] = 30
    shocks = mapped(y).shocks.set_index("period").loc[[10, 30, 50]]
    assert shocks["extent"].tolist() == ["map", "region", "place"]
    whole, region, place = shocks["units"]
    assert (len(whole), place) == (49, [48])
    assert set(region) >= set(REGION) and len(region) <= 10
    assert_allclose(shocks["change"], [-8, 12, 30], rtol=0.15)
    usual = mapped(y).places["usual"]
    sizes = [usual[each].median() for each in shocks["units"]]
    assert_allclose(shocks["ratio"], shocks["change"].abs() / sizes, rtol=0.1)
    assert (shocks["p_value"] < 0.001).all()


def test_normal_swings_seldom_count_as_shocks():
    least = [
        mapped(*worlds.draw("constant", seed, 30, 40)[:2]).shocks["p_value"].min()
        for seed in range(100)
    ]
    assert (
        np.mean(np.less_equal(least, 0.05)) <= 0.07 and np.mean(np.less(least, 1)) > 0.1
    )


@pytest.mark.parametrize("case", questions.PLANTED[1:5], ids=lambda case: str(case[:2]))
def test_short_recent_and_calm_spells_are_found_in_the_right_place(case):
    rows = [questions.planted(case, seed) for seed in range(5)]
    assert all(row["in the right place"] for row in rows)
    assert sum(row["others blamed"] for row in rows) <= 1


def test_a_calm_is_no_spell():
    y = noise(periods=60)
    y[REGION, 20:40] *= 0.3
    local = Volatility_Local(y, SQUARES)
    calm = local.calms.iloc[0]
    assert local.spells.empty and not local.to_frame()["spell"].any()
    assert sorted(calm.units) == REGION and calm.geometry.area == 9
    assert (calm.start, calm.end, calm.ratio) == pytest.approx((20, 39, 0.3), rel=0.15)


def test_none_found_says_what_could_be_missed():
    assert sum(questions.at_the_limit(60, seed)["any"] for seed in range(10)) >= 7
    assert "could be missed" in " ".join(Volatility_Local(noise(), W).summary.split())


def test_a_spell_that_rests_on_one_period_is_called_a_shock():
    y = noise(periods=40)
    y[REGION, 20:23] *= [1.5, 7, 1.5]
    y[REGION, 21] = 6.9
    local = Volatility_Local(y, W)
    assert (
        local.spells["kind"].tolist() == ["shock"] and local.shocks["period"][1] == 21
    )


def test_late_starts_make_no_spells():
    def finds(seed):
        y = noise(seed, 40)
        y[:35, :28] = np.nan
        local = Volatility_Local(y, W, permutations=19, seed=seed)
        return len(local.spells) + len(local.calms) > 0

    assert sum(map(finds, range(60))) <= 7


def test_the_plots_show_the_numbers_of_the_tables():
    y = noise() * np.geomspace(1, 0.2, 80)
    y[:, 60] += 5
    study = Study(y, w=SQUARES)
    places, figure = study.local.places, Figure()
    dots = plot.place_ranking(study, ax=figure.add_subplot()).lines[0].get_xdata()
    assert_allclose(dots, np.sort(places["usual"]))
    assert_allclose(
        plot.trend_map(study, ax=figure.add_subplot()).collections[0].get_array(),
        places["trend"],
    )
    maps = plot.share_maps(study, ax=figure.subplots(3))
    assert_allclose(maps[1].collections[0].get_array(), 100 * places["share_region"])
    path = plot.volatility_path(study, ax=figure.add_subplot())
    assert_allclose(
        path.lines[1].get_ydata(), places["usual"].median() * study.local.path
    )
    assert [each.get_text() for each in path.texts] == ["60"]
    assert len(study.plot().axes) == 6 and len(Study(y, w=W).plot().axes) == 2


@pytest.mark.parametrize(("name", "periods"), [("seasons", 100), ("mean step", 30)])
def test_the_intervals_hold_with_seasons_and_with_a_step_in_a_short_mean(name, periods):
    drawn = [worlds.draw(name, [seed, 7], periods=periods) for seed in range(20)]
    covered = [questions.covered(mapped(y, w), truth) for y, w, truth, *_ in drawn]
    assert np.mean(covered) > 0.92


def test_a_large_shock_is_given_as_the_true_percentage():
    changes = 0.05 * noise()
    changes[10, 40] = np.log(0.2)
    study = Study(np.exp(changes.cumsum(axis=1)), w=W, returns="log")
    assert "down by 80%" in study.findings["answer"]["shocks"]
    assert "-80%" in study.summary


@pytest.mark.parametrize("periods", [40, 624, 625, 9_000])
def test_a_scan_s_maxima_are_those_of_plain_sums(periods):
    scores, order = noise(periods=periods).T, np.arange(periods)[::-1]
    sums = np.vstack([np.zeros(49), scores[order].cumsum(axis=0)])
    expected = max(
        np.abs(sums[stops] - sums[starts]).max() / spread_of_sum(length, periods)
        for length, starts, stops in windows(periods, 3)
    )
    assert_allclose(Scan(scores).maxima(order[None]), expected, atol=0.02)
