"""Arc-based mixed-integer models, built with CVXPY and solved by HiGHS."""

from svrp_model.milp.errors import ModelTooLargeError, UnsupportedProblemError
from svrp_model.milp.methods import solve_milp, solve_paper

__all__ = ["ModelTooLargeError", "UnsupportedProblemError", "solve_milp", "solve_paper"]
