"""x gives the finding "why", and spoils no other."""

import numpy as np
import pandas as pd
import pytest

import spstarch
from spstarch import Study, Volatility_Regression
from spstarch.cli import main
from tests.samples import lattice

Y, DRIVER = np.random.default_rng(0).normal(size=(2, 36, 30))
TRAIT, W = np.random.default_rng(1).normal(size=36), lattice(6)
Y = Y * np.exp(0.5 * TRAIT[:, None] + 0.2 * DRIVER)


@pytest.fixture(scope="module")
def without():
    return Study(Y, w=W)


def test_a_trait_adds_a_row_and_changes_no_other(without):
    trait = np.where(np.arange(36) == 7, np.nan, TRAIT)
    study = Study(Y, trait, W)
    assert without.regression is None and study.findings.index[-1] == "why"
    pd.testing.assert_frame_equal(study.findings[:-1], without.findings)
    pd.testing.assert_series_equal(study.garch.params, without.garch.params)

    alone, why = Volatility_Regression(Y, trait, W), study.findings.loc["why"]
    pd.testing.assert_frame_equal(study.regression.effects, alone.effects)
    assert why.evidence and why.effect == pytest.approx(np.exp(alone.betas[0, 0]))
    assert f"swings about {why.effect - 1:.0%} more" in " ".join(study.summary.split())
    assert "missing in 1 unit (7)" in study.warnings[-1]


def test_drivers_reach_the_models_and_the_report(without, tmp_path):
    study = Study(Y, [TRAIT, DRIVER], W)
    pd.testing.assert_frame_equal(study.findings[:-1], without.findings)
    assert {"var_1", "var_2"} & set(study.garch.params.index) == {"var_2"}
    own = study.regression.effects["p_value"].min()
    assert study.findings.p_value["why"] == pytest.approx(2 * own)
    pages = [
        study.report(tmp_path / "page.html", horizon=1, x=x).read_text("utf-8")
        for x in (None, np.ones((36, 1, 1)))
    ]
    assert pages[0] != pages[1] and all("Harvey, 1976" in each for each in pages)


def test_an_x_that_cannot_be_fitted_spoils_nothing(without):
    study = Study(Y, [DRIVER, 2 * DRIVER], W)
    pd.testing.assert_frame_equal(study.findings[:-1], without.findings)
    assert study.regression is None and study.findings.evidence["why"] is pd.NA
    assert "say the same thing" in study.findings.answer["why"]
    with pytest.warns(spstarch.DataWarning, match="leaves out the regressors"):
        pd.testing.assert_series_equal(study.garch.params, without.garch.params)


@pytest.mark.parametrize("is_wide", [False, True])
def test_the_command_takes_columns_of_either_file(is_wide, tmp_path, capsys):
    states = spstarch.datasets.load_us_income().query("year >= 1995")
    states = states.assign(letter=np.where(states["state"] < "N", "early", "late"))
    x = ["population", "letter"]
    model = Volatility_Regression(
        "income", x, data=states, unit="state", time="year", returns="log"
    )
    layer = states.drop_duplicates("state")[["state", "population", "geometry"]]
    layer[::-1].set_crs(4326).to_file(tmp_path / "map.gpkg")
    table, layout = states[["state", "letter", "year", "income"]], "income --time year"
    if is_wide:
        table = table.pivot(index=["state", "letter"], columns="year", values="income")
        table, layout = table.reset_index(), "1995..2009"
    table.to_csv(tmp_path / "table.csv", index=False)
    files = [str(tmp_path / "map.gpkg"), "--table", str(tmp_path / "table.csv")]
    flags = f"--unit state --returns log --y {layout} --x population letter".split()
    page = tmp_path / "page.html"
    assert main(["study", *files, *flags, "--report", str(page)]) == 0
    assert "letter" in capsys.readouterr().out
    for p_value in model.effects["p_value"]:
        assert f"p = {p_value:.3f}" in page.read_text("utf-8")
    assert main(["study", *files, *flags, "populaton"]) != 0
    refusal = " ".join(capsys.readouterr().err.split())
    assert "'letter'" in refusal and "map.gpkg: 'state', 'population'" in refusal
