"""How this package's hot loops are compiled, and the array types that they take."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

# Kernels allocate nothing. That bounds their memory, and lets them do without the reference counts
# that would otherwise be updated for every array of a named tuple on every call.
kernel = njit(cache=True, nogil=True, error_model="numpy", _nrt=False)
inner_kernel = njit(cache=True, nogil=True, error_model="numpy", _nrt=False, forceinline=True)
