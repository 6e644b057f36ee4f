"""Failures that a user can act on."""


class WarehouseError(Exception):
    """The warehouse cannot be read or written. The message says why."""


class WarehouseBusyError(WarehouseError):
    """Another process has the database open."""


class QueryError(WarehouseError):
    """A user's SQL is wrong, or tries to write."""
