"""Exceptions and warnings."""

import inspect
import warnings
from collections.abc import Iterable, Mapping
from typing import Any


class Error(Exception):
    """The base of this package's errors."""


class InputError(Error, ValueError):
    """The input cannot be used. The message names each key at fault."""


class NoSteadyFlow(InputError):
    """The case is well formed, but its flow has no steady state."""


class NoRollWave(InputError):
    """The flow carries no exact roll wave."""


class FileExists(InputError, FileExistsError):
    """Writing would replace a file."""


class OutputError(Error, OSError):
    """The output could not be written."""


class InternalError(Error, RuntimeError):
    """A fault in rollwave itself."""


class Stopped(Error, RuntimeError):
    """A run stopped early. `result` has it as far as it came, and the message has a remedy."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a call. `result` has what was done by then, or None."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class RollwaveWarning(UserWarning):
    """Something to know before trusting a result. `kind` is its fixed name."""

    def __init__(self, message: str, kind: str = "") -> None:
        super().__init__(message)
        self.kind = kind


def warn(found: Iterable[Mapping[str, str]]) -> None:
    """Issues a summary's warnings, from the line that called into this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for warning in found:
        warnings.warn(RollwaveWarning(warning["message"], warning["kind"]), stacklevel=level)
