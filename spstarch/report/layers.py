"""Lay out a fit for a GIS: a row for each unit, or for each unit and period."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from ..core.frames import savable, with_lists_joined
from ..core.result import Result
from ..exceptions import InputError
from ..files.write.formats import (
    defuse,
    files_of,
    format_of,
    require_no_other_layers,
    write,
    write_csv,
)
from ..files.write.staging import explaining, require_free, staged
from ..messages import listing, option
from ..panel.periods.timeline import period_dates, period_labels
from .shapes import in_wgs84, sound

# Names that the formats already use.
_TAKEN = {"fid", "geom", "geometry"}
_FORECAST = {"fc": "volatility", "lower": "lower", "upper": "upper"}
_FIELDS = {"mu_i": "mu", "alpha_t": "alpha"}


@dataclass(frozen=True)
class Export:
    """Where the results go: a layer, and tables beside it for what is not by unit."""

    path: Path
    inputs: Sequence[Path]
    overwrite: bool
    has_spells: bool = False
    is_long: bool = False

    @property
    def _periods(self) -> Path:
        return Path(f"{self.path}.periods.csv")

    @property
    def _imputed(self) -> Path:
        return Path(f"{self.path}.imputed.csv")

    @property
    def _beside(self) -> dict[str, Path]:
        """The files for a map's further tables, by name."""
        layers = {
            k: self.path.with_stem(f"{self.path.stem}_{k}") for k in ("spells", "calms")
        }
        shocks = Path(f"{self.path}.shocks.csv")
        return layers | {"shocks": shocks} if self.has_spells else {}

    @property
    def _layers(self) -> list[Path]:
        return [self.path, *self._beside.values()]

    @property
    def _files(self) -> list[Path]:
        parts = [file for layer in self._layers for file in files_of(layer)]
        return [*parts, self._periods, self._imputed]

    def check_path(self) -> None:
        """Refuse a destination that cannot be written without harm."""
        require_free(self._files, self.inputs, overwrite=self.overwrite)
        for layer in self._layers:
            require_no_other_layers(layer)

    def check_room(self, periods: int, steps: int = 0, *, has_geometry: bool) -> None:
        """Refuse a format that cannot hold the periods and a forecast's `steps`."""
        form = format_of(self.path)
        if form.driver and not has_geometry:
            raise InputError(
                f"A {form.name} needs geometry, and the input has none. End "
                f"{option('out')} with .csv, or give a map layer as the first file."
            )
        room = form.most_periods and form.most_periods - len(_FORECAST) * steps
        if room is not None and periods > room and not self.is_long:
            beside = f" beside {steps:,} steps of a forecast" * bool(steps)
            raise InputError(
                f"A {form.name} has fields for {max(room, 0):,} periods{beside}, and "
                f"the data have {periods:,}. End {option('out')} with .geojson or "
                f".csv, or give {option('long', True)}."
            )

    def rehearse(self, shapes: Any) -> None:
        """Write a shape of each type elsewhere, to find any refusal before the fit."""
        if shapes is not None and format_of(self.path).driver:
            sample = shapes.groupby(shapes.geom_type.to_numpy()).head(1)
            with explaining(self.path), TemporaryDirectory() as folder:
                layer = sample.to_frame().reset_index(drop=True)
                write_layer(layer, Path(folder, self.path.name))

    def remarks(self, ids: pd.Series) -> list[str]:
        """What the format does to the ids."""
        altered = (
            [] if format_of(self.path).driver else [i for i in ids if defuse(i) != i]
        )
        remark = (
            f"A spreadsheet would run the ids {listing(altered, 3)} as formulas, so "
            "each has a ' in front. A .gpkg file keeps them as they are."
        )
        return [remark] if altered else []

    def save(
        self,
        result: Result,
        ids: pd.Series,
        forecast: pd.DataFrame | None = None,
        tables: Mapping[str, Any] | None = None,
    ) -> list[Path]:
        """Write a result, and list the tables and layers written.

        `ids` follow the result's order of units. `tables` are its spells and so on.
        """
        form = format_of(self.path)
        imputed = result.imputed
        periods = pd.DataFrame(
            {"period": period_labels(result.periods), **_renamed(result.by_period)}
        )
        own = pd.DataFrame(_renamed(result.by_unit), range(len(ids)))
        # A forecast's interval has these names in a long layer.
        renamed = {"lower": "usual_lo", "upper": "usual_hi"} if self.is_long else {}
        own = own.rename(columns=renamed).rename(
            columns=lambda name: name[: form.longest_name]
        )
        if imputed.any():
            own["imputed"] = imputed.sum(axis=1)
        if self.is_long:
            layer = _long(result, own, forecast)
        else:
            layer, periods = _wide(result, own, periods, forecast, form.longest_name)
        id_field = _id_field(str(ids.name), [*layer, "period"], form.longest_name)
        layer.insert(0, id_field, ids.to_numpy()[layer.index])
        if form.name == "shapefile":
            _require_fixed_point(result.volatility)
        if form.driver:
            layer = layer.set_geometry(result.geometry.array[layer.index.to_numpy()])

        self.check_path()  # Again, since a long fit leaves time for things to change.
        with staged(self._files) as folder:
            write_layer(layer, folder / self.path.name)
            write_csv(periods, folder / self._periods.name)
            for name, table in (tables or {}).items():
                write_layer(table, folder / self._beside[name].name)
            if imputed.any():
                rows, columns = np.nonzero(imputed)
                cells = {
                    id_field: ids.to_numpy()[rows],
                    "period": np.array(period_labels(result.swings.panel.periods))[
                        columns
                    ],
                }
                write_csv(pd.DataFrame(cells), folder / self._imputed.name)
        return [
            each
            for each in (*self._layers, self._periods, self._imputed)
            if each.exists()
        ]


