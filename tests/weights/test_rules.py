"""Weights built from shapes, flawed ones included."""

import geopandas as gpd
import libpysal
import numpy as np
import pandas as pd
import pytest
import shapely

from spstarch.weights.prepare import prepare_weights
from tests.panel.support import (
    BINARY,
    EXAMPLES,
    IDS,
    T,
    assert_clean,
    dense,
    long_frame,
    refused,
    run_long,
    says,
    shapes,
    shuffled,
    squares,
)


def links(geometry, crs=3857, **options):
    """The binary weights for some shapes, and what was said about them."""
    weights = prepare_weights(
        gpd.GeoSeries(geometry, crs=crs), standardize=False, **options
    )
    return dense(weights), weights.history


@pytest.mark.parametrize("rule", ["queen", "rook"])
def test_contiguity_equals_libpysals(rule):
    states = gpd.read_file(EXAMPLES / "us_income/us48.shp")
    builder = getattr(libpysal.weights, rule.title())
    expected = builder.from_dataframe(states, use_index=False).full()[0]
    np.testing.assert_array_equal(links(states.geometry, None, rule=rule)[0], expected)


@pytest.mark.parametrize("rule", ["queen", "rook"])
def test_hairline_gaps_are_mended(rule):
    apart = shapely.buffer(squares(), -1e-9, join_style="mitre")
    matrix, history = links(apart, rule=rule)
    np.testing.assert_array_equal(matrix, links(squares(), rule=rule)[0])
    assert says(history, "tolerance")


@pytest.mark.parametrize("rule", ["queen", "rook"])
def test_a_shared_edge_needs_no_shared_vertex(rule):
    bricks = [shapely.box(0, 0, 2, 1), shapely.box(1, 1, 3, 2), shapely.box(2, 2, 4, 3)]
    assert links(bricks, rule=rule)[0].tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]


def test_islands_are_linked_to_the_nearest_border_and_named():
    land = [
        shapely.box(0, 0, 50, 2),
        shapely.box(48, 2, 50, 3),
        shapely.box(52, 0, 53, 1),
    ]
    matrix, history = links(land)
    assert matrix.tolist() == [[0, 1, 1], [1, 0, 0], [1, 0, 0]]
    assert says(history, "Islands", "2 to 0")
    assert not links(land, islands="keep")[0][2].any()
    assert len(links(land, islands="drop")[0]) == 2


def test_an_island_finds_its_neighbour_across_180_degrees():
    west = [165, 166, 177, -179, -178]
    matrix, _ = links([shapely.box(x, 51, x + 1, 52) for x in west], crs=4326)
    assert np.flatnonzero(matrix[2]).tolist() == [3]


def test_a_long_frame_gives_one_shape_for_each_unit():
    frame = shuffled(shapes().merge(long_frame()))
    as_plain = pd.DataFrame(frame)
    for data, w in [(frame, "queen"), (as_plain, "queen"), (long_frame(), frame)]:
        inputs, _ = run_long(data, w)
        assert_clean(inputs, IDS)
        assert list(inputs.geometry.index) == IDS
        assert inputs.geometry.crs == 3857
    with refused("copies"):
        prepare_weights(frame)


def test_shapes_that_change_over_time():
    frame = shapes().merge(long_frame())
    frame.loc[0, "geometry"] = shapely.box(0.5, 0.5, 1, 1)
    frame.loc[2 * T - 1, "geometry"] = None
    inputs, journal = run_long(shuffled(frame), "queen")
    assert_clean(inputs, IDS)
    assert says(journal.warnings, "(zone1)", "latest")


def test_a_unit_in_several_parts_must_be_dissolved():
    with refused("zone1.*dissolve"):
        prepare_weights(shapes([*IDS[:-1], "zone1"]), unit="id")


@pytest.mark.parametrize("rule", [None, "queen", "knn"])
def test_points_get_nearest_neighbours(rule):
    points = np.random.default_rng(0).random((30, 2))
    matrix, history = links(shapely.points(points), rule=rule)
    np.testing.assert_array_equal(matrix, libpysal.weights.KNN(points, k=5).full()[0])
    assert says(history, "no borders") == (rule == "queen")


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (None, r"missing.*\(3\)"),
        (shapely.Polygon(), r"empty.*\(3\)"),
        (shapely.Point(3.5, 0.5), r"\(3\) is a point"),
    ],
)
def test_bad_geometry_is_named(shape, message):
    with refused(message):
        links([*squares()[:3], shape])


def test_bow_ties_are_repaired():
    bow_tie = shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])
    matrix, history = links([bow_tie, *squares()[1:]])
    np.testing.assert_array_equal(matrix, BINARY)
    assert says(history, "invalid", "(0)")


def test_shapes_that_never_touch_need_nearest_neighbours():
    with refused("knn"):
        links(shapely.buffer(squares(), -0.1))


def test_degrees_use_great_circle_distance():
    points = shapely.points([(179, 80), (-177, 80), (179, 78), (179, 77)])
    assert links(points, crs=4326, k=1)[0][0].tolist() == [0, 1, 0, 0]
    assert says(links(points, crs=None, k=1)[1], "no CRS")
    with refused("out of range"):
        links(shapely.points([(0, 500), (1, 600), (2, 800)]), crs=4326, k=1)


def test_a_shape_cut_at_180_degrees_has_its_centre_there():
    cut = shapely.box(179, 50, 180, 51) | shapely.box(-180, 50, -179, 51)
    others = [shapely.box(x, 50, x + 1, 51) for x in (0, 175)]
    assert links([cut, *others], crs=4326, k=1)[0][0].tolist() == [0, 0, 1]


def test_ties_and_coincident_points_do_not_depend_on_order():
    grid = [(x / 10, y / 10) for x in range(4) for y in range(4)]
    points = shapely.points(grid + [(0, 0)] * 9)
    matrix, history = links(points)
    assert says(history, "coincident")
    assert says(history, "ties")
    assert not matrix.diagonal().any()
    assert (matrix.sum(axis=1) >= 5).all()
    order = np.random.default_rng(0).permutation(len(points))
    np.testing.assert_array_equal(links(points[order])[0], matrix[np.ix_(order, order)])
