"""Array types. The annotations also tell `kernel` what to compile."""

from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = Annotated[NDArray[np.float64], 1, "read"]
Matrix: TypeAlias = Annotated[NDArray[np.float64], 2, "read"]
Stack: TypeAlias = Annotated[NDArray[np.float64], 3, "read"]
VectorOut: TypeAlias = Annotated[NDArray[np.float64], 1, "write"]
MatrixOut: TypeAlias = Annotated[NDArray[np.float64], 2, "write"]
StackOut: TypeAlias = Annotated[NDArray[np.float64], 3, "write"]

Triple: TypeAlias = tuple[float, float, float]
