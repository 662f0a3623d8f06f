"""The example data load offline and agree with their files."""

import pandas as pd
import pytest

from spstarch import InputError, datasets


def test_incomes_are_joined_by_id_not_by_row():
    incomes = datasets.load_us_income()
    assert list(incomes)[:5] == ["state", "fips", "year", "income", "geometry"]
    assert len(incomes) == 48 * 81
    first = incomes.iloc[0]
    assert list(first)[:4] == ["Alabama", "01", 1929, 323]
    assert first.geometry.centroid.coords[0] == pytest.approx((-86.8, 32.8), abs=0.1)


def test_the_states_sizes_agree_with_their_shapes_and_the_census():
    states = datasets.load_us_income().query("year == 2009").set_index("state")
    drawn = states.set_crs(4326).to_crs(5070).area / 1e6
    assert (states["area_km2"] / drawn).between(0.85, 1.2).all()
    assert states["population"].idxmax() == "California"
    assert states["population"].idxmin() == "Wyoming"


def test_house_sales_lie_around_toledo():
    sales = datasets.load_house_sales()
    assert len(sales) == 25_357 and sales.notna().all(axis=None)
    assert sales["date"].dt.year.unique().tolist() == list(range(1993, 1999))
    assert sales.total_bounds == pytest.approx([-83.88, 41.42, -83.2, 41.73], abs=0.05)
    assert sales["price"].corr(sales["floor_area"]) > 0.6


def test_winds_are_a_balanced_panel_of_westerlies():
    winds = datasets.load_winds()
    assert list(winds) == ["cell", "month", "u", "v", "geometry"]
    table = winds.pivot(index="cell", columns="month", values="u")
    assert table.columns.equals(pd.period_range("1982-01", "1992-12", freq="M"))
    assert table.notna().sum().eq(170).all()
    assert 1 < winds["u"].mean() < 4
    assert list(winds.total_bounds) == [-31.25, 38.75, 11.25, 63.75]


@pytest.mark.parametrize("name", ["us48.shp", "winds.csv", "lucas_sales.csv.gz"])
def test_source_licence_and_script_lie_beside_the_data(name):
    beside = {path.name for path in datasets.get_path(name).parent.iterdir()}
    assert {name, "README.md", "LICENSE.txt", "prepare.py"} <= beside


def test_an_unknown_file_is_refused_with_the_choices():
    with pytest.raises(InputError, match="usjoin.csv"):
        datasets.get_path("us49.shp")
