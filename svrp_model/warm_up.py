"""Compiles and imports what a solve needs, so that none of it counts against the time limit."""

import functools
import importlib
import os
import subprocess
import sys
import threading

from svrp_model.bound import compile_kernels as compile_bound
from svrp_model.given_routes import compile_kernels as compile_polish
from svrp_model.leg_options import LegOptions
from svrp_model.offered import offered_options
from svrp_model.problem import Depot, Prices, Problem, Stop, VehicleType
from svrp_model.search import Search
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
        Search(_one_stop())
    else:
        offered_options(_one_stop(), 0)
    compile_polish()


def _one_stop() -> Problem:
    options = LegOptions.from_links(("home", "stop"), [("home", "stop", "road", 1, 50, 0)])
    return Problem(
        depots=(Depot(id="home"),),
        stops=(Stop(id="stop"),),
        vehicle_types=(
            VehicleType(name="van", depot="home", count=1, capacity_kg=1, options=options),
        ),
        prices=Prices(fuel_per_l=1, wage_per_h=1),
    )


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
        Search(_one_stop())
        timer.cancel()
        for helper in helpers:
            helper.wait()
    finally:
        timer.cancel()
        for helper in helpers:
            helper.kill()
    compile_bound()
