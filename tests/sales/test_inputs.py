"""Sales reach their places and periods, or are counted as left out, or are refused."""

import shlex

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely import box

import spstarch
from spstarch.cli import main

RNG, N = np.random.default_rng(0), 3000
EAST, NORTH = RNG.uniform(0, 3000, (2, N))
SALES = gpd.GeoDataFrame(
    {
        "zone": [f"0{number:.0f}" for number in EAST // 1000 * 3 + NORTH // 1000],
        "sold": np.datetime64("2001-01-01") + RNG.integers(6 * 365, size=N),
        "price": RNG.lognormal(12, 0.3, N).round(),
        "rooms": RNG.integers(1, 7, N),
    },
    geometry=gpd.points_from_xy(EAST + 5e5, NORTH + 2e5, crs=27700),
)
TABLE = pd.DataFrame(SALES.drop(columns="geometry"))
DEGREES = SALES.geometry.to_crs(4326)
CORNERS = [(5e5 + 1000 * (i // 3), 2e5 + 1000 * (i % 3)) for i in range(9)]
ZONES = gpd.GeoDataFrame(
    {"zone": [f"0{i}" for i in range(9)]},
    geometry=[box(x, y, x + 1000, y + 1000) for x, y in CORNERS],
    crs=27700,
).sample(frac=1, random_state=0)
NUMBERS = ["price", "std_err", "count"]


def index_of(data=SALES, **more):
    named = {"date": "sold", "freq": "Q"} | more
    return spstarch.price_index("price", data=data, **named)


RIGHT = index_of(TABLE, unit="zone")


def assert_right(index):
    assert index[NUMBERS].to_numpy() == pytest.approx(RIGHT[NUMBERS].to_numpy())


def test_counts_are_those_of_a_group_by():
    counts = TABLE.groupby(["zone", TABLE["sold"].dt.to_period("Q")]).size()
    assert RIGHT.set_index(["unit", "period"])["count"].to_dict() == counts.to_dict()


@pytest.mark.parametrize(
    ("data", "more"),
    [
        (TABLE, {"unit": "zone", "shapes": ZONES}),
        (
            TABLE.astype({"zone": int}),
            {"unit": "zone", "shapes": ZONES.set_index("zone")},
        ),
        (SALES.drop(columns="zone"), {"unit": "zone", "shapes": ZONES}),
        (SALES.to_crs(3857), {"shapes": ZONES.set_index("zone")}),
        (SALES.set_geometry(SALES.buffer(1e-3)), {"shapes": ZONES.set_index("zone")}),
        (TABLE.merge(ZONES), {"unit": "zone"}),
        (SALES, {"shapes": 1000}),
    ],
)
def test_every_way_to_give_the_places_agrees(data, more):
    before = data.copy()
    index = index_of(data, **more)
    assert_right(index)
    squares = index.drop_duplicates("unit").geometry
    assert squares.bounds[["minx", "miny"]].to_numpy() == pytest.approx(
        np.array(CORNERS)
    )
    pd.testing.assert_frame_equal(data, before)
    assert not data.attrs


@pytest.mark.parametrize("crs", [4326, 2263])
def test_a_grids_side_is_in_metres_whatever_the_crs(crs):
    sales = SALES.set_crs(32618, allow_override=True).translate(8e4, 43e5)
    index = index_of(SALES.set_geometry(sales.to_crs(crs)), shapes=1500)
    assert index.crs == crs
    assert index.to_crs(32618).area.to_numpy() == pytest.approx(1500**2, rel=0.01)


def test_a_town_inside_a_county_keeps_its_sales():
    county = gpd.GeoSeries(
        [ZONES.union_all(), ZONES.geometry[4]], ["a", "b"], crs=27700
    )
    with pytest.warns(spstarch.DataWarning, match="where shapes overlap"):
        counts = index_of(shapes=county).groupby("unit")["count"].sum()
    assert counts.tolist() == [
        (SALES["zone"] != "04").sum(),
        (SALES["zone"] == "04").sum(),
    ]


def test_what_is_left_out_is_counted_and_reaches_a_summary():
    sales = SALES.drop(columns="zone").astype({"rooms": float})
    rows = sales.index[SALES["zone"] != "08"]
    sales.loc[rows[:2], "price"], sales.loc[rows[2], "price"] = np.nan, 0
    sales.loc[rows[3], "sold"], sales.loc[rows[4], "geometry"] = pd.NaT, None
    sales.loc[rows[5], "rooms"] = np.nan
    index = index_of(sales, unit="zone", shapes=ZONES.drop(8), x="rooms")
    assert index["count"].sum() == len(rows) - 6
    fit = spstarch.Volatility_Local(
        "price", data=index, unit="unit", time="period", returns="log"
    )
    assert (
        "2 with no price, 1 with a price of zero or less, 1 with no date, 1 with no "
        f"place, {N - len(rows)} outside every shape, 1 with no rooms."
    ) in " ".join(fit.summary.split())


def test_a_category_may_be_spelled_in_several_ways():
    kinds = np.resize(["flat", "house"], N)
    spelled = np.resize(["flat", "house", "Flat ", "house."], N)
    right = index_of(TABLE.assign(kind=kinds), unit="zone", x="kind")
    with pytest.warns(spstarch.DataWarning, match="another spelling"):
        index = index_of(TABLE.assign(kind=spelled), unit="zone", x="kind")
    pd.testing.assert_frame_equal(index, right)


def test_a_cell_with_no_sales_is_a_gap():
    is_first = (TABLE["zone"] == "00") & (TABLE["sold"] < "2001-04-01")
    index = index_of(TABLE[~is_first], unit="zone")
    assert len(index) == len(RIGHT) and index.loc[0, "count"] == 0
    assert index[["price", "std_err"]].isna().sum().tolist() == [1, 1]


@pytest.mark.parametrize(
    "written",
    [
        *(
            TABLE["sold"].dt.strftime(style)
            for style in ("%d/%m/%Y", "%m/%d/%Y 12:30", "%d.%m.%Y", "%d-%b-%y", "%Y-%m")
        ),
        TABLE["sold"].dt.strftime("%m/%d/%y"),
        TABLE["sold"].dt.strftime("%B %d, %Y"),
        TABLE["sold"].dt.strftime("%Y%m%d").astype(int),
        TABLE["sold"].dt.to_period("Q").astype(str),
        TABLE["sold"].dt.tz_localize("Asia/Tokyo"),
        TABLE["sold"].dt.date,
    ],
)
def test_dates_may_be_written_in_any_one_style(written):
    index = index_of(TABLE.assign(sold=written), unit="zone")
    assert_right(index)
    assert index["period"].equals(RIGHT["period"])


@pytest.mark.parametrize(
    ("changes", "more", "words"),
    [
        ({}, {"freq": "fortnight"}, "not a length of period"),
        ({}, {"unit": None}, "Say what the places are"),
        ({}, {"shapes": 1000}, "A grid names its own"),
        ({}, {"unit": None, "shapes": 0.05}, "not in degrees"),
        ({}, {"unit": None, "shapes": 1e6}, "one square"),
        ({}, {"unit": None, "shapes": ZONES.translate(1e4)}, "No sale lies in any"),
        ({}, {"unit": None, "shapes": ZONES.centroid}, "not polygons"),
        ({}, {"x": "zone"}, "never differ in zone"),
        ({}, {"x": "price"}, "different columns"),
        ({"sold": TABLE["sold"].dt.strftime("01/%m/%Y")}, {}, "ambiguous"),
        ({"sold": TABLE["sold"].dt.year}, {}, "have no sales"),
        ({"sold": TABLE["sold"].astype(str).shift(fill_value="soon")}, {}, "'soon'"),
        ({"zone": range(N)}, {}, "Too few sales share"),
        ({"price": 5.0}, {}, "have the same price"),
        ({"price": -1.0}, {}, "No sale can be used"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, more, words):
    with pytest.raises(spstarch.InputError, match=words):
        index_of(SALES.assign(**changes), **{"unit": "zone"} | more)


@pytest.mark.parametrize("time", ["sold", "quarter"])
def test_raw_sales_are_sent_to_the_index(time):
    sales = TABLE.assign(
        quarter=TABLE["sold"].dt.to_period("Q"), lot=np.arange(N) % 997
    )
    with pytest.raises(spstarch.InputError, match="spstarch.price_index"):
        spstarch.Study("price", w=ZONES, data=sales, unit="zone", time=time)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table = TABLE.assign(lon=DEGREES.x, lat=DEGREES.y)
    table.to_csv("sales.csv", index=False, sep=";", decimal=",", date_format="%d.%m.%Y")
    ZONES.rename(columns={"zone": "code"}).to_file("zones.shp")
    return lambda line: (main(shlex.split(line)), "".join(capsys.readouterr()))


INDEX = "index sales.csv --price PRICE --date sold --freq quarter"


@pytest.mark.parametrize(
    "places",
    [
        "--unit zone --out index.csv",
        "--unit zone --shapes zones.shp --out index.shp",
        "--unit code --shapes zones.shp --coords lon lat --out index.gpkg",
    ],
)
def test_the_command_writes_what_the_library_gives(run, places):
    status, text = run(f"{INDEX} {places}")
    written = spstarch.read_file(places.split()[-1])
    assert status == 0 and "Sampling noise is" in text
    assert_right(written)
    assert written.loc[0, ["unit", "period"]].tolist() == ["00", "2001Q1"]
    assert "--overwrite" in run(f"{INDEX} {places}")[1]


def test_the_command_writes_geojson_in_degrees(run):
    run(f"{INDEX} --unit code --shapes zones.shp --coords lon lat --out index.geojson")
    written, zones = map(spstarch.read_file, ("index.geojson", "zones.shp"))
    assert written.crs == 4326
    assert written.total_bounds == pytest.approx(zones.to_crs(4326).total_bounds)


def test_the_command_speaks_of_commands_and_flags(run):
    study = "study sales.csv --unit zone --time sold --y price --coords lon lat"
    assert "with spstarch index" in run(study)[1]
    assert "--shapes 2000" in run(f"{INDEX} --out index.csv")[1]
    assert "no geometry" in run(f"{INDEX} --unit zone --out index.gpkg")[1]
    assert "input files" in run(f"{INDEX} --unit zone --out sales.csv --overwrite")[1]
