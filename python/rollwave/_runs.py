"""Runs: new, resumed, read from a file, and compared."""

import functools
import json
import os
from typing import Any

from rollwave import _native
from rollwave._case import Case, CaseLike, Flux, Friction
from rollwave._errors import InputError, Stopped, warn
from rollwave._forks import import_xarray
from rollwave._result import Result
from rollwave._values import Path, Quantity, si
from rollwave._waiting import Progress, new_job, prepare, wait


def _checked(result: Result) -> Result:
    warn(result.summary["warnings"])
    if failure := result._shell.failure():
        raise Stopped(failure, result)
    return result


def run(
    case: CaseLike,
    output: Path | None = None,
    *,
    overwrite: bool = False,
    threads: int | None = None,
    progress: Progress = None,
) -> Result:
    """Simulates a case, measures its wave, and compares that with the theory.

    With `output` it also writes that HDF5 file as it goes, from which it can be resumed. A run
    that stops early raises `Stopped`, and Ctrl-C raises `Interrupted`; each has a `result`.

    >>> from rollwave import example
    >>> trends = run(example("riser").replace({"flow.gas_mass_rate": 5, "run.end_time": 60})).trends
    >>> round(trends["pressure_drop"].values[-1].item() / 1e5, 1)
    2.5
    """
    checked, path = Case(case), None if output is None else os.fspath(output)
    job, native = prepare(checked, threads)
    import_xarray()
    call = functools.partial(_native.run, job, native, path, overwrite)
    return _checked(wait(job, call, lambda parts: Result(parts, checked), progress))


def resume(
    path: Path,
    end_time: Quantity | None = None,
    *,
    friction: Friction | None = None,
    flux: Flux | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Result:
    """Continues the run in a file, to a new `end_time` if that is given.

    A file cannot hold a function of your own, so give that again as `friction` or `flux`.
    """
    job, end = new_job(threads, friction, flux), si(end_time, "s")
    import_xarray()
    return _checked(wait(job, lambda: _native.resume(job, os.fspath(path), end), Result, progress))


def open(path: Path) -> Result:
    """Reads a run's file, which may still be growing."""
    import_xarray()
    return Result(_native.read(os.fspath(path)))


def difference(
    runs: tuple[Result | Path, Result | Path],
    tolerance: Quantity,
    statistics: bool,
    start: Quantity | None,
) -> tuple[Any, str]:
    """What `compare` gives, and the same in words."""
    if start is not None and not statistics:
        raise InputError("start: is the time that statistics begin at; add statistics=True")
    results = [given if isinstance(given, Result) else open(given) for given in runs]
    first, second = [(result._shell, result._arrays()) for result in results]
    facts, words = _native.compare(first, second, si(tolerance, ""), statistics, si(start, "s"))
    return json.loads(facts), words.replace("--statistics", "statistics=True")


def compare(
    a: Result | Path,
    b: Result | Path,
    tolerance: Quantity = 1e-3,
    *,
    statistics: bool = False,
    start: Quantity | None = None,
) -> dict[str, Any]:
    """How two runs differ, as `rollwave compare --json` prints it; `same` says whether they do.

    `tolerance` is a share of a seeded disturbance, or else of each field, and 0 asks for the same
    bits. For chaotic runs, compare their `statistics` from the time `start` on.
    """
    return dict(difference((a, b), tolerance, statistics, start)[0])
