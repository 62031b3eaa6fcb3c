"""A run that can be stepped and looked at."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from rollwave import _native
from rollwave._case import CaseLike
from rollwave._errors import InputError, Stopped, warn
from rollwave._values import Quantity, count, dataset, si, to_json
from rollwave._waiting import Progress, prepare, wait

if TYPE_CHECKING:
    import xarray


class Simulation:
    """A run at time zero. However it is stepped, it comes to the same bits as `run`.

    >>> from rollwave import example
    >>> simulation = Simulation(example("dam-break"))
    >>> simulation.advance_to("100 ms")
    >>> simulation.time >= 0.1, simulation.holdup.dims
    (True, ('x',))
    """

    def __init__(self, case: CaseLike, *, threads: int | None = None) -> None:
        job, native = prepare(case, threads)
        self._job = job
        self._native = wait(job, lambda: _native.Simulation(job, native), lambda made: made)
        warn(self.prediction["warnings"])

    def _go(self, call: Callable[[_native.Job], str | None], progress: Progress) -> None:
        job, failures = self._job.renewed(), []

        def finish(failure: str | None) -> Simulation:
            failures.append(failure)
            return self

        wait(job, lambda: call(job), finish, progress)
        if failures[0]:
            raise Stopped(failures[0], self)

    def advance_to(self, time: Quantity, *, progress: Progress = None) -> None:
        """Steps until it reaches `time`. A step is never shortened to land on it."""
        seconds = si(time, "s")
        self._go(lambda job: self._native.advance_to(job, seconds), progress)

    def step(self, steps: int = 1) -> None:
        """Takes this many steps."""
        whole = count(steps, "steps")
        self._go(lambda job: self._native.step(job, whole), False)

    def set(self, changes: Mapping[str, Any]) -> None:
        """Changes openings, rates, pressures and the settings of controllers from now on.

        The keys and values are those of a case, whose scheme must be `donor-cell`.

        >>> from rollwave import example
        >>> simulation = Simulation(example("blowdown"))
        >>> simulation.set({"valves.0.opening": "30 %"})
        >>> simulation.equipment["vent_opening"]
        0.3
        """
        assignments = [f"{key}={to_json(value, key)}" for key, value in changes.items()]
        warn(json.loads(self._native.set(assignments)))

    @property
    def equipment(self) -> dict[str, float]:
        """The pressures, openings and mass rates of any equipment, by their names in the trends."""
        return self._native.equipment()

    def conclude(self) -> dict[str, Any]:
        """Measures the waves so far, and gives the summary. It cannot go on after that."""
        known = self.prediction["warnings"]
        summary: dict[str, Any] = json.loads(self._native.conclude(self._job))
        warn(warning for warning in summary["warnings"] if warning not in known)
        return summary

    @property
    def prediction(self) -> dict[str, Any]:
        """What `predict` gives."""
        return dict(json.loads(self._native.prediction()))

    @property
    def time(self) -> float:
        """The time that it has reached, s."""
        return self._native.standing()[0]

    @property
    def steps(self) -> int:
        """The steps taken."""
        return self._native.standing()[1]

    @property
    def status(self) -> str:
        """`running` until it reaches the case's end time, or stops."""
        return self._native.standing()[2]

    @property
    def fields(self) -> xarray.Dataset:
        """A copy of every field as it is now, along `x`."""
        return dataset(self._native.fields(self._job)).set_coords("time")

    def _field(self, name: str) -> xarray.DataArray:
        fields = self.fields
        if name not in fields:
            raise InputError(f"this run has no {name}, only {', '.join(map(str, fields))}")
        return fields[name]

    @property
    def x(self) -> xarray.DataArray:
        """The centres of the cells, m."""
        return self._field("x")

    @property
    def holdup(self) -> xarray.DataArray:
        """The liquid's share of the area."""
        return self._field("holdup")

    @property
    def level(self) -> xarray.DataArray:
        """The height of the interface, m."""
        return self._field("level")

    @property
    def liquid_velocity(self) -> xarray.DataArray:
        """The liquid's own velocity, m/s."""
        return self._field("liquid_velocity")

    @property
    def gas_velocity(self) -> xarray.DataArray:
        """The gas's own velocity, m/s."""
        return self._field("gas_velocity")

    @property
    def pressure(self) -> xarray.DataArray:
        """The pressure, Pa, in a pipe with ends or a compressible one."""
        return self._field("pressure")
