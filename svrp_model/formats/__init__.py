"""Readers for the public benchmark formats: PRPLIB, VRPLIB and Solomon."""

from svrp_model.formats.instance import read_instance
from svrp_model.formats.text import InstanceError

__all__ = ["InstanceError", "read_instance"]
