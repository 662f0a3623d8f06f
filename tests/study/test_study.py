"""A study's answers are those of its models, in the reader's own terms."""

import re
import shlex

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose
from scipy import ndimage

import spstarch
from benchmarks import worlds
from spstarch import InputError, Study, plot
from spstarch.cli import main
from tests.samples import lattice

NAMES = [
    f"{word}ton"
    for word in np.char.add(*np.meshgrid(list("BDFHLM"), list("aeiouy"))).ravel()
]
LAYER = gpd.GeoDataFrame(
    {"code": [f"{i:03}" for i in range(101, 137)], "NAME": NAMES},
    geometry=[shapely.box(i % 6, i // 6, i % 6 + 1, i // 6 + 1) for i in range(36)],
    crs=3857,
)


def noise(periods=60, seed=0):
    return np.random.default_rng(seed).normal(size=(36, periods))


def prices():
    changes = 0.02 * noise()
    changes[[0, 1, 6, 7], 20:38] *= 4
    wide = pd.DataFrame(
        100 * np.exp(changes.cumsum(axis=1)), LAYER["code"], range(1961, 2021)
    )
    return wide.rename_axis(columns="year").stack().rename("price").reset_index()


CALL = {
    "w": LAYER.iloc[::-1],
    "data": prices(),
    "unit": "code",
    "time": "year",
    "returns": "log",
}


@pytest.fixture(scope="module")
def study():
    return Study("price", **CALL)


def test_the_parts_are_the_recommended_calls(study):
    adjusted = spstarch.ML_Adjusted("price", **CALL, mean="auto", factors="auto")
    assert study.log_arch.params.equals(adjusted.params)
    assert study.garch.params.equals(
        spstarch.ML_STGARCH("price", **CALL, mean="auto").params
    )
    assert study.local.summary == spstarch.Volatility_Local("price", **CALL).summary
    paper = spstarch.ML_Transform("price", **CALL).rho
    assert f"gives {paper:z.2f}" in study.findings.answer["same period"]
    assert plot.volatility_map(study, relative=True).has_data()


def test_the_answers_name_places_and_use_the_data_s_units(study):
    table = study.findings
    assert list(table.index) == [
        "clustering",
        "spells",
        "neighbours",
        "same period",
        "forecast",
        *("places", "trend", "shared", "shocks", "noise"),
    ]
    assert all(NAMES[i] in table.answer["spells"] for i in (0, 1, 6, 7))
    assert re.search(r"usually about 2(.1)?% a year", table.answer["places"])
    assert table.answer["forecast"].startswith("For 2021, expect swings of about")
    assert table.evidence["spells"] and not table.evidence["same period"]
    assert (table.evidence == (table.p_value <= 0.05)).all()
    assert len(study.summary.splitlines()) <= 40


def test_no_evidence_says_how_large_an_effect_is_ruled_out(study):
    most = 2 ** (study.log_arch.rho + 2.2414 * study.log_arch.std_err[-1]) - 1
    stated = study.findings.answer["same period"].split("rises by ")[1].split("%")[0]
    assert float(stated) == pytest.approx(100 * most, abs=1.5)


@pytest.mark.parametrize(
    ("world", "found"),
    [("constant", []), ("spillover", ["clustering", "neighbours"])],
)
def test_the_verdicts_follow_the_world(world, found):
    y, w, *_ = worlds.draw(world, 0, periods=200)
    table = Study(y, w=w).findings.loc[["clustering", "neighbours", "same period"]]
    assert list(table.index[table.evidence.fillna(False)]) == found
    assert "the answer is the same" in table.answer["neighbours"]


def test_a_true_spillover_within_a_period_is_found_and_sized():
    y = spstarch.simulate(lattice(8), 60, rho=0.4, seed=0).y
    answer = Study(y, w=lattice(8)).findings.answer["same period"]
    assert answer.startswith("When")
    assert float(answer.split("about ")[1].split("%")[0]) == pytest.approx(32, abs=7)


@pytest.mark.parametrize(
    ("y", "unanswered", "reason"),
    [
        (
            noise(8),
            "clustering spells neighbours same forecast",
            "there are 8|12 periods|there are 7",
        ),
        (noise(16), "forecast", "takes 20"),
        (noise() * (noise(seed=1) > 0), "same", "are zero"),
        (np.where(noise(seed=1) > 0.2, np.nan, noise()), "same", "are missing"),
    ],
)
def test_what_the_data_cannot_tell_is_said_and_the_rest_answered(
    y, unanswered, reason, tmp_path
):
    study = Study(y, w=lattice(6))
    open_ = study.findings.iloc[:5].query("evidence.isna()", engine="python")
    assert [name.split()[0] for name in open_.index] == unanswered.split()
    assert open_.answer.str.contains(reason).all()
    assert "dep_var" not in study.report(tmp_path / "a.html").read_text("utf-8")


def test_levels_are_refused_with_a_remedy_that_works():
    with pytest.raises(InputError, match='look like levels.*returns="log"'):
        Study("price", **CALL | {"returns": None})
    with pytest.raises(InputError, match='returns="diff"'):
        Study(noise().cumsum(axis=1), w=lattice(6))
    seasonal = 20 + 8 * np.sin(np.arange(60) * np.pi / 6) + noise()
    assert Study(seasonal, w=lattice(6)).local is not None


def test_the_other_neighbours_really_are_others():
    points = gpd.GeoSeries(
        shapely.points(np.random.default_rng(0).random((36, 2))), crs=3857
    )
    assert (
        "With the 10 nearest"
        in Study(noise(24), w=points).findings.answer["neighbours"]
    )
    blocks = np.kron(np.eye(6), np.ones((6, 6))) - np.eye(36)
    assert (
        "no other definition"
        in Study(noise(24), w=blocks).findings.answer["neighbours"]
    )


def test_a_name_that_may_be_another_s_keeps_the_id_beside_it():
    layer = LAYER.rename(columns={"NAME": "capital_name"}).assign(names=[{}] * 36)
    local = spstarch.Volatility_Local("price", **CALL | {"w": layer})
    assert f"{NAMES[0]} (101)" in " ".join(local.summary.split())


def test_regressors_reach_both_models():
    x = noise(seed=1)[..., None]
    study = Study(noise() * np.exp(x[..., 0] / 4), x, lattice(6))
    assert_allclose(
        [study.garch.params["var_1"], study.log_arch.params["var_1"]], 0.5, atol=0.12
    )
    assert "future values" not in study.findings.answer["forecast"]


def test_the_command_writes_the_map_the_spells_and_the_forecasts(
    study, tmp_path, capsys
):
    LAYER.rename(columns={"code": "id"}).to_file(tmp_path / "map.gpkg")
    prices().to_csv(tmp_path / "prices.csv", index=False)
    words = [
        "study",
        tmp_path / "map.gpkg",
        f"--table={tmp_path / 'prices.csv'}",
        "--out",
        tmp_path / "out.gpkg",
        "--report",
        tmp_path / "out.html",
    ]
    words += shlex.split(
        "--unit id --table-unit code --time year --y price --returns log"
    )
    assert main(list(map(str, words))) == 0
    assert study.summary.split("Data:")[0] in capsys.readouterr().out
    layer = gpd.read_file(tmp_path / "out.gpkg").set_index("id").loc[study.units]
    assert_allclose(layer["vol_1990"], study.local.volatility[1990])
    for name in ("usual", "lower", "upper", "trend", "trend_p", "share_region"):
        assert_allclose(layer[name], study.local.places[name])
    shocks = pd.read_csv(tmp_path / "out.gpkg.shocks.csv")
    assert_allclose(shocks["change"], study.local.shocks["change"])
    assert_allclose(layer["fc_1"], study.garch.forecast(1)["volatility"])
    spell = gpd.read_file(tmp_path / "out_spells.gpkg").iloc[0]
    assert spell.geometry.equals(study.local.spells.geometry[1])
    assert sorted(spell.units.split(", ")) == ["101", "102", "107", "108"]
    assert tmp_path.name not in (tmp_path / "out.html").read_text("utf-8")
    assert main(list(map(str, words))) == 2
    assert "--overwrite" in capsys.readouterr().err


def test_the_number_of_workers_changes_no_finding():
    w = spstarch.prepare_weights(lattice(5))
    y = spstarch.simulate_garch(w, 60, own=0.5, seed=0).y
    one, two = (spstarch.Study(y, w=w, n_jobs=jobs).findings for jobs in (1, 2))
    pd.testing.assert_frame_equal(one, two)


def test_the_headline_opens_with_a_doubt_about_smoothed_values():
    changes = np.random.default_rng(0).normal(0, 0.01, (25, 120))
    smoothed = ndimage.gaussian_filter1d(changes, 3)
    for each, is_doubted in ((changes, False), (smoothed, True)):
        study = Study(np.exp(each.cumsum(axis=1)), w=lattice(5), returns="log")
        first = study.summary.splitlines()[2]
        assert first.startswith("Some values do not look measured") == is_doubted
