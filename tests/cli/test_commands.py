"""The commands give what the library gives, or one message."""

import inspect
import os
import shlex
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from libpysal.weights import Queen
from shapely import box

import spstarch
from spstarch.cli import main, options
from spstarch.cli.console import METHODS

LONG = "--unit id --time year --y y"
JOINED = f"map.shp --table long.csv {LONG}"
YEARS = list(range(2001, 2021))


@pytest.fixture(scope="module")
def inputs():
    shapes = gpd.GeoDataFrame(
        {"id": [f"{6001 + i:05}" for i in range(25)]},
        geometry=[box(i % 5, i // 5, i % 5 + 1, i // 5 + 1) for i in range(25)],
        crs="EPSG:3857",
    )
    w = spstarch.prepare_weights(shapes, unit="id")
    panel = spstarch.simulate(w, len(YEARS), rho=0.3, gamma=0.2, beta=[0.5], seed=3)
    table = panel.to_frame().rename(columns={"unit": "id", "x1": "x"})
    table["year"] = table.pop("time") + YEARS[0]
    # Another order on each side, so that a join by position would show.
    return shapes.sample(frac=1, random_state=1), table.sample(frac=1, random_state=2)


@pytest.fixture(scope="module")
def expected(inputs):
    shapes, table = inputs
    return spstarch.ML_Adjusted("y", ["x"], shapes, data=table, unit="id", time="year")


@pytest.fixture
def run(inputs, tmp_path, monkeypatch, capsys):
    """Run a command among the same data, saved in each of their forms."""
    monkeypatch.chdir(tmp_path)
    shapes, table = inputs
    wide = table.pivot(index="id", columns="year", values=["y", "x"])
    wide = wide.sort_index(axis="columns", level="year")
    wide = wide.set_axis([f"{name}{year}" for name, year in wide], axis="columns")
    shapes.to_file("map.shp")
    table.astype({"id": int}).to_csv("long.csv", index=False)
    wide.rename_axis("fips").to_csv("wide.csv", sep=";", decimal=",")
    shapes.merge(table, on="id").to_parquet("long.parquet")
    shapes.join(wide, on="id").to_parquet("wide.parquet")
    Queen.from_dataframe(shapes, ids="id").to_file("w.gal")

    def run(command):
        try:
            status = main(shlex.split(command))
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    "command",
    [
        f"{JOINED} --x x",
        f"{JOINED} --x X --weights queen",
        f"{JOINED} --x x --weights w.gal",
        f"long.csv --weights w.gal {LONG} --x x",
        f"long.parquet {LONG} --x x",
        "wide.parquet --unit id --y y2001..y2020 --x x2001..x2020",
        "map.shp --table wide.csv --unit id --table-unit fips --x x2001..x2020 --y "
        + " ".join(f"y{year}" for year in YEARS),
    ],
)
def test_every_form_of_the_data_gives_the_library_result(run, expected, command):
    status, out, err = run(f"fit {command} --out result.csv")
    assert (status, err) == (0, "")
    assert f"{expected.rho:.4f}"[:-1] in out
    result = pd.read_csv("result.csv", index_col=0).sort_index()
    np.testing.assert_allclose(
        result.filter(like="vol_"), expected.volatility.sort_index(), rtol=1e-6
    )


def test_results_carry_the_ids_and_shapes_of_the_layer(run, inputs, expected):
    assert run(f"fit {JOINED} --x x --out result.gpkg")[0] == 0
    result = gpd.read_file("result.gpkg").set_index("id")
    assert result.geom_equals(
        inputs[0].set_index("id").loc[result.index].geometry
    ).all()
    np.testing.assert_allclose(result["mu"], expected.mu_i[result.index], rtol=1e-6)
    periods = pd.read_csv("result.gpkg.periods.csv")
    np.testing.assert_allclose(periods["alpha"], expected.alpha_t, atol=1e-8)


def test_imputed_cells_are_marked(run, inputs):
    inputs[1].query("id != '06003' or year != 2010").to_csv("long.csv", index=False)
    assert run(f"fit {JOINED} --missing impute --imputations 5 --out r.shp")[0] == 0
    assert gpd.read_file("r.shp").set_index("id")["imputed"].idxmax() == "06003"
    assert pd.read_csv("r.shp.imputed.csv").to_numpy().tolist() == [[6003, 2010]]


@pytest.mark.parametrize(
    "flags",
    [
        "--method transform --no-bias-correction --windows 1 3 --vm --latex",
        "--method direct --no-time-effects --no-spacetime-lag --k 3 --out r.geojson",
        "--method gmm --weights rook knn --moments quadratic --w-lags 1",
        "--score t --nu 6 --mean unit --x x --slx-lags 1 --name-x rain --windows auto",
    ],
)
def test_modelling_flags_reach_the_model(run, flags):
    assert run(f"fit {JOINED} {flags}")[::2] == (0, "")


def test_every_argument_of_the_models_has_a_flag():
    flags = options.MODEL_KEYWORDS
    arguments = {
        name
        for method in METHODS
        for name in inspect.signature(options.model_class(method)).parameters
    }
    assert arguments - flags == {
        "y",
        "x",
        "w",
        "data",
        "unit",
        "time",
        "coords",
        "std_err",
        "counts",
    }
    assert flags <= arguments


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"none.shp {LONG}", "There is no file"),
        (f"map.shp {LONG}", "no column 'year'. Give --time one of"),
        (f"long.csv {LONG}", "no geometry"),
        (f"long.csv --table long.csv {LONG}", "no geometry"),
        (f"long.csv {LONG} --weights none.gal", "none.gal"),
        (f"long.csv {LONG} --weights w.gal --out r.gpkg", "End --out with .csv"),
        (f"map.shp --table wide.csv {LONG}", "Give --table-unit one of"),
        ("long.parquet --unit id --y y", "--time"),
        ("long.parquet --unit id --time year --y year", "different columns"),
        (f"{JOINED} --table-layer a", "Leave out --table-layer"),
        (f"long.parquet {LONG} --table-unit id", "use --unit"),
        (f"{JOINED} --weights map.shp", "give queen, rook, knn"),
        (f"{JOINED} --moments best", "use --method gmm"),
        (f"{JOINED} --weights queen rook", "Only --method gmm"),
        (f"{JOINED} --weights rook --k 3", "--k goes with"),
        (f"{JOINED} --returns log", "--returns"),
        (f"{JOINED} --slx-lags -1", "--slx-lags -1"),
        (f"{JOINED} --windows 1 auto", "--windows"),
        (f"{JOINED} --method transform --no-time-effects", "--method direct"),
        (f"{JOINED} --zeros none", "invalid choice"),
        (f"{JOINED} --out long.csv --overwrite", "one of the input files"),
        (f"{JOINED} --out ./map.shp --overwrite", "one of the input files"),
        (f"{JOINED} --out wide.csv", "give --overwrite"),
    ],
)
def test_bad_input_gives_one_message_before_any_output(run, command, message):
    before = sorted(os.listdir())
    status, out, err = run(f"fit {command}")
    assert (status, out, err.count("\n") - err.count("\nOnce that is")) == (2, "", 1)
    assert message in err
    assert sorted(os.listdir()) == before


