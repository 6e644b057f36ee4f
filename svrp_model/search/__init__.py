"""Ruin-and-recreate search over the whole model, with recombination of the routes that it meets."""

from svrp_model.search.errands import Errand, search_elsewhere
from svrp_model.search.search import Harvest, Search, compile_kernels

__all__ = ["Errand", "Harvest", "Search", "compile_kernels", "search_elsewhere"]
