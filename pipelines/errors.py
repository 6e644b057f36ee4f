"""Failures of the pipeline itself that a user can act on."""


class PipelineError(Exception):
    """A run cannot go on, through no fault of its input. The message says why."""
