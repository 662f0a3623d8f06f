"""The place of each sale: by its id, by the shape it lies in, or on a grid."""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Array
from ..exceptions import InputError, require_number
from ..frames.coerce import shapes_of
from ..frames.columns import has_labels, labels_in
from ..frames.ids import as_index, match, natural_order, require_one_spelling
from ..journal import Journal
from ..messages import listing, option

NOWHERE, OFF_MAP = -1, -2


class Places(NamedTuple):
    """Each sale's place, or NOWHERE or OFF_MAP, and each place's id and geometry.

    `side` is that of a grid's squares.
    """

    of_sale: Array
    ids: pd.Index
    geometry: Any = None
    side: float | None = None


def find_places(
    sales: pd.DataFrame, unit: Any, shapes: Any, journal: Journal
) -> Places:
    sites = shapes_of(sales)
    if isinstance(shapes, Real):
        if unit is not None:
            raise InputError(
                f"A grid names its own squares. Leave out {option('unit')}, or "
                f"{option('shapes')}."
            )
        require_number("shapes", shapes, 0, np.inf)
        return _on_grid(_points(sites), float(shapes), journal)
    if shapes is not None:
        layer = _layer(shapes, unit, has_labels(sales, unit))
        if has_labels(sales, unit):
            return _by_id(_named(sales, unit), layer)
        return _by_shape(_points(sites), layer, journal)
    if unit is None:
        raise InputError(
            f"Say what the places are: a column as {option('unit')}, a map layer as "
            f"{option('shapes')}, or a grid's side in metres, as in "
            f"{option('shapes', 2000)}."
        )
    places = _named(sales, unit)
    if sites is None:
        return places
    return places._replace(geometry=_typical_sites(sites, places, journal))


def _named(frame: pd.DataFrame, unit: Any) -> Places:
    codes, ids = pd.factorize(labels_in(frame, unit, str(option("unit"))))
    ids = as_index(ids)
    require_one_spelling(ids, f"column {unit!r}")
    order = natural_order(ids) if len(ids) else np.arange(0)
    return Places(np.append(np.argsort(order), NOWHERE)[codes], ids[order])


def _layer(shapes: Any, unit: Any, sales_have_ids: bool) -> Any:
    """One shape for each id. A layer without the id column has the ids as its index."""
    import geopandas

    if (geometry := shapes_of(shapes)) is None:
        raise InputError(
            f"{option('shapes')} has no geometry. Give a map layer, or a number: the "
            "side of a grid's squares, in metres."
        )
    frame = shapes if isinstance(shapes, pd.DataFrame) else shapes.to_frame()
    uses_index = unit is None or (
        sales_have_ids
        and not has_labels(frame, unit)
        and not isinstance(frame.index, pd.RangeIndex)
    )
    role = f"For the shapes, {option('unit')}"
    ids = as_index(frame.index if uses_index else labels_in(frame, unit, role))
    if ids.hasnans:
        raise InputError(
            f"{ids.isna().sum():,} of the shapes have no id. Fill them in, or remove "
            "those shapes."
        )
    layer = geopandas.GeoSeries(geometry.array, ids)
    if not ids.is_unique:
        layer = layer.make_valid().to_frame("geometry").dissolve(ids).geometry
    return layer.iloc[natural_order(layer.index)]


def _by_id(named: Places, layer: Any) -> Places:
    rows = match(named.ids, layer.index, "the shapes", "drop")
    rows = np.append(np.where(rows < 0, OFF_MAP, rows), NOWHERE)
    return Places(rows[named.of_sale], layer.index, layer.array)


def _points(sites: Any) -> Any:
    """Each sale as a point, or None. A parcel counts as a point inside it."""
    import geopandas
    import shapely

    if sites is None:
        raise InputError(
            "The sales have no points to place them by. Name their longitude and "
            f"latitude as {option('coords')}, or their areas as {option('unit')}."
        )
    points = np.array(sites.array)
    is_parcel = shapely.get_type_id(points) > 0
    points[is_parcel] = shapely.point_on_surface(points[is_parcel])
    east, north = shapely.bounds(points)[:, :2].T
    # Geocoders give 0, 0 for an address that they cannot find.
    is_lost = ~np.isfinite(east + north) | (
        (east == 0) & (north == 0) & bool(sites.crs)
    )
    if sites.crs and sites.crs.is_geographic and (np.abs(north[~is_lost]) > 90).any():
        raise InputError(
            "The sales' coordinates are taken for degrees, but some latitudes are "
            "beyond 90. Correct them or the CRS, and give the longitude first."
        )
    points[is_lost] = None
    return geopandas.array.GeometryArray(points, crs=sites.crs)


