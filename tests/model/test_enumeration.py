"""The enumeration that judges the solvers is itself held to known optima and the evaluator."""

import pytest

from svrp_model import evaluate
from tests.model.cases import CASES, load_case, random_problem
from tests.model.enumeration import NAMES, every_plan, optimum


@pytest.mark.parametrize("case", CASES)
def test_enumeration_and_evaluator_reproduce_the_known_optimum(shared, case):
    problem, expected = load_case(shared / "cases" / case)
    best = optimum(problem)
    plan = evaluate(problem, best.routes)
    assert not plan.violations
    for name, value in expected.items():
        assert getattr(best, name) == pytest.approx(value, abs=1e-3)
        assert getattr(plan.costs, name) == pytest.approx(value, abs=1e-3)


@pytest.mark.parametrize("seed", range(15))
def test_evaluator_agrees_with_enumeration_on_random_problems(seed):
    problem = random_problem(seed)
    best, plans = optimum(problem), every_plan(problem)
    if best is None:
        assert len(plans) == 0
        return
    weights = [*(getattr(problem.objective, name) for name in NAMES), 1]
    assert best.objective == pytest.approx((plans @ weights).min())
    plan = evaluate(problem, best.routes)
    assert not plan.violations
    for name in ("objective", *NAMES):
        assert getattr(plan.costs, name) == pytest.approx(getattr(best, name), abs=1e-7)


def test_a_plan_whose_imbalance_outweighs_every_route_is_found():
    problem = random_problem(1513, 4)
    best = optimum(problem)
    assert best.objective == pytest.approx(964.348, abs=1e-3)
    assert not evaluate(problem, best.routes).violations