def _renamed(values: dict[str, Any]) -> dict[str, Any]:
    return {_FIELDS.get(name, name): each for name, each in values.items()}


def write_layer(frame: Any, path: Path) -> None:
    """Write a frame in the format of the path, with any shapes made fit for it."""
    import geopandas

    driver = format_of(path).driver
    if driver is None:
        return write(with_lists_joined(frame), path)
    # A long layer repeats each shape, which is prepared only once.
    objects = list(map(id, np.asarray(frame.geometry.array)))
    _, firsts, copies = np.unique(objects, return_index=True, return_inverse=True)
    own, crs = frame.geometry.iloc[firsts], frame.crs
    if driver == "GeoJSON" and crs is not None:
        shapes, crs = in_wgs84(own), "EPSG:4326"
    else:
        shapes = sound(own)
    table = pd.DataFrame(frame.drop(columns=own.name)).reset_index(drop=True)
    frame = geopandas.GeoDataFrame(table, geometry=shapes[copies], crs=crs)
    return write(savable(frame), path)


def _wide(
    result: Result,
    own: pd.DataFrame,
    periods: pd.DataFrame,
    forecast: pd.DataFrame | None,
    longest_name: int | None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A field for each period and step ahead, and the table that names them."""
    fields = field_names(list(periods["period"]), longest_name)
    periods.insert(1, "field", fields)
    parts = [own, pd.DataFrame(result.volatility, columns=fields)]
    if forecast is not None:
        steps = range(1, len(forecast) // len(own) + 1)
        ahead = {
            f"{short}_{step}": forecast[name].to_numpy()[step - 1 :: len(steps)]
            for step in steps
            for short, name in _FORECAST.items()
        }
        coming = {
            "period": period_labels(forecast["period"].iloc[: len(steps)]),
            "field": [f"fc_{step}" for step in steps],
        }
        parts.append(pd.DataFrame(ahead))
        periods = pd.concat([periods, pd.DataFrame(coming)])
    return pd.concat(parts, axis="columns"), periods


def _long(
    result: Result, own: pd.DataFrame, forecast: pd.DataFrame | None
) -> pd.DataFrame:
    """A row for each unit and period, then each step ahead, by the unit's position."""
    n, t = result.volatility.shape
    periods, values = result.periods, {"volatility": result.volatility}
    if forecast is not None:
        periods = periods.append(
            pd.Index(forecast["period"].iloc[: len(forecast) // n])
        )
        for name in _FORECAST.values():
            past = values.get(name, np.full((n, t), np.nan))
            values[name] = np.hstack([past, forecast[name].to_numpy().reshape(n, -1)])
    rows, columns = np.divmod(np.arange(n * len(periods)), len(periods))
    cells = {"period": np.array(period_labels(periods), object)[columns]}
    if (dates := period_dates(periods)) is not None:
        cells["date"] = dates[columns]
    if forecast is not None:
        cells["step"] = np.maximum(columns - t + 1, 0)
    cells |= {name: each.ravel() for name, each in values.items()}
    return pd.concat([pd.DataFrame(cells, rows), own.iloc[rows]], axis="columns")


def field_names(labels: Sequence[str], longest: int | None) -> list[str]:
    """Name each period's field as readably as the format allows, and all distinctly."""
    styles = [
        ("vol_", "_", "[A-Za-z0-9]+"),
        ("v", "", "[A-Za-z0-9]+"),
        ("v", "", "[0-9]+"),
    ]
    for start, joint, word in styles:
        names = [start + joint.join(re.findall(word, label)) for label in labels]
        distinct = len({name.lower() for name in names}) == len(names)
        if distinct and (longest is None or max(map(len, names)) <= longest):
            return names
    return [f"t{number:04}" for number in range(1, len(labels) + 1)]


def _id_field(name: str, fields: Sequence[str], longest: int | None) -> str:
    """Keep the id's own name, unless it is too long or taken."""
    name = name.encode()[:longest].decode(errors="ignore").strip()
    taken = _TAKEN | {field.lower() for field in fields}
    return "unit" if name.lower() in taken else name


def _require_fixed_point(values: np.ndarray) -> None:
    """A DBF keeps 15 decimals in 24 characters, so it would spoil extreme values."""
    if np.nanmin(values) < 1e-9 or np.nanmax(values) > 1e20:
        raise InputError(
            "The volatility is too small or too large for a shapefile's numbers. End "
            f"{option('out')} with .gpkg."
        )
