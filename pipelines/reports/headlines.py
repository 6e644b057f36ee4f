"""What a plan's report says first."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from pipelines.reports.wording import amount, duration, listing, money, percent
from warehouse.records import PlanRecord, PlanRow


@dataclass(frozen=True, kw_only=True)
class Change:
    """One measure of a plan against the same measure of another."""

    label: str
    before: float
    after: float
    show: Callable[[float], str]

    @property
    def size(self) -> str:
        return self.show(abs(self.after - self.before))

    @property
    def direction(self) -> str:
        """`less`, `more`, or `same` if the difference is too small to print."""
        if self.size == self.show(0):
            return "same"
        return "less" if self.after < self.before else "more"

    @property
    def share(self) -> str | None:
        return percent(abs(self.after / self.before - 1)) if self.before > 0 else None

    @property
    def in_words(self) -> str:
        """`12 kg (3.1%)`."""
        return f"{self.size} ({self.share})" if self.share else self.size


def kilograms(value: float) -> str:
    return f"{amount(value)} kg"


def against_top_speed(plan: PlanRow) -> list[Change]:
    cash = partial(money, currency=plan.currency)
    return [
        Change(label=label, before=before, after=after, show=show)
        for label, before, after, show in (
            ("Cost", plan.top_speed_financial, plan.financial, cash),
            ("CO₂", plan.top_speed_co2_kg, plan.environmental, kilograms),
            ("Working time", plan.top_speed_duration_h, plan.duration_h, duration),
        )
    ]


def saving_in_words(changes: list[Change]) -> str:
    nouns = {"Cost": "", "CO₂": " of CO₂", "Working time": " of work"}
    saved, added = (
        listing([f"{c.size}{nouns[c.label]}" for c in changes if c.direction == direction])
        for direction in ("less", "more")
    )
    if saved:
        return f"Choosing roads and speeds saves {saved}{f', but adds {added}' if added else ''}."
    if added:
        return f"The chosen roads and speeds add {added}, and save no money, CO₂ or time."
    return "The fastest roads at top speed come to the same as this plan."


def proof(record: PlanRecord) -> tuple[str, str]:
    """How good the plan is known to be: a figure, and what it means."""
    plan = record.plan
    if plan.status == "infeasible":
        return "Unknown", "these routes break rules"
    if plan.status == "optimal":
        return "Optimal", "proven to within 0.01%"
    if plan.gap is not None:
        return percent(plan.gap), "at most this far from the best"
    if plan.method == "given":
        return "Unknown", "given routes, costed as they are"
    return "Unknown", "a better plan may exist"


def cost_parts(plan: PlanRow) -> list[tuple[str, str, float]]:
    """The parts of the financial cost: name, what is paid for, and amount."""
    return [
        ("Fuel", f"{amount(plan.fuel_l)} L", plan.fuel_cost),
        ("Wages", duration(plan.duration_h), plan.wage_cost),
        ("Overtime pay", duration(plan.overtime_h), plan.overtime_cost),
        ("Vehicles", f"{plan.vehicles_used:,} used", plan.fixed_cost),
        ("Tolls", "", plan.toll),
    ]
