"""Ruin-and-recreate search over the whole model, and recombination of the routes that it meets."""

from svrp_model.search.errands import Errand, search_elsewhere
from svrp_model.search.search import Harvest, Search

__all__ = ["Errand", "Harvest", "Search", "search_elsewhere"]
