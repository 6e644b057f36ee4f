"""How this package's hot loops are compiled, and the array types that they take."""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

# Kernels allocate nothing. That bounds their memory, and lets them do without the reference counts
# that would otherwise be updated for every array of a named tuple on every call. numba's type
# annotations leave these options out, hence `Any`.
_LEAN: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
kernel = njit(cache=True, nogil=True, **_LEAN)

# These are called only by other kernels, and cached as part of them. A wrapper for calls from
# Python would take longer to compile than the function. numba compiles a callee again for each
# literal argument, which is why a counter that is passed to one starts as `int(np.int64(0))`.
_INTERNAL: dict[str, Any] = _LEAN | {"no_cpython_wrapper": True}
sub_kernel = njit(**_INTERNAL)
inner_kernel = njit(forceinline=True, **_INTERNAL)
