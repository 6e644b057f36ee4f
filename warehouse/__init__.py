"""The DuckDB warehouse of plans and paths."""

from warehouse.errors import QueryError, WarehouseError
from warehouse.store import Warehouse

__all__ = ["QueryError", "Warehouse", "WarehouseError"]
