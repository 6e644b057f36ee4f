"""The last stages of a plan: checked, stored, reported."""

from functools import cached_property
from pathlib import Path

from pipelines.reports import write_plan_report
from pipelines.scenario import read_routes
from pipelines.stages.day import PlanningDay
from pipelines.stages.plan_rows import DescribedPlan, describe
from pipelines.stages.soundness import require_sound
from svrp_model import cost_routes
from warehouse.records import PlanRecord

PUBLISH_WAIT_S = 2.0  # long enough for someone's quick query to end


class PlannedDay(PlanningDay):
    """A planning day that goes on to the warehouse and the report."""

    @cached_property
    def described(self) -> DescribedPlan:
        require_sound(self.plan)
        with self.watcher.step("Tracing the routes"):
            return describe(self, self.plan, purpose="run")

    @cached_property
    def stored(self) -> PlanRecord:
        record = self.described.record
        self.warehouse.add_plan(record)
        return record

    @cached_property
    def report(self) -> Path:
        _ = self.stored
        return write_report(self, self.described)


def write_report(day: PlanningDay, described: DescribedPlan) -> Path:
    row = described.record.plan
    with day.watcher.step("Writing the report"), day.out.new_report(row.plan_id) as folder:
        write_plan_report(described.record, described.layers, folder)
    return day.out.root / row.report


def evaluate_routes(day: PlanningDay, routes_file: Path) -> DescribedPlan:
    """Cost the user's own routes, store them as a plan and report them."""
    routes = read_routes(routes_file, day.inputs, on_warning=day.other_warnings.append)
    problem = day.problem
    with day.watcher.step("Costing the routes"):
        plan = cost_routes(problem, [(route.vehicle_type, route.stop_ids) for route in routes])
        described = describe(day, plan, purpose="evaluate", route_names=[r.name for r in routes])
    day.warehouse.add_plan(described.record)
    write_report(day, described)
    return described
