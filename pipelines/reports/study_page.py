"""The HTML report of a trade-off curve or a sweep."""

from collections.abc import Sequence

from pipelines.reports.chart import curve_chart
from pipelines.reports.rendering import render_page
from pipelines.reports.study_points import Point, solved, varied_keys
from pipelines.reports.trade import NAMES, Curve, curve_findings, sweep_findings
from warehouse.records import StudyRow


def render(study: StudyRow, points: Sequence[Point]) -> str:
    with_plans = solved(points)
    chart, base, findings = None, None, []
    if with_plans and study.traded:
        curve = Curve(study.traded, with_plans)
        chart, base, findings = curve_chart(curve), curve.start[0], curve_findings(curve)
    elif with_plans:
        base, findings = with_plans[0][0], sweep_findings(with_plans)
    return render_page(
        "study.html",
        styles=("page.css", "study.css"),
        study=study,
        traded=NAMES[study.traded] if study.traded else None,
        points=points,
        plans=[plan for _, plan in with_plans],
        keys=varied_keys(points),
        base=base,
        chart=chart,
        findings=findings,
    )
