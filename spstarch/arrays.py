"""Names for the array types used throughout."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# A square scipy.sparse.csr_array, or a dense array. scipy ships no types.
Matrix: TypeAlias = Any
