"""The exact model in the form that the kernels of the closing step read."""

from typing import NamedTuple

import numpy as np

from svrp_model.bound.day import Fleet, Nodes
from svrp_model.bound.kernel import Floats, Ints
from svrp_model.bound.rates import Weights, rates_for, tolerant_caps
from svrp_model.bound.relaxation import Certificate
from svrp_model.problem import Problem

# What is measured of a route. Imbalance, which belongs to no one route, is in none of them.
FINANCIAL, ENVIRONMENTAL, SOCIAL, OBJECTIVE, REDUCED = range(5)
MEASURES = 5


class Tariff(NamedTuple):
    """Arrays with a last axis of measures give what one unit adds to each measure."""

    nodes: Nodes
    closes_s: Floats  # by fleet
    max_delay_s: float
    regular_s: float
    begin: Ints  # [fleet, from, to]: the range of options
    end: Ints
    drive_s: Floats  # by option, as are the next three
    charge: Floats
    empty_fuel_l: Floats
    fuel_l_per_kg: Floats
    per_vehicle: Floats  # [fleet, measure]
    per_litre: Floats  # [fleet, measure]
    per_charge: Floats
    per_s: Floats
    per_overtime_s: Floats
    per_imbalance_s: Floats
    penalty: float
    cap: Floats  # of the first three measures
    prize: Floats  # [fleet, from, to]
    slope: Floats  # [fleet, line], as in the fleet's network
    credit_per_s: Floats
    lines: Ints  # by fleet
    sway_per_s: float  # the most that a second on one route changes the cost of imbalance
    rigid: bool  # a cap on imbalance may need any one duration exactly


def tariff_for(
    problem: Problem, fleets: list[Fleet], certificate: Certificate, vehicles: int
) -> Tariff:
    """For plans with at most `vehicles` routes."""
    weights = np.vstack((np.eye(3), rates_for(problem).weights, certificate.rates.weights))
    prices, social, caps = problem.prices, problem.social, tolerant_caps(problem)
    per_imbalance_s = weights[:, SOCIAL] * social.imbalance_per_h / 3600
    offsets = np.cumsum([0, *(len(fleet.offered.row) for fleet in fleets[:-1])])[:, None, None]
    lines = np.array([len(network.slope) for network in certificate.networks])

    def by_option(name: str) -> Floats:
        return np.concatenate([getattr(fleet.offered, name) for fleet in fleets])

    def by_line(name: str) -> Floats:
        return np.array([np.resize(getattr(n, name), lines.max()) for n in certificate.networks])

    return Tariff(
        nodes=fleets[0].nodes,
        closes_s=np.array([fleet.nodes.latest_s[-1] for fleet in fleets]),
        max_delay_s=float(problem.shift.max_delay_s),
        regular_s=float(problem.shift.regular_s),
        begin=np.array([fleet.begin for fleet in fleets]) + offsets,
        end=np.array([fleet.end for fleet in fleets]) + offsets,
        drive_s=by_option("drive_s"),
        charge=by_option("charge"),
        empty_fuel_l=by_option("empty_fuel_l"),
        fuel_l_per_kg=by_option("fuel_l_per_kg"),
        per_vehicle=np.array([weights[:, FINANCIAL] * fleet.fixed_cost for fleet in fleets]),
        per_litre=np.array([weights @ (prices.fuel_per_l, f.co2_kg_per_l, 0) for f in fleets]),
        per_charge=weights[:, FINANCIAL].copy(),
        per_s=weights[:, FINANCIAL] * prices.wage_per_h / 3600,
        per_overtime_s=weights @ (prices.overtime_per_h, 0, social.overtime_per_h) / 3600,
        per_imbalance_s=per_imbalance_s,
        penalty=float(problem.objective.unserved_penalty or 0.0),
        cap=np.array([caps.get(name, np.inf) for name in Weights._fields]),
        prize=np.array([certificate.duals.prize_for(fleet) for fleet in range(len(fleets))]),
        slope=by_line("slope"),
        credit_per_s=by_line("credit_per_s"),
        lines=lines,
        sway_per_s=float(per_imbalance_s[OBJECTIVE] * max(0, vehicles - 1)),
        rigid=bool("social" in caps and social.imbalance_per_h > 0 and vehicles > 1),
    )
