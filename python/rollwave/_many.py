"""Many cases at once."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rollwave import _native
from rollwave._case import Case, CaseLike
from rollwave._errors import InputError, warn
from rollwave._values import Path, count, dataset, gridded, to_json
from rollwave._waiting import Progress, new_job, prepare, wait

if TYPE_CHECKING:
    import xarray


def sweep(
    case: CaseLike,
    axes: Mapping[str, Any] | None = None,
    *,
    command: str = "run",
    threads: int | None = None,
    progress: Progress = None,
) -> xarray.Dataset:
    """Runs a case, or with `command="predict"` asks its theory, over every combination of `axes`.

    Each axis is a dotted key with its values, and becomes a dimension. A member that fails has
    that as its `status`. Without `axes`, `case` is a sweep file, or what one holds.

    >>> from rollwave import example
    >>> table = sweep(example("roll-wave"), {"numerics.cells": [32, 64]}, command="predict")
    >>> table["discrete_fast_growth_rate"].dims
    ('numerics.cells',)
    """
    source: str | tuple[str, _native.Case | None]
    if axes is not None:
        job, native = prepare(case, threads)
        source = (to_json({"axes": axes, "command": command}), native)
    elif isinstance(case, Case):
        raise InputError("a sweep of a case needs axes, such as {'numerics.cells': [64, 128]}")
    else:
        job = new_job(threads)
        source = (to_json(case), None) if isinstance(case, Mapping) else os.fspath(case)

    def finish(parts: tuple[Any, list[tuple[str, int]]]) -> xarray.Dataset:
        return gridded(dataset(parts[0]), dict(parts[1]))

    return wait(job, lambda: _native.sweep(job, source), finish, progress)


def validate(
    path: Path | None = None,
    *,
    require_verdict: bool = False,
    threads: int | None = None,
    progress: Progress = None,
) -> dict[str, Any]:
    """Runs a folder of validation files, or one file, or else the built-in suite.

    Gives how many `passed` and `failed`, and all the `cases` with their checks.
    """
    job, place = new_job(threads), None if path is None else os.fspath(path)

    def finish(text: str) -> dict[str, Any]:
        cases = json.loads(text)
        passed = sum(case["passed"] for case in cases)
        return {"passed": passed, "failed": len(cases) - passed, "cases": cases}

    return wait(job, lambda: _native.validate(job, place, require_verdict), finish, progress)


def converge(
    case: CaseLike,
    quantities: str | Sequence[str],
    *,
    cells: Sequence[int] = (),
    threads: int | None = None,
    progress: Progress = None,
) -> dict[str, Any]:
    """A grid study, as `rollwave converge --json` prints it.

    Each of `quantities` is a path as in a validation file. The `cells` are by default the case's
    own, twice and four times as many.

    >>> from rollwave import example
    >>> path = "discrete.fast.growth_rate"
    >>> round(converge(example("roll-wave"), path)["quantities"][path]["order"], 1)
    1.0
    """
    job, native = prepare(case, threads)
    paths = [quantities] if isinstance(quantities, str) else list(quantities)
    grids = [count(number, "cells") for number in cells]
    found: dict[str, Any] = wait(
        job, lambda: _native.converge(job, native, paths, grids), json.loads, progress
    )
    warn(found["warnings"])
    return found
