"""From a command's flags to a fit, its summary and its files."""

import argparse
import time
from copy import copy
from pathlib import Path
from typing import Any

from ..core.result import Result
from ..exceptions import InputError
from ..files.write.staging import require_free
from ..interface.base import Front, check_data, result_of, write_report
from ..messages import listing, method, option
from ..report.layers import Export
from ..report.page.page import checked_page
from ..weights.correlation import CORRELATION
from ..weights.prepare import rule_of
from ..weights.prepared import Rule
from ..weights.sources import OnMap
from . import hints
from .console import command_line, show
from .flags import user_path
from .options import MODEL_KEYWORDS
from .reading import Chosen, read_chosen

_PATIENCE = 20  # seconds


def run_job(
    args: argparse.Namespace, front: type[Front], keywords: dict[str, Any]
) -> None:
    """Check everything that can be checked, then fit, print and save."""
    _refuse_idle_flags(args)
    started = time.monotonic()
    try:
        chosen, arguments, export = _prepare(args, keywords)
        with hints.about_levels(chosen.first, chosen.first_unit):
            model = front(**arguments)
    except InputError as error:
        seconds = time.monotonic() - started
        raise _with_what_follows(error, args, front, keywords, seconds) from None
    show(model.summary)
    written = [] if export is None else _save(export, model, chosen, args.forecast)
    if args.report is not None:
        call, horizon = _repeated(args), args.forecast or 4
        written.append(
            write_report(
                model, args.report, horizon, overwrite=args.overwrite, call=call
            )
        )
    if written:
        show(f"Wrote {listing(written)}.")


def _prepare(
    args: argparse.Namespace, keywords: dict[str, Any]
) -> tuple[Chosen, dict[str, Any], Export | None]:
    chosen = read_chosen(args)
    arguments = keywords | chosen.arguments | {"w": _weights(chosen, args)}
    return chosen, arguments, _destinations(chosen, args)


def _save(
    export: Export, model: Front, chosen: Chosen, horizon: int | None
) -> list[Path]:
    result = result_of(model, Result)
    # The layer's own ids let the results join to it.
    on_map = result.swings.inputs.on_map
    ids = (result.units.to_series() if on_map is None else on_map).rename(
        chosen.first_unit
    )
    mapped, forecaster, forecast = result.mapped, result.forecaster, None
    if horizon and forecaster is not None:
        forecast = forecaster.forecast(horizon)
    written = export.save(mapped, ids, forecast, model._tables(ids))
    for remark in filter(None, [*export.remarks(ids), mapped.caveat]):
        show(remark)
    return written


def _repeated(args: argparse.Namespace) -> str:
    """The command without its folders, which are private, since a report is mailed."""
    paths = {*_inputs(args), args.out, args.report}

    def plain(word: str) -> str:
        flag, sign, value = (
            word.partition("=") if word.startswith("--") else ("", "", word)
        )
        return (
            flag
            + sign
            + (user_path(value).name if user_path(value) in paths else value)
        )

    return command_line(["spstarch", *map(plain, args.words)])


def _inputs(args: argparse.Namespace) -> list[Path]:
    named = [user_path(name) for name in (args.file, args.table) if name]
    return named + [item for item in args.weights if isinstance(item, Path)]


def _with_what_follows(
    error: InputError,
    args: argparse.Namespace,
    front: type[Front],
    keywords: dict[str, Any],
    seconds: float,
) -> InputError:
    """The error, and those that its remedy would uncover, so that one try finds all."""
    texts, args = [str(error)], copy(args)
    while error._remedies and len(texts) * seconds < _PATIENCE and len(texts) < 6:
        for remedy in error._remedies:
            (value,), name = remedy.values, remedy.name
            name = (
                "table_layer"
                if name == "layer" and "--table-layer" in str(error)
                else name
            )
            if name.endswith("where"):
                value = [*getattr(args, name), value]
            setattr(args, name, value)
            keywords = keywords | {name: value} if name in MODEL_KEYWORDS else keywords
        try:
            chosen, arguments, _ = _prepare(args, keywords)
            with hints.about_levels(chosen.first, chosen.first_unit):
                check_data(front, arguments)
            break
        except InputError as later:
            error = later
        if str(error) in texts:
            break
        texts.append(str(error))
    return InputError("\nOnce that is mended: ".join(texts))


def _destinations(chosen: Chosen, args: argparse.Namespace) -> Export | None:
    inputs = _inputs(args)
    if args.report is not None:
        require_free([checked_page(args.report)], inputs, overwrite=args.overwrite)
    if args.out is None:
        return None
    export = Export(
        args.out,
        inputs,
        args.overwrite,
        has_spells="method" not in args,
        is_long=args.long,
    )
    has_geometry = chosen.shapes is not None or bool(args.coords)
    export.check_room(chosen.periods, args.forecast or 0, has_geometry=has_geometry)
    export.check_path()
    export.rehearse(chosen.shapes)
    return export


def _refuse_idle_flags(args: argparse.Namespace) -> None:
    if args.long and args.out is None:
        raise InputError("--long describes --out, which was not given. Add that too.")
    for name in ("table_unit", "table_layer", "table_encoding"):
        if args.table is None and getattr(args, name) is not None:
            raise InputError(
                f"{option(name)} describes --table, which was not given. For the first "
                f"file, use {option(name.removeprefix('table_'))}."
            )


def _weights(chosen: Chosen, args: argparse.Namespace) -> Any:
    """The model's `w`."""
    asked = args.weights or [None if args.k is None else "knn"]
    if CORRELATION in asked:
        if len(asked) > 1:
            raise InputError(
                "--weights correlation stands alone. Leave the others out."
            )
        rule = Rule(CORRELATION, rule_of("knn", args.k).k)
        return OnMap(chosen.shapes, rule, chosen.columns) if args.table else rule
    if args.k is not None and "knn" not in asked:
        raise InputError("--k goes with --weights knn. Leave one of them out.")
    if len(asked) > 1 and getattr(args, "method", None) != "gmm":
        raise InputError(
            f"Only {method('GMM_STARCH')} takes several --weights. Give one."
        )
    if (
        chosen.shapes is None
        and not args.coords
        and not all(isinstance(item, Path) for item in asked)
    ):
        raise hints.no_geometry(chosen.first)
    weights = [
        item
        if isinstance(item, Path)
        else rule_of(item, args.k if item == "knn" else None)
        for item in asked
    ]
    return OnMap(chosen.shapes, weights, chosen.columns) if args.table else weights
