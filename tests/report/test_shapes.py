"""Maps stay compact across 180°, with far islands, and with no CRS."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

from spstarch.report.page.markup import isolated
from spstarch.report.page.outlines import outlines
from spstarch.report.shapes import for_drawing, in_wgs84

NAMES = [f"u{i}" for i in range(26)]


def grid(west, south, side=1):
    corners = [(west + side * (i % 6), south + side * (i // 6)) for i in range(24)]
    return np.array([shapely.box(x, y, x + side, y + side) for x, y in corners])


def drawn(shapes, crs=4326, **options):
    return for_drawing(gpd.GeoSeries(shapes, crs=crs), NAMES, **options)


def sides(shapes):
    return np.diff(shapely.bounds(shapes).reshape(-1, 2, 2), axis=1)[:, 0]


@pytest.mark.parametrize("equal_area", [False, True])
@pytest.mark.parametrize("is_cut", [False, True])
def test_a_map_across_180_degrees_looks_as_it_would_elsewhere(is_cut, equal_area):
    fiji = grid(176.5, -20)
    wrapped = shapely.transform(fiji, lambda p: p - (p > 180) * 360)
    found = drawn(
        in_wgs84(gpd.GeoSeries(fiji, crs=4326)) if is_cut else wrapped,
        equal_area=equal_area,
    )
    right = drawn(grid(26.5, -20), equal_area=equal_area)
    assert_allclose(sides(found.shapes), sides(right.shapes), rtol=1e-3)
    extents = [
        np.ptp(shapely.get_coordinates(e.shapes), axis=0) for e in (found, right)
    ]
    assert_allclose(*extents, rtol=1e-3)


def test_far_islands_get_boxes_and_the_mainland_keeps_its_coordinates():
    mainland = grid(-120, 28, 5)
    shapes = [
        *mainland,
        shapely.box(144, 13, 145, 14),
        shapely.box(-171, -14, -170, -13),
    ]
    found = drawn(shapes)
    assert shapely.equals(found.shapes[:24], mainland).all()
    assert sorted(each.label for each in found.insets) == ["u24", "u25"]
    for bounds, label in found.insets:
        assert shapely.box(*bounds).contains(found.shapes[NAMES.index(label)])
        assert shapely.box(-120, 20, -90, 28).covers(shapely.box(*bounds))
    assert not for_drawing(gpd.GeoSeries(shapes, crs=4326)).insets


def test_a_near_island_scattered_stations_and_two_halves_stay_as_they_are():
    island = [*grid(0, 40), shapely.box(7.5, 40, 8, 41)]
    stations = shapely.points(np.random.default_rng(0).normal(45, 1, (26, 2)))
    for shapes in (island, stations, [*grid(0, 40)[:12], *grid(60, 40)[:12]]):
        assert shapely.equals(drawn(shapes).shapes, shapes).all()


@pytest.mark.parametrize(("south", "step"), [(-90, 7.5), (0, 3.75), (42, 2)])
def test_bands_of_latitude_keep_their_areas(south, step):
    edges = south + step * np.arange(25)
    bands = drawn(shapely.box(-180, edges[:-1], 180, edges[1:]), equal_area=True)
    areas = 2 * np.pi * np.diff(np.sin(np.radians(edges)))
    assert_allclose(shapely.area(bands.shapes), areas, rtol=0.02)


def test_with_no_crs_a_plan_stays_flat_and_assumed_degrees_are_declared():
    field = drawn(grid(0, 0, 20), crs=None, equal_area=True)
    assert field.aspect == 1 and (sides(field.shapes) == 20).all()
    assert "degrees" in outlines(gpd.GeoSeries(grid(-100, 30)), NAMES[:24]).remark


def test_names_that_run_from_right_to_left_are_isolated():
    assert isolated("תל אביב, 1980 to 1988") == "\u2068תל אביב\u2069, 1980 to 1988"
