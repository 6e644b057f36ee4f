"""Turns settings, orders and stored leg options into the model's terms."""

from collections.abc import Mapping

import pyarrow as pa

import svrp_model as model
from pipelines.scenario import Inputs, Settings


def place_ids(inputs: Inputs) -> tuple[str, ...]:
    """The places in the order that the model numbers them."""
    return (*(d.id for d in inputs.scenario.settings.depots), *(o.id for o in inputs.orders))


def leg_options(table: pa.Table) -> model.LegOptions:
    """From a table with the columns of LegOptions, but each path by its name."""
    path = table["path"].cast(pa.string()).combine_chunks().dictionary_encode()
    return model.LegOptions(
        path=path.indices.to_numpy(),
        path_names=tuple(path.dictionary.to_pylist()),
        **{name: table[name].to_numpy() for name in table.column_names if name != "path"},
    )


def build_problem(inputs: Inputs, options: Mapping[str, model.LegOptions]) -> model.Problem:
    """A vehicle type that has no entry in `options` can drive nowhere."""
    settings = inputs.scenario.settings
    nowhere = model.LegOptions.from_links((), ())
    return model.Problem(
        depots=tuple(model.Depot(id=d.id, closes_s=d.closes_s) for d in settings.depots),
        stops=tuple(
            model.Stop(
                id=order.id,
                demand_kg=order.demand_kg,
                earliest_s=order.earliest_s,
                latest_s=order.latest_s,
                service_s=order.service_s,
            )
            for order in inputs.orders
        ),
        vehicle_types=tuple(
            model.VehicleType(
                name=kind.name,
                depot=kind.depot,
                count=kind.count,
                capacity_kg=kind.capacity_kg,
                curb_weight_kg=kind.curb_weight_kg,
                fixed_cost=kind.fixed_cost,
                fuel=model.FuelModel(**kind.fuel.model_dump(exclude_none=True)),
                options=options.get(kind.name, nowhere),
            )
            for kind in settings.vehicles
        ),
        shift=model.Shift(
            start_s=settings.shift.start_s,
            latest_start_s=settings.shift.latest_start_s,
            regular_s=settings.shift.regular_h * 3600,
        ),
        prices=model.Prices(**settings.prices.model_dump(exclude={"currency"})),
        social=model.SocialRates(**settings.social.model_dump()),
        objective=model.Objective(**settings.objective.model_dump()),
    )


def solver_settings(settings: Settings, *, workers: int | None = None) -> model.SolverSettings:
    """`workers` applies unless the settings give a number."""
    chosen = settings.solver.model_dump()
    chosen["workers"] = chosen["workers"] or workers
    return model.SolverSettings(**chosen)