def test_weights_that_only_count_rows_are_not_matched_by_a_guess(run, inputs):
    Queen.from_dataframe(inputs[0], use_index=False).to_file("rows.gal")
    assert "different orders" in run(f"fit {JOINED} --weights rows.gal")[2]


def test_only_the_columns_in_use_must_be_clean(run, inputs):
    table = inputs[1].astype({"x": object})
    table.loc[table.index[3], "x"] = "about 3"
    table.to_csv("long.csv", index=False)
    assert run(f"fit {JOINED}")[0] == 0
    assert "line 5 has 'about 3' in column 'x'" in run(f"fit {JOINED} --x x")[2]


def test_notes_and_warnings_are_printed_once(run, inputs, recwarn):
    table = inputs[1].query("id != '06003'")
    with open("long.csv", "w") as file:
        file.write("My title\n" + table.to_csv(index=False, lineterminator="\n"))
    _, out, err = run(f"fit {JOINED}")
    words = " ".join(out.split())
    assert words.count("skipped line 1") == words.count("06003") == 1
    assert not err
    assert not recwarn.list


def test_simulate_is_seeded_and_prints_a_command_that_works(run):
    os.mkdir("my data")
    _, out, _ = run("simulate 'my data' --side 5")
    first = pd.read_csv("my data/simulated.csv")
    assert run(out.splitlines()[-1].replace("spstarch", "", 1))[::2] == (0, "")
    assert "--overwrite" in run("simulate 'my data' --side 5")[2]
    assert run("simulate 'my data' --side 5 --overwrite")[0] == 0
    assert pd.read_csv("my data/simulated.csv").equals(first)


@pytest.mark.parametrize("flags", ["--side 0", "--rho 2", "--gamma 1", "--seed -1"])
def test_simulate_refuses_what_it_cannot_draw(run, flags):
    status, _, err = run(f"simulate {flags}")
    assert status == 2
    assert flags.split()[0].lstrip("-") in err
    assert "=True" not in err
    assert not os.path.exists("simulated.csv")


@pytest.mark.parametrize(
    "command", ["--help", "fit --help", "simulate -h", "--version"]
)
def test_help_and_version(run, command):
    status, out, _ = run(command)
    assert status == 0
    assert "spstarch" in out


def test_the_demo_runs_as_a_module_on_an_ascii_console(tmp_path):
    result = subprocess.run(
        [sys.executable, "-m", "spstarch", "demo"],
        capture_output=True,
        cwd=tmp_path,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        text=True,
    )
    assert (result.returncode, result.stderr) == (0, "")
    assert all(METHODS[name] in result.stdout for name in set(METHODS) - {"garch"})
    assert len(result.stdout.splitlines()) < 60
    assert "twice its neighbours' population" in " ".join(result.stdout.split())
    assert "What goes with" in (tmp_path / "spstarch-demo.html").read_text("utf-8")
    assert (tmp_path / "spstarch-demo.png").read_bytes().startswith(b"\x89PNG")


def test_the_demo_says_why_it_saved_no_figure(run, monkeypatch):
    Path("mine.png").write_text("mine")
    assert "not the demo's own" in run("demo --report mine.html")[1]
    assert Path("mine.png").read_text() == "mine"
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    status, text, _ = run("demo")
    assert status == 0 and "pip install" in text and "matplotlib" in text


def test_the_users_names_are_printed_as_they_are(run, inputs):
    inputs[1].rename(columns={"x": "season=winter"}).to_csv("long.csv", index=False)
    assert "season=winter" in run(f"fit {JOINED} --x season=winter")[1]
    assert "no column 'x=1'" in run(f"fit {JOINED} --x x=1")[2]
