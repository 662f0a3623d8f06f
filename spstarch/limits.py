"""The largest inputs that are accepted, checked before memory is taken."""

from .exceptions import InputError
from .messages import option

MOST_UNITS = 5_000_000
MOST_PERIODS = 200_000
MOST_CELLS = 200_000_000
MOST_VALUES = 1_000_000_000
MOST_DENSE_UNITS = 20_000
MOST_LINKS = 200_000_000
MOST_FILE_CELLS = 300_000_000
FEWEST_UNITS = 2
FEWEST_PERIODS = 3


def check_size(units: int, periods: int = 1, regressors: int = 0) -> None:
    """Refuse a panel that is past a limit."""
    cells = units * periods
    for count, most, what in (
        (units, MOST_UNITS, "units"),
        (periods, MOST_PERIODS, "periods"),
        (cells, MOST_CELLS, f"cells ({units:,} units by {periods:,} periods)"),
        (cells * (1 + regressors), MOST_VALUES, "values of y and x"),
    ):
        if count > most:
            raise InputError(
                f"The panel would have {count:,} {what}, and the limit is {most:,}. "
                "Check that the units and periods are the ones you meant, or "
                "aggregate the data."
            )


def check_file_cells(name: str, rows: int, columns: int) -> None:
    """Refuse a file whose table is past the limit, going by its metadata."""
    if rows > MOST_CELLS or rows * columns > MOST_FILE_CELLS:
        raise InputError(
            f"{name} has {rows:,} rows and {columns:,} columns, and the limit is "
            f"{MOST_FILE_CELLS:,} cells. Save only the rows and columns that the model "
            "needs."
        )


def check_dense(units: int) -> None:
    """Refuse a dense weights matrix that is past the limit."""
    if units > MOST_DENSE_UNITS:
        raise InputError(
            f"The dense weights have {units:,} units, and the limit is "
            f"{MOST_DENSE_UNITS:,}. Set distant links to zero and pass a scipy.sparse "
            "matrix."
        )


def check_links(links: int) -> None:
    """Refuse sparse weights that are past the limit."""
    if links > MOST_LINKS:
        raise InputError(
            f"The weights would have {links:,} links, and the limit is "
            f"{MOST_LINKS:,}. Use fewer neighbours, and merge units that share a place."
        )


def check_enough(units: int, periods: int) -> None:
    """Refuse a panel that is too small for any model."""
    if units < FEWEST_UNITS or periods < FEWEST_PERIODS:
        raise InputError(
            f"The panel has too few units or periods: {units:,} by {periods:,}. Give "
            f"at least {FEWEST_UNITS} units and {FEWEST_PERIODS} periods, and one "
            f"period more if you use {option('returns')}."
        )
