"""Compare, order and match unit ids, however they are spelled."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..exceptions import InputError
from ..messages import advice, listing, option

_WHOLE_NUMBER = re.compile(r"(\d+)\.0*")
_SPACE = re.compile(r"[\s_]+")  # GAL files write spaces as underscores.
_IDLE_SPACE = re.compile(r"(?<!\d)_|_(?!\d)")  # Cell 1_11 is not cell 11_1.
_NO_SUPERSCRIPTS = re.compile(r"[^¹²³⁰-⁹]+")  # A footnoted 1² is not 12.
# The US Census puts 0400000US before a code, and footnoted names end in a star.
_DECORATION = re.compile(r"(?i)^\d{7}us(?=\d)|(?<=\w)\*+$")
_TOTALS = {
    *("total", "totals", "grand total", "sum", "total général", "ensemble"),
    *("total general", "total geral", "totale", "totaal", "totalt", "i alt"),
    *("insgesamt", "gesamt", "zusammen", "summe", "yhteensä", "összesen"),
    *("ogółem", "razem", "celkem", "итого", "всего", "усього", "σύνολο", "toplam"),
    *("合计", "总计", "合計", "總計", "総計", "합계", "المجموع", "jumlah"),
}


def _in_one_form(text: str) -> str:
    if not text.isascii():
        text = _NO_SUPERSCRIPTS.sub(lambda m: unicodedata.normalize("NFKC", m[0]), text)
    return text.strip()


# Each removes one kind of difference between two spellings of an id.
_LOOSENINGS: tuple[Callable[[str], str], ...] = (
    _in_one_form,
    lambda text: _SPACE.sub("_", text),
    lambda text: _IDLE_SPACE.sub("", text),
    lambda text: _DECORATION.sub("", text),
    lambda text: found[1] if (found := _WHOLE_NUMBER.fullmatch(text)) else text,
    lambda text: (text.lstrip("0") or "0") if text.isdecimal() else text,
    str.casefold,
)


def key(label: object) -> str:
    """An id without the differences of type, padding, case and spacing."""
    text = str(label)
    for loosen in _LOOSENINGS:
        text = loosen(text)
    return text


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
        repeated = ids[ids.duplicated()].unique()
        raise InputError(
            f"Some ids of {owner} are repeated: {listing(repeated)}. {remedy}"
        )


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
    rows = _find_by_key(wanted, offered)
    lost, spare = wanted[rows < 0], offered.delete(rows[rows >= 0])
    if keys(lost).isin(keys(spare)).any():
        # These would match but for a difference that one side makes use of.
        require_one_spelling(wanted, "the data")
        require_one_spelling(offered, owner)
    if unmatched == "drop" and np.count_nonzero(rows >= 0) > 1:
        return rows
    unused = f" Only in {owner}: {_quoted(spare.tolist())}." if len(spare) else ""
    text = (
        f"{len(lost):,} of the data's {len(wanted):,} unit ids "
        f"{'is' if len(lost) == 1 else 'are'} not in {owner}: "
        f"{_quoted(lost.tolist())}.{unused}{how_to_pair(lost, spare)} "
        "Use the same ids on both sides"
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
    """Positions, or -1, ignoring each kind of difference that neither side relies on.

    Where one side has both ab and AB, case tells places apart, so cd is not CD either.
    """
    sides = [list(map(str, ids.tolist())) for ids in (wanted, offered)]
    counts = [len(set(side)) for side in sides]
    for loosen in _LOOSENINGS:
        looser = [list(map(loosen, side)) for side in sides]
        if [len(set(side)) for side in looser] == counts:
            sides = looser
    ours, theirs = (pd.Index(side, dtype=object) for side in sides)
    if not ours.isin(theirs).any():
        ours, theirs = _as_states(ours, theirs), _as_states(theirs, ours)
    single = np.flatnonzero(~theirs.duplicated(keep=False))
    return np.append(single, -1)[theirs[single].get_indexer(ours)]


def _as_states(codes: pd.Index, others: pd.Index) -> pd.Index:
    """A state's FIPS code, where it is padded like a county's: 01000 for 01."""
    if not all(key.isdigit() and len(key) <= 2 for key in others):
        return codes
    return pd.Index(
        [key[:-3] if re.fullmatch(r"\d\d?000", key) else key for key in codes],
        dtype=object,
    )


def how_to_pair(lost: pd.Index, spare: pd.Index) -> str:
    """Sentences on the data's ids that may be the other side's under another name."""
    by_key = {key(label): label for label in spare[:500].tolist()}
    pairs = [
        (label, by_key[close])
        for label in lost[:100].tolist()
        if (close := _near_miss(label, by_key))
    ]
    claims = Counter(theirs for _, theirs in pairs)  # Both Congos look like "Congo".
    pairs = [pair for pair in pairs if claims[pair[1]] == 1]
    are_names = lost.inferred_type == spare.inferred_type == "string" and not any(
        map(is_code, [*lost[:1], *spare[:1]])
    )
    if not pairs and not (are_names and len(lost) and len(spare)):
        return ""
    ours, theirs = pairs[0] if pairs else ("the data's id", "the map's id")
    remedy = advice(
        python=f"data.replace({{{ours!r}: {theirs!r}}})",
        command=str(option("rename", f"{ours}={theirs}")),
    )
    named = "; ".join(f"{a!r} and {b!r}" for a, b in pairs[:8])
    return (
        f" Near misses: {named}." * bool(pairs)
        + f" Where two ids are one place, pair them, as with {remedy}."
    )


def is_total(label: object) -> bool:
    """Whether an id is a word for a total, in one of the commoner languages."""
    return str(label).strip(" :*").casefold() in _TOTALS


def is_code(label: object) -> bool:
    """Whether an id is a number or an abbreviation, and not a name."""
    return bool(re.fullmatch(r".*\d.*|[A-Z_.-]{1,3}", str(label)))


def _near_miss(label: object, by_key: dict[str, object]) -> str | None:
    """The key that looks most like an id: by its initials, its start or its letters."""
    ours, digits = key(label), re.findall(r"\d+", key(label))
    # Short codes, and those that differ in a digit, name other places.
    if ours.isdigit() or re.fullmatch(r"[A-Z]+\d\w{0,2}", str(label)):
        return None
    shortened = [
        theirs
        for theirs in by_key
        if _is_short_for(str(label), str(by_key[theirs]))
        or _is_short_for(str(by_key[theirs]), str(label))
    ]
    close = shortened or difflib.get_close_matches(ours, by_key, n=1, cutoff=0.8)
    return next((each for each in close if re.findall(r"\d+", each) == digits), None)


def _is_short_for(short: str, name: str) -> bool:
    """As Russia is for Russian Federation, and USA or US for United States."""
    initials = "".join(word[0] for word in name.split() if word[0].isupper())
    short = short.replace(".", "")
    if short.isupper() and len(initials) > 1:
        return initials in (short, short[:-1])
    return len(short) > 3 and bool(re.match(rf"{re.escape(short)}n?\b", name))


def _quoted(labels: Iterable[object]) -> str:
    return listing(repr(label) for label in labels)
