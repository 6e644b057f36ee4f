"""Compiles and imports what a solve needs, so that none of it counts against the time limit."""

import functools
import importlib
import os
import subprocess
import sys
import threading

from svrp_model.bound import compile_kernels as compile_bound
from svrp_model.search import compile_kernels as compile_search
from svrp_model.solving import SolverSettings

# Loading compiled kernels takes well under this; compiling them takes many times longer.
_COLD_AFTER_S = 4.0
_COMPILE_BOUND = "from svrp_model.bound import compile_kernels; compile_kernels()"


def cores() -> int:
    """Those that this process may run on."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def warm_up(settings: SolverSettings) -> None:
    importlib.import_module("cvxpy")
    if settings.method == "auto" and settings.bound:
        _compile_both(settings.workers != 1 and cores() > 1)
    elif settings.method in ("auto", "search"):
        compile_search()


@functools.cache
def _compile_both(may_use_two_cores: bool) -> None:
    """numba compiles on one core, so on a first run a second process fills the bound's cache."""
    helpers: list[subprocess.Popen[bytes]] = []

    def start_helper() -> None:
        command = [sys.executable, "-P", "-c", _COMPILE_BOUND]
        quiet = subprocess.DEVNULL
        helpers.append(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet))

    timer = threading.Timer(_COLD_AFTER_S, start_helper)
    try:
        if may_use_two_cores:
            timer.start()
        compile_search()
        timer.cancel()
        for helper in helpers:
            helper.wait()
    finally:
        timer.cancel()
        for helper in helpers:
            helper.kill()
    compile_bound()
