"""Lists and ranges of columns."""

import pandas as pd
import pytest

from spstarch import InputError
from spstarch.cli.selection import expand
from spstarch.files.read.sheet import Sheet


def expanded(header, typed):
    source = Sheet("t.csv", pd.DataFrame(columns=header.split("|")))
    return "|".join(expand(source, typed, "y"))


@pytest.mark.parametrize(
    ("header", "typed", "meant"),
    [
        ("id|2001|2002|2003|2004", "2002..2004", "2002|2003|2004"),
        ("2003|2002|2001|id", "2001..2003", "2001|2002|2003"),
        ("a1|b1|a2|b2|a3|b3", "A1..A3", "a1|a2|a3"),
        ("t1|t10|t2|t3", "t1..t3", "t1|t2|t3"),
        ("t1|t3|t2", "t1..t3", "t1|t2|t3"),
        (
            "Dec 2000|Jan 2001|Feb 2001",
            "Dec 2000..Feb 2001",
            "Dec 2000|Jan 2001|Feb 2001",
        ),
        ("a|b|c", "c,a", "c|a"),
        ("a,b|a|b", "a,b", "a,b"),
    ],
)
def test_the_columns_meant_are_found(header, typed, meant):
    assert expanded(header, typed) == meant


def test_a_range_is_not_taken_on_trust():
    with pytest.raises(InputError, match="one by one"):
        expanded("spring|area|summer", "spring..summer")
