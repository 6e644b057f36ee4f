"""Failures whose message is meant for the user."""


class RoadError(Exception):
    """The map, or what was asked of it, cannot be used."""


class DownloadError(RoadError):
    """A map service failed, or its answer was incomplete."""
