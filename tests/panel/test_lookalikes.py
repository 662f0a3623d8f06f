"""Things that look like ids, periods or notes, and are not."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from libpysal.weights import lat2W
from numpy.testing import assert_allclose

import spstarch
from spstarch import GMM_STARCH, DataWarning, InputError, ML_Direct, read_file
from spstarch.frames.ids import locate
from spstarch.panel.tables.arrays import common_stem
from tests.samples import lattice, panel, standardised

YEARS, NAMES = list(range(2001, 2025)), [f"N{i}" for i in range(25)]
Y, X = panel(standardised(lattice(5)), 24, beta=(1,))
SHAPES = gpd.GeoDataFrame(
    {"name": NAMES, "zone": ["south"] * 12 + ["north"] * 13},
    geometry=[shapely.box(i % 5, i // 5, i % 5 + 1, i // 5 + 1) for i in range(25)],
)
WIDE = pd.DataFrame(Y, columns=YEARS).assign(name=NAMES)
SORTED = WIDE.sort_values("name", ignore_index=True)
LONG = {"unit": "id", "time": "t"}
RIGHT = ML_Direct(Y, w=lattice(5)).betas


def long(ids, periods=YEARS):
    index = pd.MultiIndex.from_product([ids, periods], names=["id", "t"])
    return pd.DataFrame({"v": Y[: len(ids)].ravel()}, index).reset_index()


def test_row_numbers_left_by_a_filter_give_way_to_names():
    shapes, table = (each[each["name"] != "N1"] for each in (SHAPES, SORTED))
    assert shapes.index.equals(table.index)
    right = ML_Direct(np.delete(Y, 1, 0), w=shapes.geometry.reset_index(drop=True))
    assert_allclose(ML_Direct(YEARS, w=shapes, data=table).betas, right.betas)


def test_ids_that_fit_a_column_and_the_row_numbers_are_refused():
    shapes = SHAPES.assign(number=range(1, 26)).sample(frac=1, random_state=0)
    with pytest.raises(InputError, match="row numbers or their column 'number'"):
        ML_Direct("v", w=shapes.reset_index(drop=True), data=long(range(1, 25)), **LONG)


def test_dropping_does_not_shift_ids_that_count_from_one():
    w, data = lat2W(5, 5, rook=False), long(range(1, 26))
    fit = ML_Direct("v", w=w, data=data, unmatched="drop", **LONG)
    assert_allclose(fit.betas, RIGHT)


@pytest.mark.parametrize("unit", [None, "name"])
@pytest.mark.parametrize("regimes", ["zone", SHAPES["zone"]], ids=["name", "series"])
def test_the_shapes_regimes_follow_the_join(unit, regimes):
    fit = GMM_STARCH(YEARS, w=SHAPES, data=SORTED, unit=unit, regimes=regimes)
    right = GMM_STARCH(Y, w=lattice(5), regimes=SHAPES["zone"].tolist())
    assert_allclose(fit.params, right.params[fit.params.index], atol=1e-6)


def test_a_total_is_no_month_and_a_code_is_no_period():
    months = pd.period_range("2001-01", periods=24, freq="M").strftime("%b %Y")
    with pytest.raises(InputError, match="'Total'"):
        ML_Direct(pd.DataFrame(Y, columns=months).assign(Total=1.0), w=lattice(5))
    for unit, cause in (("name", "'pop'"), ("nome", "nome")):
        with pytest.raises(InputError, match=cause):
            spstarch.prepare_weights(WIDE.assign(pop=9), unit=unit, rule="correlation")


def test_correlation_weights_need_some_periods():
    with pytest.raises(InputError, match="at least 5 values"):
        spstarch.prepare_weights(WIDE[["name"]], unit="name", rule="correlation")


def test_a_declared_order_that_the_labels_contradict_is_refused():
    labels = [f"t-{lag}" for lag in range(24, 0, -1)]
    data = long(range(25), labels).astype({"t": pd.CategoricalDtype(labels, True)})
    with pytest.raises(InputError, match="declared.*t-24.*cat.codes"):
        ML_Direct("v", w=lattice(5), data=data, **LONG)
    data["t"] = data["t"].cat.codes
    assert_allclose(ML_Direct("v", w=lattice(5), data=data, **LONG).betas, RIGHT)


def test_odd_cells_give_our_own_errors():
    days = list(pd.date_range("2001", periods=24))
    mixed = pd.Index([days[0].tz_localize("UTC"), *days[1:]], dtype=object)
    twice = pd.concat([long(NAMES)] * 2).assign(tags=lambda rows: [["a"]] * len(rows))
    for data, cause in ((long(NAMES, mixed), "time order"), (twice, "duplicate")):
        with pytest.raises(InputError, match=cause):
            ML_Direct("v", w=SHAPES, data=data, **LONG)


def test_future_regressors_are_checked_when_the_period_has_two_columns():
    data = long(range(25), range(24)).assign(z=X.ravel())
    data["year"], data["quarter"] = 2001 + data["t"] // 4, data.pop("t") % 4 + 1
    fit = ML_Direct(
        "v", "z", lattice(5), data=data, unit="id", time=["year", "quarter"]
    )
    with pytest.raises(InputError, match="2001Q1, but the forecast is for 2007Q1"):
        fit.forecast(1, x=data[::24])
    assert len(fit.forecast(1, x=data[::24].assign(year=2007))) == 25


@pytest.mark.parametrize(
    "first", ["AL,5.1 e,5.3 e,5.1 e,5.6 e", "AL,x,x,x,x", "Al,$5,$6,$5,$7"]
)
def test_a_first_place_without_plain_numbers_is_no_row_of_units(first, tmp_path):
    rest = "".join(f"{code},1.5,2.5,3.5,4.5\n" for code in ("AT", "BE", "BG", "CH"))
    (tmp_path / "t.csv").write_text(f"geo,2001,2002,2003,2004\n{first}\n{rest}")
    assert len(read_file(tmp_path / "t.csv")) == 5


def test_a_category_called_total_is_no_footer(tmp_path):
    data = pd.concat({"Male": long(NAMES), "Total": long(NAMES)}, names=["sex"])
    data.droplevel(1).to_csv(tmp_path / "t.csv")
    assert len(read_file(tmp_path / "t.csv")) == len(data)


def test_a_parquet_index_without_a_name_keeps_its_ids(tmp_path):
    pd.DataFrame(Y, NAMES).add_prefix("t").to_parquet(tmp_path / "t.parquet")
    assert read_file(tmp_path / "t.parquet")["index"].tolist() == NAMES


def test_reading_warns_when_one_variable_s_mask_cuts_another(tmp_path):
    air, dims = Y.T.reshape(24, 5, 5), ("time", "lat", "lon")
    axes = pd.date_range("2001", periods=24), np.arange(5.0), np.arange(5.0)
    fields = {
        "sea": (dims, np.where(np.arange(5) < 3, air, np.nan)),
        "air": (dims, air),
    }
    xr.Dataset(fields, dict(zip(dims, axes, strict=True))).to_netcdf(tmp_path / "t.nc")
    with pytest.warns(DataWarning, match='air has values there.*layer="air"'):
        read_file(tmp_path / "t.nc")
    assert read_file(tmp_path / "t.nc", layer="air")["cell"].nunique() == 25


@pytest.mark.parametrize(
    ("ours", "theirs", "rows"),
    [
        (["11_1", "1 11", "2_2"], ["2_2", "1_11"], [-1, 1, 0]),
        (["1²", "１３"], ["12", "13"], [-1, 1]),
        (["ab", "AB", "cd", "e f"], ["AB", "CD", "e_f"], [-1, 0, -1, 2]),
        (["cd", "AB", "x"], ["ab", "AB", "CD"], [-1, 1, -1]),
        (["001", "037", "37"], ["1", "37"], [-1, -1, 1]),
        (["A*", "A", "B*"], ["B", "A"], [-1, 1, -1]),
        (["New York*", "0400000US06", 7.0], ["007", "6", "newyork"], [2, 1, 0]),
    ],
)
def test_a_difference_that_one_side_relies_on_is_never_ignored(ours, theirs, rows):
    assert locate(pd.Index(ours), pd.Index(theirs)).tolist() == rows


def test_two_places_that_differ_only_in_case_may_both_have_gaps():
    ids = ["ab", "AB", *NAMES[2:]]
    data, shapes = long(ids).drop(index=[5, 30]), SHAPES.assign(id=ids)
    local = spstarch.Volatility_Local("v", shapes, data=data, permutations=0, **LONG)
    assert local.geometry["AB"].equals(SHAPES.geometry[1])


@pytest.mark.parametrize(("name", "factor"), [("Insgesamt", 0.1), ("Narnia", 1)])
def test_a_total_is_known_by_its_name_or_its_sum(name, factor):
    levels = pd.DataFrame(100 + Y / np.abs(Y).max(), NAMES, YEARS)
    data = levels.assign(x=np.arange(25) % 5, y=np.arange(25) // 5)
    arguments = {"coords": ("x", "y"), "returns": "log"}
    right = ML_Direct(YEARS, data=data, **arguments)
    data.loc[name] = [*(factor * levels.sum()).round(1), np.nan, np.nan]
    fit = ML_Direct(YEARS, data=data, **arguments)
    assert_allclose(fit.betas, right.betas)
    assert any(f"({name}) as a total" in text for text in fit.warnings)


def test_a_list_of_stations_serves_as_the_map():
    points = SHAPES.set_geometry(SHAPES.centroid).rename(columns={"name": "id"})
    stations = pd.DataFrame(
        {"id": NAMES, "e": points.geometry.x, "n": points.geometry.y}
    )
    fit = ML_Direct("v", w=stations[::-1], data=long(NAMES), coords=("e", "n"), **LONG)
    assert_allclose(fit.betas, ML_Direct("v", w=points, data=long(NAMES), **LONG).betas)


def test_places_get_their_names_from_a_column_of_any_title():
    towns = [f"Town {letter}, US" for letter in "abcdefghijklmnopqrstuvwxy"]
    data = WIDE.assign(Country="US", Combined_Key=towns).rename(columns={"name": "id"})
    shapes = SHAPES.rename(columns={"name": "id"})
    local = spstarch.Volatility_Local(
        YEARS, shapes, data=data, unit="id", permutations=0
    )
    assert local._result.places[1] == "Town b, US (N1)"


@pytest.mark.parametrize(
    ("style", "name"),
    [
        ("%d.%m.%Y", ""),
        ("%d %b %Y", ""),
        ("pop_%d.%m.%Y", "pop"),
        ("pm2.5 %Y", "pm2.5"),
    ],
)
def test_no_part_of_a_date_is_taken_for_the_outcome_s_name(style, name):
    assert common_stem(pd.date_range("1980", "2004", freq="YE").strftime(style)) == name
