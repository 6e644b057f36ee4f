"""A study's points joined to their plans."""

from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import quote

from warehouse.records import PlanRow, StudyRecord


@dataclass(frozen=True, kw_only=True)
class Point:
    number: int
    varied: dict[str, str]
    plan: PlanRow | None
    failure: str | None

    @property
    def label(self) -> str:
        return ", ".join(f"{key} = {value}" for key, value in self.varied.items())

    @property
    def link(self) -> str | None:
        return f"../{quote(self.plan.plan_id, safe='')}/report.html" if self.plan else None


Solved = tuple[Point, PlanRow]


def points_of(record: StudyRecord) -> list[Point]:
    plans = {each.plan.plan_id: each.plan for each in record.plans}
    return [
        Point(
            number=row.point,
            varied=row.varied,
            plan=plans[row.plan_id] if row.plan_id else None,
            failure=row.failure,
        )
        for row in record.points
    ]


def solved(points: Sequence[Point]) -> list[Solved]:
    return [(point, point.plan) for point in points if point.plan]


def varied_keys(points: Sequence[Point]) -> list[str]:
    return list(dict.fromkeys(key for point in points for key in point.varied))
