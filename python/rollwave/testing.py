"""Assertions for a test suite."""

from __future__ import annotations

from collections.abc import Sequence

from rollwave._case import CaseLike
from rollwave._errors import Stopped
from rollwave._result import Result
from rollwave._runs import difference, run
from rollwave._values import Path, Quantity
from rollwave._verify import Analysis, Data, Step, Verification, analyse, verify

__all__ = ["assert_agrees", "assert_consistent", "assert_same", "assert_verified"]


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


def assert_same(
    a: Result | Path,
    b: Result | Path,
    tolerance: Quantity = 1e-3,
    *,
    statistics: bool = False,
    start: Quantity | None = None,
) -> None:
    """Fails unless two runs, or their files, match as in `compare`."""
    __tracebackhide__ = True
    facts, words = difference((a, b), tolerance, statistics, start)
    if not facts["same"]:
        raise AssertionError(f"the runs differ\n{words}")


def assert_verified(
    case: CaseLike,
    data: Data | Sequence[Data],
    *,
    columns: Sequence[str] = (),
    units: Sequence[str] = (),
    field: str | None = None,
) -> Verification:
    """Fails unless `verify` finds that a code's output agrees. No verdict fails too."""
    __tracebackhide__ = True
    found = verify(case, data, columns=columns, units=units, field=field)
    if found.verdict != "agrees":
        raise AssertionError(f"{found.verdict}: {found['reason']}\n\n{found}")
    return found


def assert_consistent(case: CaseLike, step: Step, state: Sequence[float]) -> Analysis:
    """Fails unless `analyse` finds a step function consistent with the case's model."""
    __tracebackhide__ = True
    found = analyse(case, step, state)
    if found.verdict != "agrees":
        raise AssertionError(f"{found.verdict}: {found['reason']}\n\n{found}")
    return found
