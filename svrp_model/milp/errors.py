"""Why an exact model declines a problem."""


class UnsupportedProblemError(ValueError):
    """The chosen method cannot take this problem, though another can."""


class ModelTooLargeError(UnsupportedProblemError):
    """The model would take too much time and memory even to build."""
