"""One scenario on one day: each stage is worked out when first asked for, and then kept."""

import hashlib
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TypeVar, cast

from network_prep import RoadNetwork
from pipelines.output import OutputFolder
from pipelines.progress import Update, Watcher, counting, solving
from pipelines.scenario import InputError, Inputs, Settings, read_inputs
from pipelines.stages import site as sites
from pipelines.stages.path_set import PathSet, store_links, store_map_paths
from pipelines.stages.preflight import check_site, with_road_faults
from pipelines.stages.problem import build_problem, leg_options, place_ids, solver_settings
from pipelines.stages.site import Site
from pipelines.tasks.cluster import Cluster
from svrp_model import LegOptions, NoPlanError, Plan, Problem
from svrp_model.plan import Unserved
from svrp_model.solve import solve
from warehouse import Warehouse

Kept = TypeVar("Kept")


class PlanningDay(ExitStack):
    """Use it in a `with` block, which ends any connection to a cluster."""

    def __init__(
        self,
        folder: Path,
        out: OutputFolder,
        *,
        overrides: Sequence[str] = (),
        day: date | None = None,
        watcher: Watcher | None = None,
        run_id: str = "",
    ) -> None:
        super().__init__()
        self.folder, self.out, self.overrides, self.day = folder, out, tuple(overrides), day
        self.watcher, self.run_id = watcher or Watcher(), run_id
        self.warehouse = Warehouse(out.root)
        self.seconds: dict[str, float] = {}
        self.orders_sha256: str | None = None
        self.other_warnings: list[str] = []  # about files from outside the scenario
        self._shared: dict[Hashable, object] = {}

    def variant(self, overrides: Sequence[str]) -> "PlanningDay":
        """This day with more settings changed. What the changes leave alone is shared."""
        other = PlanningDay(
            self.folder,
            self.out,
            overrides=(*self.overrides, *overrides),
            day=self.day,
            watcher=self.watcher,
            run_id=self.run_id,
        )
        other._shared = self._shared
        return self.enter_context(other)

    @cached_property
    def inputs(self) -> Inputs:
        try:
            inputs = read_inputs(self.folder, self.overrides, self.day)
        except InputError as error:
            raise with_road_faults(error, self.out.road_cache) from None
        # Hashed now, so that a change while the solver runs still counts as unplanned.
        self.orders_sha256 = file_sha256(inputs.orders_file) if inputs.orders_file else None
        return inputs

    @property
    def settings(self) -> Settings:
        return self.inputs.scenario.settings

    @cached_property
    def cluster(self) -> Cluster | None:
        address = self.settings.cluster.address
        if address is None:
            return None

        def connect() -> Cluster:
            cluster = Cluster(address)
            self.callback(cluster.close)
            return cluster

        return self._once(("cluster", address), connect)

    @cached_property
    def network(self) -> RoadNetwork | None:
        """None with a link table, and on a day with no orders."""
        if self.inputs.links is not None or not self.inputs.orders:
            return None

        def load() -> RoadNetwork:
            with self._step("roads", "Reading roads"):
                return sites.load_network(self.inputs, self.out.road_cache)

        source = self.settings.roads.model_dump_json(include={"file", "place"})
        return self._once(("network", source, *sites.places(self.inputs)), load)

    @cached_property
    def site(self) -> Site | None:
        if self.network is None:
            return None
        with self._step("snap", "Placing stops on the roads"):
            site = sites.locate(self.inputs, self.network)
        check_site(self.inputs, site)
        return site

    @cached_property
    def path_set(self) -> PathSet | None:
        """None on a day with no orders."""
        if not self.inputs.orders:
            return None
        site, cluster = self.site, self.cluster
        with self._step("paths", "Finding paths") as update:
            if site is None:
                return store_links(self.warehouse, self.inputs, self.inputs.links or ())
            return store_map_paths(
                self.warehouse,
                site,
                self.settings.roads,
                run_tasks=cluster,
                on_progress=counting(update),
            )

    @cached_property
    def problem(self) -> Problem:
        """The model's input, with the leg options as the warehouse holds them."""
        path_set, ids = self.path_set, place_ids(self.inputs)
        if path_set is None:
            return build_problem(self.inputs, {})

        def read() -> dict[str, LegOptions]:
            options: dict[str, LegOptions] = {}
            with self._step("leg_options", "Reading leg options"):
                for routing in path_set.routings:
                    table = self.warehouse.read_options(path_set.id, routing, ids)
                    options |= dict.fromkeys(routing.vehicle_types, leg_options(table))
            return options

        return build_problem(self.inputs, self._once(("options", path_set.id, ids), read))

    @cached_property
    def plan(self) -> Plan:
        problem, cluster = self.problem, self.cluster
        settings = solver_settings(self.settings, workers=cluster.workers if cluster else None)
        with self._step("solve", "Planning") as update, self.explaining():
            return solve(problem, settings, on_progress=solving(update), run_tasks=cluster)

    @property
    def warnings(self) -> tuple[str, ...]:
        of_roads = self.site.warnings if self.site else ()
        return (
            *self.inputs.warnings,
            *self.other_warnings,
            *of_roads,
            *(self.path_set.warnings if self.path_set else ()),
        )

    def reason(self, stop: Unserved) -> str:
        """Why a stop is left out. For one off the roads, the map knows more than the model."""
        found = self._snap_faults.get(stop.stop_id)
        return f"unreachable: {found}" if found and stop.reason == "unreachable" else stop.message

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Gives the stops of a NoPlanError the same reasons as those of a plan."""
        try:
            yield
        except NoPlanError as error:
            stops = tuple(
                Unserved(stop_id=stop.stop_id, reason=stop.reason, message=self.reason(stop))
                for stop in error.unserved
            )
            raise NoPlanError(error.message, error.proven, stops) from None

    @cached_property
    def _snap_faults(self) -> dict[str, str]:
        snaps = self.site.best_snaps() if self.site else {}
        return {place_id: found.message for place_id, found in snaps.items() if found.problem}

    def _once(self, key: Hashable, make: Callable[[], Kept]) -> Kept:
        if key not in self._shared:
            self._shared[key] = make()
        return cast(Kept, self._shared[key])

    @contextmanager
    def _step(self, name: str, label: str) -> Iterator[Update]:
        started = time.perf_counter()
        with self.watcher.step(label) as update:
            yield update
        self.seconds[name] = round(time.perf_counter() - started, 3)


def file_sha256(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
