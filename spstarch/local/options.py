"""The keyword arguments of `Volatility_Local`."""

from dataclasses import dataclass

from ..exceptions import InputError, require_count
from ..messages import option
from ..options import WorkOptions

_FEWEST_PERMUTATIONS = 19


@dataclass(frozen=True, kw_only=True)
class LocalOptions(WorkOptions):
    """
    permutations : int
        How many shuffles of the periods give the spells' p-values. 0 skips the spells.
    seed : int or None
        Seeds the shuffles. The map does not depend on it.
    """

    estimator = "Volatility_Local"
    title = "LOCAL VOLATILITY"

    permutations: int = 199

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count("permutations", self.permutations, 0)
        if 0 < self.permutations < _FEWEST_PERMUTATIONS:
            raise InputError(
                f"{option('permutations', self.permutations)} cannot give a p-value of "
                f"0.05. Give {_FEWEST_PERMUTATIONS} or more, or 0 to skip the spells."
            )
