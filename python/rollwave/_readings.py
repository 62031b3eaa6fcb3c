"""A laboratory's records and profiles."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from typing import Any

from rollwave import _native
from rollwave._case import Case, CaseLike
from rollwave._errors import InputError, warn
from rollwave._values import Path, Quantity, si


def _text(data: Any) -> str:
    """A pandas or xarray object as CSV. An index counts as a column if it has a name or dates."""
    if hasattr(data, "to_dataframe"):
        arrays = data.variables if hasattr(data, "variables") else {data.name: data, **data.coords}
        units = {name: array.attrs.get("units") for name, array in arrays.items()}
        headers = {name: f"{name} ({unit})" for name, unit in units.items() if unit}
        if len(data.dims) == 2 and "position" in data.dims and not hasattr(data, "variables"):
            name, unit = data.name, f" ({units[data.name]})" if units[data.name] else ""
            data = data.transpose(..., "position").to_pandas()
            data = data.rename(columns=lambda x: f"{name}_at_{x}{unit}")
        else:
            data = data.to_dataframe()
        data = data.reset_index().rename(columns=headers)
    if not hasattr(data, "to_csv"):
        raise InputError(f"measurements are a CSV file, or from pandas or xarray, and not {data!r}")
    if data.index.dtype.kind == "m":
        data = data.set_axis(data.index.total_seconds().rename("time"))
    return str(data.to_csv(index=data.index.name is not None or data.index.dtype.kind == "M"))


class Readings:
    """Measured level or holdup: against time at some probes, or against distance.

    `data` is a CSV file as a logger saves it, or a pandas or xarray object. The other arguments
    give what it does not say itself.

    Args:
        columns: The headers or numbers of the time or distance, and then of each probe.
        units: Their units. A second one serves for every probe.
        field: `level`, `holdup` or `void-fraction`.
        positions: Where each probe is.
        start: Leaves out earlier samples.
        celerity: Roughly the waves' speed, to choose among the delays that fit a regular train.
        time: Of the snapshot that a profile is compared with; by default the last.
        shift: Added to the times, s, or distances, m, to make them a run's. By default 0, or
            what fits best if nothing fixes the phase of the run's waves.
    """

    def __init__(
        self,
        data: Path | Any,
        *,
        columns: Sequence[str | int] = (),
        units: Sequence[str] = (),
        field: str | None = None,
        positions: Sequence[Quantity] = (),
        start: Quantity | None = None,
        celerity: Quantity | None = None,
        time: Quantity | None = None,
        shift: float | None = None,
    ) -> None:
        options = {
            "columns": [str(name) for name in columns],
            "units": list(units),
            "field": field,
            "positions": [si(position, "m") for position in positions],
            "from": si(start, "s"),
            "celerity": si(celerity, "m/s"),
            "time": si(time, "s"),
            "shift": si(shift, ""),
        }
        is_file = isinstance(data, str | os.PathLike)
        name, text = (os.fspath(data), None) if is_file else ("the data", _text(data))
        self._native = _native.Readings(name, text, json.dumps(options))

    def statistics(self, case: CaseLike | None = None) -> dict[str, Any]:
        """What `rollwave probes --json` prints: the waves at each probe, and their spectra.

        `case` gives the pipe's shape, which relates level and holdup.
        """
        native = None if case is None else Case(case)._native
        found: dict[str, Any] = json.loads(self._native.statistics(native))
        warn(found["warnings"])
        return found


def native(measured: Measured) -> list[_native.Readings]:
    """One set of measurements or several, each with the default options unless it is read."""
    items = measured if isinstance(measured, list | tuple) else [measured]
    return [(item if isinstance(item, Readings) else Readings(item))._native for item in items]


Measured = Readings | Path | Sequence[Readings | Path]
