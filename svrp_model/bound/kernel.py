"""How this package's hot loops are compiled, and the array types that they take."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

# Kernels allocate nothing. That bounds their memory, and lets them do without the reference counts
# that would otherwise be updated for every array of a named tuple on every call.
kernel = njit(cache=True, nogil=True, error_model="numpy", _nrt=False, no_cfunc_wrapper=True)

# These are called only by other kernels, and cached as part of them. A wrapper for calls from
# Python would take longer to compile than the function. numba compiles a callee again for each
# literal argument, which is why a counter that is passed to one starts as `np.int64(0)`.
_INTERNAL = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
sub_kernel = njit(error_model="numpy", **_INTERNAL)
inner_kernel = njit(error_model="numpy", forceinline=True, **_INTERNAL)
