"""Tasks on Dask distributed. Inputs and results travel over the network: no disk is shared."""

import logging
import pickle
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from importlib.metadata import version
from typing import TYPE_CHECKING

from pipelines.errors import PipelineError
from pipelines.tasks.local import Item, Result, Shared

if TYPE_CHECKING:
    from distributed import Future

CONNECT_TIMEOUT_S = 10
NO_WORKER_TIMEOUT_S = 30


class Cluster:
    """A connection to a scheduler. Dask reruns the tasks of a worker that dies."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise PipelineError(
                "cluster.address needs Dask: install svrp with its extra, as in "
                "pip install '.[cluster]'"
            ) from error
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self.address = address
        try:
            self._client = Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise PipelineError(
                f"no Dask scheduler answers at cluster.address {address}: {error}. Start one with "
                "`dask scheduler`, or plan on this machine with --set cluster.address=none"
            ) from error
        try:
            self._wait_for_a_worker()
            self._check_versions()
        except BaseException:
            self.close()
            raise

    @property
    def workers(self) -> int:
        """How many tasks can run at once."""
        return sum(self._client.nthreads().values())

    def close(self) -> None:
        self._client.close()

    def __call__(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item]
    ) -> Iterator[Result]:
        # Sent as a task, not scattered, so that the scheduler can make it again if workers die.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Sending large graph")
            common = self._client.submit(pickle.loads, pickle.dumps(shared), pure=False)
            futures = [
                self._client.submit(_call, function, common, pickle.dumps(item), pure=False)
                for item in items
            ]
        for future in futures:
            yield self._result(future)

    def _result(self, future: "Future[Result]") -> Result:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        try:
            while True:
                try:
                    return future.result(timeout=2)
                except TimeoutError:
                    self._wait_for_a_worker()
        except (CancelledError, KilledWorker, OSError) as error:
            raise PipelineError(f"the Dask cluster at {self.address} failed: {error}") from error

    def _wait_for_a_worker(self) -> None:
        deadline = time.monotonic() + NO_WORKER_TIMEOUT_S
        while self._client.status != "running" or not self.workers:
            if time.monotonic() > deadline:
                raise PipelineError(
                    f"the Dask scheduler at {self.address} has had no worker for "
                    f"{NO_WORKER_TIMEOUT_S} s; start one with `dask worker {self.address}`"
                )
            time.sleep(0.25)

    def _check_versions(self) -> None:
        ours = version("svrp")
        for worker, theirs in self._client.run(version, "svrp", on_error="return").items():
            if theirs != ours and not isinstance(theirs, OSError):
                has = f"svrp {theirs}" if isinstance(theirs, str) else "no svrp"
                raise PipelineError(f"the Dask worker at {worker} has {has}; install svrp {ours}")


def _call(function: Callable[[Shared, Item], Result], shared: Shared, item: bytes) -> Result:
    # Items travel as bytes because Dask takes apart the tuples and lists in a task's arguments.
    return function(shared, pickle.loads(item))
