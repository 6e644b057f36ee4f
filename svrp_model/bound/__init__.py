"""Lower bounds on the objective, and proofs that a plan is optimal or that none exists."""

from svrp_model.bound.proof import compile_kernels, prove

__all__ = ["compile_kernels", "prove"]
