"""Nested regions, seams, the 180° line, and weights files as programs write them."""

import geopandas as gpd
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from shapely import box

import spstarch
from spstarch import InputError, limits, prepare_weights
from tests.panel.support import dense, says
from tests.samples import lattice

IDS = [f"Köln{i:02}" for i in range(16)]
Y = np.random.default_rng(0).normal(size=(16, 12))


def grid(left=lambda column: column, crs=3857):
    cells = [box(left(i % 4), i // 4, left(i % 4) + 1, i // 4 + 1) for i in range(16)]
    return gpd.GeoDataFrame({"id": IDS}, geometry=cells, crs=crs)


def test_regions_that_contain_others_are_refused_by_name():
    shapes = [*grid().geometry, box(0, 0, 2, 4), box(2, 0, 4, 4)]
    nested = gpd.GeoDataFrame({"id": [*IDS, "West", "East"]}, geometry=shapes)
    with pytest.raises(InputError, match="West, East"):
        prepare_weights(nested, unit="id")


def test_a_seam_that_cuts_the_map_is_reported():
    model = spstarch.ML_Direct(Y, w=grid(lambda column: column + 0.01 * (column > 1)))
    assert says(model.warnings, "2 separate parts")


def test_cells_that_meet_at_180_degrees_are_neighbours():
    shapes = grid(lambda column: (358 + column) % 360 - 180, 4326)
    assert_array_equal(dense(prepare_weights(shapes, standardize=False)), lattice(4))


def test_too_many_overlaps_are_refused_before_they_are_listed(monkeypatch):
    monkeypatch.setattr(limits, "MOST_LINKS", 10_000)
    shifts = np.arange(200) / 1e4
    with pytest.raises(InputError, match="limit is 10,000"):
        prepare_weights(gpd.GeoSeries(box(shifts, shifts, shifts + 1, shifts + 1)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252"])
@pytest.mark.parametrize("header", ["0 16 map id", "0 16 none id", "16"])
def test_a_gwt_gives_its_links_in_any_dialect(header, encoding, tmp_path):
    grid().to_file(tmp_path / "map.shp")
    pairs = np.random.default_rng(0).permutation(np.argwhere(lattice(4)))
    links = "".join(f"{IDS[a]} {IDS[b]} 1\n" for a, b in pairs)
    (tmp_path / "w.gwt").write_text(f"{header}\n{links}\n", encoding)
    w = prepare_weights(tmp_path / "w.gwt", standardize=False)
    order = w.ids.get_indexer(IDS)
    assert_array_equal(dense(w)[np.ix_(order, order)], lattice(4))
    assert "map" not in header or list(w.ids) == IDS
