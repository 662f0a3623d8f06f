"""Turn --weights and --k into a model's weights."""

import argparse
import os
from pathlib import Path
from typing import Any

import pandas as pd

from ..exceptions import InputError
from ..inputs.ids import find
from ..inputs.sources import RULES
from ..inputs.weights import prepare_weights
from .study import Study


def rule_or_file(text: str) -> str | Path:
    """Read one value of --weights."""
    if text.lower() in RULES:
        return text.lower()
    if not text.lower().endswith((".gal", ".gwt")):
        raise argparse.ArgumentTypeError(
            f"give queen, rook, knn, or a .gal or .gwt file, not {text!r}"
        )
    return Path(os.path.expanduser(text))


def weights_files(args: argparse.Namespace) -> list[Path]:
    """List the GAL and GWT files among --weights."""
    return [item for item in args.weights if isinstance(item, Path)]


def data_and_weights(study: Study, args: argparse.Namespace) -> tuple[Any, Any]:
    """Give the model's ``data`` and ``w``."""
    asked = args.weights or [None if args.k is None else "knn"]
    if args.k is not None and "knn" not in asked:
        raise InputError("k= goes with --weights knn. Leave one of them out.")
    if len(asked) > 1 and args.method != "gmm":
        raise InputError("Only GMM_STARCH takes several --weights. Give one.")
    weights = [
        item if isinstance(item, Path) else _from_shapes(item, study, args)
        for item in asked
    ]

    data = study.data
    if args.table and (files := weights_files(args)):
        on_map = study.rows_on_map(data[study.unit])
        for path in files:
            _require_one_order(path, on_map, study)
        # With the shapes, the model can link islands and check the file on the map.
        data = data.set_geometry(on_map.geometry.array)
        data.attrs = study.data.attrs
    return data, weights if len(weights) > 1 else weights[0]


def _from_shapes(rule: Any, study: Study, args: argparse.Namespace) -> Any:
    if study.shapes is None:
        raise InputError(
            f"{args.file} has no geometry to find neighbours from. Give a map layer "
            "first and this file as --table, or a GAL or GWT file as --weights."
        )
    k = args.k if rule == "knn" else None
    if args.table is None and k is None:
        return rule
    shapes = study.shapes.set_index(study.shapes.columns[0]).rename_axis(study.unit)
    if rule is None:
        return shapes
    given = {
        key: getattr(args, key) for key in ("standardize", "islands") if key in args
    }
    return prepare_weights(shapes, rule=rule, k=k, **given)


def _require_one_order(path: Path, on_map: pd.DataFrame, study: Study) -> None:
    """A file without the units' ids may count the rows of the layer or the table."""
    ids = prepare_weights(path).ids
    units = pd.Index(study.data[study.unit].unique())
    has_ids = ids is not None and find(units, ids) is not None
    if not has_ids and not on_map.index.unique().is_monotonic_increasing:
        raise InputError(
            f"{path.name} does not hold all the ids in column {study.unit!r}, and the "
            "layer and the table list their units in different orders, so its rows "
            "cannot be matched. Save it with that column as its id variable, or leave "
            "out --weights to find the neighbours from the shapes."
        )
