"""Spells that were planted are found, and none is found where there is none."""

import re

import geopandas as gpd
import joblib
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.figure import Figure

import spstarch
from benchmarks import worlds
from spstarch import InputError, Volatility_Local, plot
from spstarch.local.scan import Scan, free_of
from tests.samples import lattice

SQUARES = gpd.GeoSeries(
    [shapely.box(i % 8, i // 8, i % 8 + 1, i // 8 + 1) for i in range(64)], crs=3857
)
BENT = [9, 10, 11, 12, 13, 17, 25, 33, 41]


def planted(seed=0):
    y = np.random.default_rng(seed).normal(size=(64, 90))
    y[BENT, 30:55] *= 3
    return pd.DataFrame(y, columns=pd.period_range("2000Q1", periods=90, freq="Q"))


@pytest.fixture(scope="module")
def local():
    return Volatility_Local(planted(), SQUARES)


def test_the_scan_finds_the_window_that_a_literal_search_finds():
    scores = np.random.default_rng(0).normal(size=(15, 7))
    found = sorted(
        (
            (scores[a : a + k, zone].sum() / np.sqrt(k * (1 - k / 15)), zone, a, a + k)
            for zone in range(7)
            for k in range(3, 8)
            for a in range(16 - k)
        ),
        key=lambda window: -abs(window[0]),
    )
    scan, is_taken = Scan(scores), np.zeros(scores.shape, bool)
    assert scan.best() == pytest.approx(found[0], rel=1e-3)
    assert scan.maxima(np.arange(15)[None]) == abs(scan.best().statistic)
    is_taken[:, found[0][1]] = True
    other = next(each for each in found if each[1] != found[0][1])
    assert scan.best(free_of(is_taken)) == pytest.approx(other, rel=1e-3)


def test_a_spell_takes_its_real_shape_length_and_size(local):
    spell, periods = local.spells.loc[1], planted().columns
    assert sorted(spell.units) == BENT and spell.kind == "spell"
    assert (
        abs((spell.start - periods[30]).n) <= 1
        and abs((spell.end - periods[54]).n) <= 1
    )
    assert spell.ratio == pytest.approx(3, rel=0.15) and spell.p_value == 1 / 200
    assert spell.geometry.equals(SQUARES[BENT].union_all())
    marked = local.to_frame().query("spell == 1")
    assert len(marked) == len(BENT) * ((spell.end - spell.start).n + 1)


def test_spells_can_be_written_as_a_layer_and_drawn(local, tmp_path):
    local.spells.to_file(tmp_path / "spells.gpkg")
    assert gpd.read_file(tmp_path / "spells.gpkg").area[0] == len(BENT)
    axes = Figure().subplots(2)
    plot.spell_map(local, ax=axes)
    assert all(ax.has_data() for ax in axes)
    with pytest.raises(InputError, match="Volatility_Local"):
        plot.spell_map(spstarch.ML_Direct(planted(), w=SQUARES))


def test_the_p_value_allows_for_the_whole_search():
    def p_value(seed):
        y, w, *_ = worlds.draw(("constant", "national")[seed % 2], seed, 30, 40)
        return Volatility_Local(
            y, w, mean=None, permutations=39, seed=seed
        )._result.search.p_value

    p_values = np.array([p_value(seed) for seed in range(120)])
    assert np.mean(p_values <= 0.05) < 0.1 and 0.15 < np.mean(p_values <= 0.25) < 0.35


def test_a_shock_that_all_share_does_not_hide_a_spell():
    y = planted() + 8 * np.random.default_rng(1).normal(size=90)
    local = Volatility_Local(y, SQUARES)
    assert len(set(local.spells.loc[1].units) ^ set(BENT)) <= 2
    assert "once the shock" in " ".join(local.summary.split())


@pytest.mark.parametrize(
    ("world", "kind"), [("trends", "trend"), ("loadings", "map"), ("spell", "spell")]
)
def test_a_trend_or_the_map_s_own_path_is_called_so(world, kind):
    tables = [
        Volatility_Local(*worlds.draw(world, s)[:2], permutations=39).spells
        for s in range(10)
    ]
    kinds = pd.Series([table.kind[1] for table in tables if len(table)])
    assert kinds.mode().tolist() == [kind]


@pytest.mark.parametrize("response", [0, 2.5])
def test_places_that_follow_the_map_more_or_less_are_said_to(response):
    path = np.tile(np.sin(np.arange(90) * 2 * np.pi / 90), (64, 1))
    path[:16] *= response
    y = np.random.default_rng(0).normal(size=(64, 90)) * np.exp(path / 2)
    local = Volatility_Local(y, lattice(8))
    said = re.search(
        r"map was (\w+) then.*? (more|less)\.", " ".join(local.summary.split())
    )
    is_early = local._result.episodes[0].shape.periods.start < 40
    assert said.groups() == (
        "volatile" if is_early else "calm",
        "more" if response else "less",
    )


def test_a_spell_s_ids_keep_their_spelling():
    ids = [f"c{i:02}" for i in range(64)]
    local = Volatility_Local(planted().set_axis(ids), SQUARES.set_axis(ids))
    assert " 1. c" in local.summary


def test_workers_change_nothing(local):
    with joblib.parallel_config(backend="threading"):
        assert Volatility_Local(planted(), SQUARES, n_jobs=2).summary == local.summary


def test_a_search_can_be_skipped_but_not_made_pointless():
    skipped = Volatility_Local(planted(), lattice(8), permutations=0)
    assert skipped.spells.empty and "not searched" in skipped.summary
    with pytest.raises(InputError, match="19 or more"):
        Volatility_Local(planted(), lattice(8), permutations=10)


def test_the_p_value_allows_for_the_search_without_the_shared_shock():
    p_values, w = [], spstarch.prepare_weights(lattice(4))
    for seed in range(200):
        rng = np.random.default_rng(seed)
        y = rng.normal(size=(16, 20)) + 2 * rng.normal(size=20)
        local = Volatility_Local(y, w, mean=None, permutations=19, seed=seed)
        p_values.append(local._result.search.p_value)
    # Uniform p-values average 0.525, and the smaller of two only 0.36.
    assert np.mean(p_values) == pytest.approx(0.525, abs=0.06)


def test_shuffled_sums_are_exact_where_the_running_sums_overflow():
    rng = np.random.default_rng(0)
    scores = rng.normal(size=(12_000, 3)) + 0.15  # The running sums pass 2¹⁵ steps.
    scan = Scan(scores)
    assert scan.maxima(np.arange(12_000)[None]) == abs(scan.best().statistic)
