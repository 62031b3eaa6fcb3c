"""Another code, judged by its output or by its step function."""

from __future__ import annotations

import json
import os
import pathlib
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from rollwave import _native
from rollwave._case import CaseLike
from rollwave._errors import InputError, warn
from rollwave._result import Result
from rollwave._values import Path, dataset
from rollwave._waiting import prepare, wait

if TYPE_CHECKING:
    import numpy
    import xarray

Step: TypeAlias = Callable[[Any, float, float], Any]
"""From an array of `(unknowns, cells)` on a periodic grid, dx and dt, to the next such array."""

Data: TypeAlias = "Path | xarray.Dataset | xarray.DataArray | Mapping[str, Any] | Result"
"""What a code wrote on one grid."""


class _Judged(dict[str, Any]):
    """A summary that prints as text."""

    def __init__(self, facts: str, text: str) -> None:
        super().__init__(json.loads(facts))
        self._text = text

    @property
    def summary(self) -> dict[str, Any]:
        """Its entries, as a plain dict."""
        return dict(self)

    @property
    def verdict(self) -> str:
        """`agrees`, `disagrees` or `not-compared`."""
        return str(self["verdict"])

    def __repr__(self) -> str:
        return self._text


class Verification(_Judged):
    """What `verify` found: a dict, as `rollwave verify --json` prints it."""

    def __init__(self, parts: Sequence[str]) -> None:
        super().__init__(parts[0], parts[1])
        self._page = parts[2]

    def report(self, path: Path | None = None) -> str:
        """The verdict and its plots as one HTML page, which is also written to `path`."""
        if path is not None:
            pathlib.Path(path).write_text(self._page, encoding="utf-8")
        return self._page


class Analysis(_Judged):
    """What `analyse` found. Its `spectrum` has the waves of each `theory` at every phase angle."""

    def __init__(self, parts: tuple[Sequence[str], Any]) -> None:
        (facts, text, self._picture), waves = parts
        super().__init__(facts, text)
        self.spectrum: xarray.Dataset = dataset(waves)

    def plot(self, path: Path | None = None) -> str:
        """|G| and the celerity against the phase angle as SVG, which is also written to `path`."""
        if path is not None:
            pathlib.Path(path).write_text(self._picture, encoding="utf-8")
        return self._picture

    def _repr_svg_(self) -> str:
        return self._picture


def start(case: CaseLike) -> xarray.Dataset:
    """The fields that a run starts from along `x`, with `time_step` and `steady` as attributes.

    >>> from rollwave import example
    >>> start(example("roll-wave"))["holdup"].shape
    (128,)
    """
    job, native = prepare(case)
    return wait(job, lambda: _native.start(job, native), lambda parts: dataset(*parts))


def _variable(name: object, given: Any) -> tuple[str, str, str, numpy.ndarray[Any, Any]] | None:
    import numpy

    values = numpy.asarray(given)
    unit = str(getattr(given, "attrs", {}).get("units", ""))
    if values.dtype.kind in "mM" and values.size:
        values, unit = (values - values.flat[0]) / numpy.timedelta64(1, "s"), "s"
    if values.dtype.kind not in "fiu":
        return None
    dimensions = zip(getattr(given, "dims", ()), values.shape, strict=False)
    first = next((str(dimension) for dimension, size in dimensions if size > 1), "")
    return str(name), unit, first, numpy.ascontiguousarray(values, dtype=float)


def _source(data: Any, label: str) -> Any:
    if isinstance(data, str | os.PathLike):
        return os.fspath(data)
    if isinstance(data, Result):
        data = data.fields
    if hasattr(data, "coords") and not hasattr(data, "data_vars"):
        data = data.to_dataset(name=data.name or "holdup")
    variables = getattr(data, "variables", data)
    if not hasattr(variables, "items"):
        raise InputError(f"{label}: give a path, an xarray object or a dict, and not {type(data)}")
    return label, [found for item in variables.items() if (found := _variable(*item))]


def verify(
    case: CaseLike,
    data: Data | Sequence[Data],
    *,
    columns: Sequence[str] = (),
    units: Sequence[str] = (),
    field: str | None = None,
) -> Verification:
    """Judges the holdup that a code wrote: a path, an xarray object or a dict, or a list of them.

    One grid is judged against the case's numerics, and three or more against the model. `columns`
    and `units` are those of the time, the place and the value, and `field` says whether that is
    the `holdup`, the `void-fraction` or the `level`.

    >>> import rollwave
    >>> case = rollwave.example("roll-wave").replace({"run.end_time": 20})
    >>> verify(case, rollwave.run(case).fields["holdup"])["resembles"]["scheme"]
    'roe explicit'
    """
    job, native = prepare(case)
    grids = list(data) if isinstance(data, list | tuple) else [data]
    sources = [_source(one, f"data[{at}]" if at else "data") for at, one in enumerate(grids)]
    lists = [text.split(",") if isinstance(text, str) else list(text) for text in (columns, units)]
    names = (lists[0], lists[1], field)
    found = wait(job, lambda: _native.verify(job, native, sources, names), Verification)
    warn(found["warnings"])
    return found


def floats(state: Any) -> list[float]:
    """The uniform value of each unknown."""
    try:
        return [float(value) for value in state]
    except (TypeError, ValueError):
        raise InputError(f"state: give one number for each unknown, and not {state!r}") from None


def analyse(
    case: CaseLike, step: Step, state: Sequence[float], *, schemes: str | Sequence[str] = ()
) -> Analysis:
    """The von Neumann analysis of `step(q, dx, dt)`, and whether it is consistent with the model.

    `q` is `(unknowns, cells)` on a periodic grid of any size, and `state` has the value of each
    unknown in the case's steady flow. The `spectrum` sets it beside `schemes`, by default the
    case's own.
    """
    if not callable(step):
        raise InputError(f"a step is a function of q, dx and dt, and not {step!r}")
    job, native = prepare(case, 1)
    values, names = floats(state), [schemes] if isinstance(schemes, str) else list(schemes)
    found = wait(job, lambda: _native.analyse(job, native, step, values, names), Analysis)
    warn(found["warnings"])
    return found
