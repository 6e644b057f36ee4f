"""The code location that `svrp ui` and `dg dev` load. The environment names the scenario."""

from pipelines.orchestration.factory import definitions
from pipelines.orchestration.project import Project

defs = definitions(Project.from_environment())
