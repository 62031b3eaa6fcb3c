"""Assertions for a test suite."""

from rollwave._case import CaseLike
from rollwave._errors import Stopped
from rollwave._result import Result
from rollwave._runs import difference, run
from rollwave._values import Path, Quantity

__all__ = ["assert_agrees", "assert_same"]


def assert_agrees(case: CaseLike | Result) -> Result:
    """Fails unless a case, or its result, runs to its end and agrees with its discrete theory.

    The tolerance is the case's `check.tolerance`. A run with no verdict fails too.

    >>> from rollwave import example
    >>> assert_agrees(example("roll-wave").replace({"run.end_time": 5})).verdict
    'agrees'
    """
    __tracebackhide__ = True
    try:
        result = case if isinstance(case, Result) else run(case, progress=False)
    except Stopped as stopped:
        raise AssertionError(str(stopped)) from None
    if (result.status, result.verdict) != ("completed", "agrees"):
        reason = result.summary["reason"]
        raise AssertionError(f"{result.status}, and {result.verdict}: {reason}\n\n{result}")
    return result


def assert_same(a: Result | Path, b: Result | Path, tolerance: Quantity = 1e-3) -> None:
    """Fails unless two runs, or their files, match as in `compare`."""
    __tracebackhide__ = True
    facts, words = difference(a, b, tolerance)
    if not facts["same"]:
        raise AssertionError(f"the runs differ\n{words}")
