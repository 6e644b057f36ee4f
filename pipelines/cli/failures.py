"""Turns an error into a message and an exit status."""

import os
import traceback

from pipelines.cli.terminal import say
from pipelines.errors import PipelineError

FAILED, BAD_INPUT, NO_PLAN = 1, 2, 3


def exit_status(error: Exception) -> int:
    """Explain the error on standard error. SVRP_DEBUG=1 adds the traceback."""
    if os.environ.get("SVRP_DEBUG"):
        traceback.print_exception(error)
    status = _expected_status(error)
    if status is None:
        say(f"Unexpected error: {type(error).__name__}: {error}", style="red")
        say("This is a fault in svrp. Run again with SVRP_DEBUG=1 to see where.")
        return FAILED
    say(str(error) if status == NO_PLAN else f"Error: {error}", style="red")
    return status


def _expected_status(error: Exception) -> int | None:
    from pipelines.scenario import InputError
    from warehouse import QueryError, WarehouseError

    if isinstance(error, InputError | QueryError):
        return BAD_INPUT
    if isinstance(error, PipelineError | WarehouseError | OSError | MemoryError):
        return FAILED

    from sqlite3 import OperationalError

    from network_prep import DownloadError, RoadError
    from svrp_model import NoPlanError
    from svrp_model.formats import InstanceError
    from svrp_model.milp import UnsupportedProblemError

    # Dagster's run history is in SQLite, whose errors (a full disk, mostly) SQLAlchemy wraps.
    if isinstance(error, DownloadError) or isinstance(error.__cause__ or error, OperationalError):
        return FAILED
    if isinstance(error, RoadError | InstanceError | UnsupportedProblemError):
        return BAD_INPUT
    return NO_PLAN if isinstance(error, NoPlanError) else None
