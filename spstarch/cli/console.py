"""Print to any console, and speak of flags where the library speaks of arguments."""

import re
import sys
from typing import TextIO

METHODS = {
    "adjusted": "ML_Adjusted",
    "transform": "ML_Transform",
    "direct": "ML_Direct",
    "gmm": "GMM_STARCH",
}

# The arguments that take a value, and those that are on or off.
_VALUED = (
    "decimal|encoding|layer|table_encoding|table_layer|table_unit|unit|time|x|y|out|"
    "returns|mean|season|zeros|missing|imputations|seed|islands|k|windows|slx_lags|"
    "spectrum|spat_impacts|moments|w_lags|score|nu|periods|side|rho|gamma|delta|"
    "name_x"
)
_SWITCHES = (
    "time_effects|time_lag|spacetime_lag|standardize|bias_correction|overwrite|vm|"
    "latex|allow_nonstationary"
)

_QUOTED = r"""(?:"[^"\n]*"|'[^'\n]*')"""
# Also the further choices in: islands="nearest", "drop" or "keep".
_VALUE = rf"{_QUOTED}(?:(?:,| or)\s{_QUOTED})*|[(\[][\d, ]+[)\]]|-?\d+(?:\.\d+)?"
_START = r"""(?<![\w'"/\\-])"""  # Not within a name, a path or a quoted value.

# Remedies that only work in Python, and what to do with files instead.
_REMEDIES = {
    r"call set_crs\(4326\)": "assign EPSG:4326 in a GIS",
    r"give the weights the unit ids, as Queen.*? as w\b": (
        "save the weights file with the unit ids, or give a map layer instead"
    ),
    r"Pass a GeoDataFrame as data= or w": "Give a map layer as the first file",
    r"Convert them with pandas.to_datetime\(.*?\), or write": "Write",
    r", or as an ordered pandas.Categorical": "",
    r", with drop_duplicates or groupby": "",
}


def as_flags(text: str) -> str:
    """Respell ``zeros="floor"`` as ``--zeros floor``, and class names as methods."""
    for remedy, instead in _REMEDIES.items():
        # The summary wraps its lines, so any space may be a line break.
        text = re.sub(remedy.replace(" ", r"\s+"), instead, text, flags=re.DOTALL)
    text = re.sub(rf"{_START}({_SWITCHES})=(True|False)", _as_switch, text)
    text = re.sub(rf"{_START}({_VALUED})=({_VALUE})?", _with_value, text)
    for method, name in METHODS.items():
        text = re.sub(rf"{_START}{name}\b", f"--method {method}", text)
    return text


def show(text: str, stream: TextIO | None = None) -> None:
    """Print text, escaping what the console's encoding lacks."""
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    safe = text.encode(encoding, "backslashreplace").decode(encoding)
    print(safe, file=stream, flush=True)


def typed(text: str) -> str:
    """Restore the letters of a name that an ASCII locale handed over as raw bytes."""
    return text.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _as_switch(match: re.Match[str]) -> str:
    return _flag(match[1] if match[2] == "True" else f"no_{match[1]}")


def _with_value(match: re.Match[str]) -> str:
    name, value = match[1], match[2] or ""
    if value.startswith(("(", "[")):
        value = " ".join(re.findall(r"\d+", value))
    # A bare "." or "," would be taken for punctuation, so only words lose their quotes.
    value = re.sub(r"""["'](\w[\w-]*)["']""", r"\1", value)
    return f"{_flag(name)} {value}".rstrip()
