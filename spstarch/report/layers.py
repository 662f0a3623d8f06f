"""Lay out a fit's volatility and effects for a GIS: one row a unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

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
from ..panel.periods.timeline import period_labels

# Names that the formats, or the result's own fields, already use.
_TAKEN = {
    "fid",
    "geom",
    "geometry",
    "mu",
    "scale",
    "gamma",
    "imputed",
    "period",
    "usual",
}
_FIELDS = {"mu_i": "mu", "alpha_t": "alpha"}


@dataclass(frozen=True)
class Export:
    """Where the results go: a layer, and tables beside it for what is not by unit."""

    path: Path
    inputs: Sequence[Path]
    overwrite: bool
    has_spells: bool = False

    @property
    def _periods(self) -> Path:
        return Path(f"{self.path}.periods.csv")

    @property
    def _imputed(self) -> Path:
        return Path(f"{self.path}.imputed.csv")

    @property
    def _spells(self) -> Path:
        return self.path.with_stem(f"{self.path.stem}_spells")

    @property
    def _layers(self) -> list[Path]:
        return [self.path, self._spells] if self.has_spells else [self.path]

    @property
    def _files(self) -> list[Path]:
        parts = [file for layer in self._layers for file in files_of(layer)]
        return [*parts, self._periods, self._imputed]

    def check_path(self) -> None:
        """Refuse a destination that cannot be written without harm."""
        require_free(self._files, self.inputs, overwrite=self.overwrite)
        for layer in self._layers:
            require_no_other_layers(layer)

    def check_room(self, periods: int, *, has_geometry: bool) -> None:
        """Refuse a format that cannot hold the result."""
        form = format_of(self.path)
        if form.driver and not has_geometry:
            raise InputError(
                f"A {form.name} needs geometry, and the input has none. End "
                f"{option('out')} with .csv, or give a map layer as the first file."
            )
        if form.most_periods and periods > form.most_periods:
            raise InputError(
                f"A {form.name} has fields for {form.most_periods:,} periods, and the "
                f"data have {periods:,}. End {option('out')} with .geojson or .csv."
            )

    def rehearse(self, shapes: Any) -> None:
        """Write one shape elsewhere, to find what the format refuses before the fit."""
        if shapes is not None and format_of(self.path).driver:
            with explaining(self.path), TemporaryDirectory() as folder:
                write(
                    shapes.iloc[:1].to_frame().reset_index(drop=True),
                    Path(folder, self.path.name),
                )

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
    ) -> list[Path]:
        """Write a result, and list the tables and layers written.

        `ids` follow the result's order of units.
        """
        form = format_of(self.path)
        volatility, imputed = result.volatility, result.imputed
        labels = period_labels(result.periods)
        fields = field_names(labels, form.longest_name)
        id_field = _id_field(str(ids.name), fields, form.longest_name)

        own = {id_field: ids.to_numpy(), **_renamed(result.by_unit)}
        if imputed.any():
            own["imputed"] = imputed.sum(axis=1)
        periods = pd.DataFrame(
            {"period": labels, "field": fields, **_renamed(result.by_period)}
        )
        parts = [pd.DataFrame(own), pd.DataFrame(volatility, columns=fields)]
        if forecast is not None:
            ahead, coming = _forecast_fields(forecast, len(ids))
            parts, periods = [*parts, ahead], pd.concat([periods, coming])
        units = pd.concat(parts, axis="columns")
        if form.name == "shapefile":
            _require_fixed_point(volatility)
        if form.driver:
            units = units.set_geometry(result.geometry.array)

        self.check_path()  # Again, since a long fit leaves time for things to change.
        with staged(self._files) as folder:
            write(units, folder / self.path.name)
            write_csv(periods, folder / self._periods.name)
            if (spells := result.spell_layer(ids)) is not None:
                write(spells, folder / self._spells.name)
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


def _forecast_fields(
    forecast: pd.DataFrame, n: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A field for each step's volatility and interval, and the period of each step."""
    steps = range(1, len(forecast) // n + 1)
    columns = {
        f"{short}_{step}": forecast[name].to_numpy().reshape(n, -1)[:, step - 1]
        for step in steps
        for short, name in (
            ("fc", "volatility"),
            ("lower", "lower"),
            ("upper", "upper"),
        )
    }
    labels = period_labels(forecast["period"].iloc[: len(steps)])
    return pd.DataFrame(columns), pd.DataFrame(
        {"period": labels, "field": [f"fc_{step}" for step in steps]}
    )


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
