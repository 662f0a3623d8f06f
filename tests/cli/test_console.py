"""Messages speak of flags, and print on any console."""

import io

import pytest

from spstarch.cli.console import as_flags, show, typed


@pytest.mark.parametrize(
    ("library", "command"),
    [
        ('Use returns="log".', "Use --returns log."),
        ("Give layer= one of 'a b'.", "Give --layer one of 'a b'."),
        (
            'Use islands="nearest", "drop" or "keep".',
            "Use --islands nearest, drop or keep.",
        ),
        ('Give decimal="," if so.', 'Give --decimal "," if so.'),
        ("slx_lags=-1 is not usable.", "--slx-lags -1 is not usable."),
        ("Try windows=(1, 4).", "Try --windows 1 4."),
        ("Use time_effects=False.", "Use --no-time-effects."),
        ("If so, call\n  set_crs(4326).", "If so, assign EPSG:4326 in a GIS."),
        ("Use ML_Direct.", "Use --method direct."),
        (
            "No column 'x=1' in data/time=3/a.csv.",
            "No column 'x=1' in data/time=3/a.csv.",
        ),
    ],
)
def test_arguments_become_flags(library, command):
    assert as_flags(library) == command


def test_a_name_survives_an_ascii_locale():
    assert typed("ρ".encode().decode("ascii", "surrogateescape")) == typed("ρ") == "ρ"


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_narrow_console_gets_escapes(encoding):
    console = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    show("ρ", console)
    assert console.buffer.getvalue().strip() == rb"\u03c1"
