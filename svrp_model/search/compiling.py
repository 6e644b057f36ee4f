"""How the search's kernels are compiled.

No kernel allocates, so numba's reference counting is switched off: its atomic counts on arrays
that the threads share would cost more than the search itself.
"""

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

from numba import njit

_P = ParamSpec("_P")
_R = TypeVar("_R")

_COMMON = {"_nrt": False, "no_rewrites": True, "error_model": "numpy", "fastmath": {"nnan", "nsz"}}
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _compiled(function: Callable[_P, _R], **options: object) -> Callable[_P, _R]:
    # numba's own annotations do not list all of its options.
    jit = cast("Callable[..., Callable[_P, _R]]", njit)
    return jit(function, **_COMMON, **options)


def entry(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """A kernel that Python calls. It is cached on disk with all that it calls."""
    return _compiled(function, cache=True, nogil=True, no_cfunc_wrapper=True)


def kernel(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """A kernel that only other kernels may call."""
    return _compiled(function, **_INTERNAL)


def inlined(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """A kernel called so often that passing its arguments would show."""
    return _compiled(function, forceinline=True, **_INTERNAL)


def spliced(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """A large step with one caller, which saves optimising all that it calls a second time."""
    return _compiled(function, inline="always", **_INTERNAL)
