"""Dynamic spatiotemporal ARCH models in the style of PySAL's spreg."""

from . import datasets, plot
from .core.backtest import Backtest
from .core.simulation import Simulation
from .exceptions import (
    DataWarning,
    EstimationError,
    EstimationWarning,
    InputError,
    SpstarchError,
    SpstarchWarning,
)
from .files import read_file
from .garch.model import ML_STGARCH
from .garch.simulation import simulate_garch
from .interface.compare import compare
from .local.model import Volatility_Local, with_map_in_hindsight
from .log_arch.arch_test import arch_test
from .log_arch.estimators import GMM_STARCH, ML_Adjusted, ML_Direct, ML_Transform
from .log_arch.model import LogArchModel
from .log_arch.monte_carlo import monte_carlo
from .log_arch.simulation import simulate
from .regression.model import Volatility_Regression
from .sales.index import price_index
from .study.model import Study
from .weights.prepare import prepare_weights
from .weights.prepared import Weights

# No method imports another, so a log-ARCH fit's report is given its map here.
LogArchModel._with_better_map = with_map_in_hindsight

__version__ = "0.4.0"

__all__ = [
    "GMM_STARCH",
    "ML_STGARCH",
    "Backtest",
    "DataWarning",
    "EstimationError",
    "EstimationWarning",
    "InputError",
    "ML_Adjusted",
    "ML_Direct",
    "ML_Transform",
    "Simulation",
    "SpstarchError",
    "SpstarchWarning",
    "Study",
    "Volatility_Local",
    "Volatility_Regression",
    "Weights",
    "arch_test",
    "compare",
    "datasets",
    "monte_carlo",
    "plot",
    "prepare_weights",
    "price_index",
    "read_file",
    "simulate",
    "simulate_garch",
]
