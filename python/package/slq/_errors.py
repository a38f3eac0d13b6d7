"""Exceptions, one for each `status` of the commands, and warnings."""

import inspect
import warnings
from collections.abc import Iterable


class Error(Exception):
    """There is no result. The message names the cause."""


class InputError(Error, ValueError):
    """An argument, or the contents of a log, is wrong."""


class NotStabilizableError(Error):
    """A mode that is not stable cannot be moved by the inputs, or seen in the measurements."""


class InfeasibleError(Error):
    """What was asked for is shown to be impossible."""


class InsufficientDataError(Error):
    """The log does not determine a controller."""


class UnreliableError(Error):
    """The log speaks against the controller, so it is withheld."""


class NotCertifiedError(Error):
    """No certificate was found. What was asked for may still be possible."""


class InaccurateError(Error):
    """Nothing that was found passed its check."""


class SolverError(Error):
    """The backend is not installed, or it broke down."""


class TooLargeError(SolverError, MemoryError):
    """The problem is estimated to need more than `memory_limit`."""


class DesignWarning(UserWarning):
    """Something to know before using a result."""


KINDS: dict[str, type[Error]] = {
    "invalid_input": InputError,
    "not_stabilizable": NotStabilizableError,
    "infeasible": InfeasibleError,
    "insufficient_data": InsufficientDataError,
    "unreliable": UnreliableError,
    "not_certified": NotCertifiedError,
    "inaccurate": InaccurateError,
    "failed": SolverError,
    "unavailable": SolverError,
    "too_large": TooLargeError,
}

# Tracebacks then show the public name.
for kind in [Error, DesignWarning, *KINDS.values()]:
    kind.__module__ = "slq"


def warn(messages: Iterable[str]) -> None:
    """Each is charged to the first caller outside this package and CVXPY."""
    frame, level = inspect.currentframe(), 1
    while frame and str(frame.f_globals.get("__name__")).partition(".")[0] in ("slq", "cvxpy"):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, DesignWarning, stacklevel=level)
