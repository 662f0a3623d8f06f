"""Compare, order and match unit ids, however they are spelled."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..exceptions import InputError
from ..messages import listing, option

_WHOLE_NUMBER = re.compile(r"0*(\d+?)(\.0*)?")
_SPACE = re.compile(r"[\s_]+")  # GAL files write spaces as underscores


# The US Census puts 0400000US before a code, and footnoted names end in a star.
_DECORATION = re.compile(r"^\d{7}us(?=\d)|(?<=\w)\*+$")


def key(label: object) -> str:
    """An id without the differences of type, padding, case and spacing."""
    text = _SPACE.sub("", unicodedata.normalize("NFKC", str(label))).casefold()
    text = _DECORATION.sub("", text)
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1] if number else text


def keys(ids: pd.Index) -> pd.Index:
    """The key of each id."""
    return pd.Index([key(label) for label in ids.tolist()], dtype=object)


def as_index(labels: Any, name: object = None) -> pd.Index:
    """A flat index of its own, with categories replaced by their values."""
    if isinstance(getattr(labels, "dtype", None), pd.ArrowDtype):
        labels = pd.array(labels).__arrow_array__().to_pandas()
    if isinstance(getattr(labels, "dtype", None), pd.CategoricalDtype):
        labels = pd.Categorical(labels)
        labels = labels.astype(
            object if labels.isna().any() else labels.categories.dtype
        )
    if isinstance(labels, pd.MultiIndex):
        labels = labels.to_flat_index()
    return pd.Index(labels, copy=True, tupleize_cols=False).rename(name)


def is_default(index: pd.Index) -> bool:
    """Whether an index only counts the rows, as pandas does when given no labels."""
    return index.name is None and index.equals(pd.RangeIndex(len(index)))


def row_numbers(ids: pd.Index) -> Array | None:
    """The ids as numbers if they are 0..n-1 or 1..n in any order, else None."""
    if len(ids) == 0 or not key(ids[0]).isdigit():
        return None
    try:
        values = np.asarray(ids, dtype=float)
    except (TypeError, ValueError):
        return None
    first = values.min()
    counts = np.array_equal(np.sort(values), first + np.arange(len(ids)))
    return values.astype(np.intp) if counts and first in (0, 1) else None


def only_counts(ids: pd.Index) -> bool:
    """Whether ids may be no more than the row numbers that libraries hand out."""
    return ids.name is None and row_numbers(ids) is not None


def natural_order(ids: pd.Index) -> Array:
    """The positions that sort ids, with zone9 before zone10."""
    if ids.dtype.kind in "biufmM" or ids.inferred_type in ("integer", "floating"):
        return ids.argsort()
    text = np.array([str(label) for label in ids.tolist()])
    stem = np.char.rstrip(text, "0123456789")
    return np.lexsort((text, np.char.str_len(text), stem))


def require_distinct(ids: pd.Index, owner: str, remedy: str) -> None:
    """Refuse ids that are missing or repeated."""
    if ids.hasnans:
        raise InputError(
            f"{ids.isna().sum():,} ids of {owner} are missing. Fill them in or remove "
            "those rows."
        )
    if not ids.is_unique:
        repeated = listing(ids[ids.duplicated()].unique())
        raise InputError(f"Some ids of {owner} are repeated: {repeated}. {remedy}")


def require_one_spelling(ids: pd.Index, owner: str) -> None:
    """Refuse ids that differ only in spelling."""
    clash = keys(ids).duplicated(keep=False)
    if clash.any():
        raise InputError(
            f"Some ids of {owner} differ only in case, spaces or leading zeros: "
            f"{_quoted(sorted(ids[clash].tolist(), key=key))}. Spell each unit in one "
            "way, and different units in different ways."
        )


def find(wanted: pd.Index, offered: pd.Index) -> Array | None:
    """The position in `offered` of each wanted id, or None unless all are found."""
    if wanted.equals(offered):
        return np.arange(len(wanted))
    if len(wanted) > len(offered) or not offered.is_unique:
        return None
    if offered.dtype.kind == "i" and not key(wanted[0]).lstrip("-").isdigit():
        return None
    rows = offered.get_indexer(wanted)
    if (rows >= 0).all():
        return rows
    if wanted.dtype.kind == offered.dtype.kind == "i" and (rows >= 0).any():
        return None
    rows = _find_by_key(wanted, offered)
    return rows if (rows >= 0).all() and pd.Index(rows).is_unique else None


def locate(wanted: pd.Index, offered: pd.Index) -> Array:
    """The position in `offered` of each wanted id, or -1."""
    rows = find(wanted, offered)
    return _find_by_key(wanted, offered) if rows is None else rows


def match(
    wanted: pd.Index, offered: pd.Index, owner: str, unmatched: str | None = None
) -> Array:
    """Like :func:`find`, but name the ids that `owner` lacks and their near misses.

    If the caller has an `unmatched` policy, "drop" gives -1 for those ids instead.
    """
    rows = find(wanted, offered)
    if rows is not None:
        return rows
    require_one_spelling(wanted[~_is_other_code(wanted, offered)], "the data")
    require_one_spelling(offered, owner)
    rows = _find_by_key(wanted, offered)
    if unmatched == "drop" and np.count_nonzero(rows >= 0) > 1:
        return rows
    lost = wanted[rows < 0].tolist()
    spare = offered.delete(rows[rows >= 0]).tolist()
    unused = f" Only in {owner}: {_quoted(spare)}." if spare else ""
    text = (
        f"{len(lost):,} of the data's {len(wanted):,} unit ids "
        f"{'is' if len(lost) == 1 else 'are'} not in {owner}: "
        f"{_quoted(lost)}.{unused}{_near_misses(lost, spare)} Use the same ids on both "
        "sides"
    )
    # Dropping is no remedy when the two sides hold different kinds of id.
    if unmatched is None or 2 * (len(wanted) - len(lost)) < min(
        len(wanted), len(offered)
    ):
        raise InputError(f"{text}.")
    remedy = option("unmatched", "drop")
    raise InputError(f"{text}, or leave those rows out with {remedy}.")._mended_by(
        remedy
    )


def _find_by_key(wanted: pd.Index, offered: pd.Index) -> Array:
    """Positions by key, with -1 where no id or more than one has that key."""
    ours, theirs = keys(wanted), keys(offered)
    if not ours.isin(theirs).any():
        ours, theirs = _as_states(ours, theirs), _as_states(theirs, ours)
    single = np.flatnonzero(~theirs.duplicated(keep=False))
    rows = np.append(single, -1)[theirs[single].get_indexer(ours)]
    return np.where(_is_other_code(wanted, offered, ours), -1, rows)


def _is_other_code(
    wanted: pd.Index, offered: pd.Index, ours: pd.Index | None = None
) -> Array:
    """Marks codes such as 037, where the data also have 37 exactly as it is offered."""
    ours = keys(wanted) if ours is None else ours
    if ours.is_unique:
        return np.zeros(len(wanted), bool)
    texts = wanted.astype(str)
    is_exact = texts.isin(offered.astype(str))
    return np.asarray(texts.str.isdigit(), bool) & ~is_exact & ours.isin(ours[is_exact])


def _as_states(codes: pd.Index, others: pd.Index) -> pd.Index:
    """A state's FIPS code, where it is padded like a county's: 01000 for 01."""
    if not all(key.isdigit() and len(key) <= 2 for key in others):
        return codes
    return pd.Index(
        [key[:-3] if re.fullmatch(r"\d\d?000", key) else key for key in codes],
        dtype=object,
    )


def _near_misses(lost: list[object], spare: list[object]) -> str:
    by_key = {key(label): label for label in spare[:5000]}
    pairs = [
        f"{label!r} and {by_key[close]!r}"
        for label in lost[:5]
        for close in difflib.get_close_matches(key(label), by_key, n=1, cutoff=0.75)
        # Short codes, and those that differ in a digit, name other places.
        if re.findall(r"\d+", close) == re.findall(r"\d+", key(label))
        and not re.fullmatch(r"[A-Z]+\d\w{0,2}", str(label))
    ]
    return f" Near misses: {'; '.join(pairs)}." if pairs else ""


def _quoted(labels: Iterable[object]) -> str:
    return listing(repr(label) for label in labels)
