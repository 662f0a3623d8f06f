"""The one way in: the user's objects become an aligned panel and its weights."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from ..exceptions import InputError
from ..journal import Journal, quietly
from ..limits import check_enough
from ..messages import option
from ..options import DataOptions
from ..weights.correlation import CORRELATION, by_correlation
from ..weights.prepare import build_weights
from ..weights.sources import OnMap, Source, read_source, read_sources
from .cleaning.gaps import refuse_constant
from .cleaning.policy import check_outcome, clean
from .containers import Inputs, Table
from .matching.align import align
from .places import place_names, without_totals
from .tables.foreign import (
    Arguments,
    is_spreg_model,
    tidied,
    with_points,
)
from .tables.layout import read_table, with_names
from .tables.regimes import column_of_shapes, read_regimes, regimes_of_shapes
from .tables.sampling import with_sampling
from .tables.traits import Traits


def assemble(y: Any, x: Any, w: Any, options: DataOptions, journal: Journal) -> Inputs:
    """Check, clean and align a model's data and weights. No argument is changed."""
    include_reading_notes((options.data, w, y), journal)
    regimes, name_y = options.grouping, options.name_y
    arguments = Arguments(y, x, options.data, options.unit, options.time)
    given = tidied(arguments, options.unmatched, journal)
    if options.coords is not None:
        given, w = with_points(given, w, options.coords, journal)
    layer, frames = None, [given.data, given.y, w]
    if isinstance(w, OnMap):
        frames.append(w.columns)
        layer, w = read_source(w.layer, given.unit, journal), w.w
    elif w is None and is_spreg_model(y):
        w = getattr(y, "w", None)
    sources = read_sources(w, given.unit, journal)

    def read(these: Arguments, journal: Journal) -> Table:
        columns = (these.y, these.x, these.data, these.unit, these.time)
        return read_table(*columns, _sizes(sources), options.duplicates, journal)

    traits = None
    if options.takes_traits and given.x is not None:
        with quietly():
            traits = Traits(given, w, read(replace(given, x=None), Journal()))
        given = replace(given, x=traits.rest)
    table = with_sampling(read(given, journal), arguments, options, read, journal)
    if traits is not None:
        table = traits.before_join(table, sources[0].size, journal)
    _require_unit(given.unit, table, sources)
    check_enough(
        len(table.panel.units), len(table.panel.periods) - bool(options.returns)
    )
    in_shapes = column_of_shapes(regimes, given, w)
    if in_shapes is not None and sources[0].size != len(w):
        regimes, in_shapes = in_shapes, None  # A long frame has ids in every row.
    if regimes is not None and in_shapes is None:
        labels = read_regimes(regimes, given, w, table, options.groups_are)
        table = replace(table, panel=replace(table.panel, regimes=labels))
    if is_spreg_model(y):
        name_y = name_y or getattr(y, "name_y", None)
        _warn_of_lost_ids(y, sources[0], journal)
    correlated = [
        each.rule for each in sources if each.rule and each.rule.name == CORRELATION
    ]
    sources = [] if correlated else sources
    table, sources = align(table, sources, layer, options.unmatched, journal)
    if table.labelled and (parts := without_totals(table.panel, journal)) is not None:
        table, sources = table.take(parts), [each.take(parts) for each in sources]
    panel, rows = table.panel, sources[0].rows if sources else None
    panel = panel if traits is None else traits.after_join(panel, rows, journal)
    panel = with_names(panel, name_y, options.name_x)
    if in_shapes is not None:
        labels = regimes_of_shapes(w[in_shapes], rows, panel.units, options.groups_are)
        panel = replace(panel, regimes=labels)
    if options.for_readers and panel.name_y == "dep_var":
        panel = replace(panel, name_y="the outcome")

    panel, levels, kept = clean(panel, options, table.layout != "array", journal)
    table = replace(table, panel=panel)
    if correlated:
        if kept is not None:
            table, levels, kept = table.take(kept), levels and levels.take(kept), None
        refuse_constant(table.panel)
        sources = [by_correlation(table.panel.y, None, correlated[0].k, journal)]
    ids = table.panel.units
    if table.labelled and ids.name is None:
        ids = ids.rename("unit")  # A later fit will not take named ids for row numbers.
    weights, kept = build_weights(
        sources,
        ids,
        kept,
        table.geometry,
        labelled=table.labelled,
        standardize=options.standardize,
        islands=options.islands,
        journal=journal,
    )
    table = table if kept is None else table.take(kept)
    if levels is not None and kept is not None:
        levels = levels.take(kept)
    check_outcome(table.panel, options, journal)
    units = table.panel.units
    places = place_names(units, frames, journal) if options.for_readers else None
    return Inputs(table.panel, weights, table.geometry, table.on_map, levels, places)


def include_reading_notes(objects: Sequence[Any], journal: Journal) -> None:
    """Take over the notes and warnings that `read_file` left on its frames."""
    for frame in objects:
        if isinstance(frame, pd.DataFrame | pd.Series):
            notes = frame.attrs.get("spstarch_notes", ())
            warnings = frame.attrs.get("spstarch_warnings", ())
            journal.include(Journal(list(notes), list(warnings)))


def _sizes(sources: list[Source]) -> list[int]:
    """The numbers of units that a long vector may have."""
    for source in sources:
        if source.prepared and source.prepared.roster is not None:
            return [source.matrix.shape[0], len(source.prepared.roster)]
        if source.size is not None:
            return [source.size]
    return []


def _require_unit(unit: Any, table: Table, sources: list[Source]) -> None:
    """Refuse a `unit` that names nothing, rather than match by position without it."""
    found = [table.panel.units, *(source.ids for source in sources)]
    if unit is not None and all(i is None or str(i.name) != str(unit) for i in found):
        raise InputError(
            f"{option('unit', unit)} is not a column of y or of the shapes. Check its "
            "spelling, or pass the frame that has it as data=."
        )


def _warn_of_lost_ids(model: Any, source: Source, journal: Journal) -> None:
    if not hasattr(model, "w") and source.matrix is None:
        journal.warn(
            f"{type(model).__name__} keeps no ids, so its rows were taken to be in "
            "the order of the shapes. To be safe, pass the weights that it was "
            "fitted with."
        )
