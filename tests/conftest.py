import sys

import pytest


@pytest.fixture(autouse=True)
def close_figures():
    """pyplot keeps every figure, and warns in whichever test opens the 21st."""
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
