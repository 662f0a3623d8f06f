"""Dynamic spatiotemporal ARCH models in the style of PySAL's spreg."""

from .exceptions import (
    DataWarning,
    EstimationError,
    EstimationWarning,
    InputError,
    SpstarchError,
    SpstarchWarning,
)

__version__ = "0.1.0"

__all__ = [
    "DataWarning",
    "EstimationError",
    "EstimationWarning",
    "InputError",
    "SpstarchError",
    "SpstarchWarning",
]
