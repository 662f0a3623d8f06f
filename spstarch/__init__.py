"""Dynamic spatiotemporal ARCH models in the style of PySAL's spreg."""

from . import datasets, plot
from .exceptions import (
    DataWarning,
    EstimationError,
    EstimationWarning,
    InputError,
    SpstarchError,
    SpstarchWarning,
)
from .files import read_file
from .inputs.containers import Weights
from .inputs.weights import prepare_weights
from .models.backtest import Backtest
from .models.comparison import arch_test, compare
from .models.estimators import GMM_STARCH, ML_Adjusted, ML_Direct, ML_Transform
from .simulation.process import Simulation, simulate
from .simulation.study import monte_carlo

__version__ = "0.1.0"

__all__ = [
    "GMM_STARCH",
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
    "Weights",
    "arch_test",
    "compare",
    "datasets",
    "monte_carlo",
    "plot",
    "prepare_weights",
    "read_file",
    "simulate",
]