def _by_shape(points: Any, layer: Any, journal: Journal) -> Places:
    import shapely

    if not (shapely.get_dimensions(layer.array) == 2).any():
        raise InputError(
            "The shapes are not polygons, so no sale can lie in them. Give a layer of "
            f"areas, or the sales' own id column as {option('unit')}."
        )
    if points.crs and layer.crs:
        points = points.to_crs(layer.crs)
    elif points.crs or layer.crs:
        journal.warn(
            f"The {'shapes' if points.crs else 'sales'} have no CRS, so they were "
            f"taken to be in that of the {'sales' if points.crs else 'shapes'}."
        )
    # Smallest first, so that a town inside a county keeps its sales.
    order = np.argsort(shapely.area(layer.array), kind="stable")
    areas = shapely.make_valid(np.asarray(layer.array)[order])
    shapely.prepare(areas)
    sites = np.asarray(points)
    sale, area = shapely.STRtree(areas).query(sites)
    is_inside = shapely.intersects(areas[area], sites[sale])
    sale, first = sale[is_inside], np.full(len(sites), len(areas))
    np.minimum.at(first, sale, area[is_inside])
    if not len(sale):
        raise InputError(
            f"No sale lies in any shape. The sales span {_extent(points)}, and the "
            f"shapes {_extent(layer)}. Check their CRS, and that x comes before y."
        )
    if shared := np.count_nonzero(np.bincount(sale) > 1):
        journal.warn(
            f"{shared:,} of the sales lie on a border, or where shapes overlap. Each "
            "counts only for the smallest of its shapes."
        )
    of_sale = np.where(points.isna(), NOWHERE, np.append(order, OFF_MAP)[first])
    return Places(of_sale, layer.index, layer.array)


def _extent(geometry: Any) -> str:
    return f"({listing(f'{end:.6g}' for end in geometry.total_bounds)})"


def _on_grid(points: Any, side: float, journal: Journal) -> Places:
    import geopandas
    import shapely

    crs, is_known = points.crs, ~points.isna()
    if not is_known.any():
        return Places(np.full(len(points), NOWHERE), pd.Index([]))
    if crs and side < 1:
        raise InputError(
            f"{option('shapes', side)} asks for squares of {side:g} metres. Give their "
            f"side in metres and not in degrees, as in {option('shapes', 2000)}."
        )
    plane = _equal_area(points[is_known]) if crs and crs.is_geographic else crs
    xy = shapely.get_coordinates(points[is_known])
    if plane != crs:
        from pyproj import Transformer

        onto = Transformer.from_crs(crs, plane, always_xy=True)
        xy = np.column_stack(onto.transform(*xy.T))
    step = side / (plane.axis_info[0].unit_conversion_factor if plane else 1)
    corners = np.floor(xy / step)
    codes, distinct = pd.factorize(corners[:, 0] + 1j * corners[:, 1], sort=True)
    size = f"{side:,g}{' m' * bool(crs)}"
    if len(distinct) == 1:
        raise InputError(
            f"All the sales lie in one square of side {size}. Give a smaller side. If "
            "the coordinates are degrees, name them lon and lat, or set their CRS."
        )
    column, row = distinct.real, distinct.imag
    squares = shapely.box(
        column * step, row * step, (column + 1) * step, (row + 1) * step
    )
    geometry = geopandas.array.from_shapely(squares, plane)
    names = zip(column - column.min() + 1, row - row.min() + 1, strict=True)
    of_sale = np.full(len(points), NOWHERE)
    of_sale[is_known] = codes
    journal.note(
        f"The places are squares of side {size}, named by their column and row from "
        "the south-west."
    )
    return Places(
        of_sale,
        pd.Index([f"x{east:.0f}y{north:.0f}" for east, north in names]),
        geometry.to_crs(crs) if crs else geometry,
        side,
    )


def _equal_area(points: Any) -> Any:
    """Lambert's azimuthal projection, about the whole degree nearest to the points."""
    import pyproj
    import shapely

    # The median of the unit vectors is not misled by a stray point, or by 180°.
    east, north = shapely.get_coordinates(points).T
    turns = np.radians(east)
    middle = np.degrees(np.arctan2(np.median(np.sin(turns)), np.median(np.cos(turns))))
    return pyproj.CRS(
        proj="laea", lon_0=round(middle), lat_0=round(np.median(north)), datum="WGS84"
    )


def _typical_sites(sites: Any, places: Places, journal: Journal) -> Any:
    """Each place's shape if its sales all carry it, and else their median point."""
    import geopandas
    import shapely

    known = (places.of_sale >= 0) & ~(sites.array.isna() | sites.array.is_empty)
    bounds = pd.DataFrame(shapely.bounds(sites.array[known]))
    by_place, every = bounds.groupby(places.of_sale[known]), range(len(places.ids))
    if by_place.min().equals(by_place.max()):
        rows = pd.Series(np.flatnonzero(known)).groupby(places.of_sale[known]).first()
        rows = rows.reindex(every, fill_value=-1).to_numpy()
        return sites.array.take(rows, allow_fill=True)
    journal.note("Each place is a point, in the middle of its sales.")
    west, south, east, north = by_place.median().reindex(every).to_numpy().T
    middles = geopandas.points_from_xy(
        (west + east) / 2, (south + north) / 2, crs=sites.crs
    )
    middles[np.isnan(west)] = None
    return middles
