"""What the theory says without a run."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from rollwave import _native
from rollwave._case import Case, CaseLike
from rollwave._errors import warn
from rollwave._values import Path, Quantity, count, dataset, gridded, si
from rollwave._verify import Step, floats
from rollwave._waiting import prepare, wait

if TYPE_CHECKING:
    import xarray

_RATES = ("liquid_superficial_velocity", "gas_superficial_velocity")


def _names(schemes: str | Sequence[str]) -> list[str]:
    return [schemes] if isinstance(schemes, str) else list(schemes)


def _with_facts(parts: tuple[Any, str]) -> xarray.Dataset:
    found = dataset(*parts)
    warn(found.attrs.pop("warnings", ()))
    return found


def predict(case: CaseLike) -> dict[str, Any]:
    """The steady state and both theories, as `rollwave predict --json` prints them."""
    job, native = prepare(case)
    prediction: dict[str, Any] = wait(job, lambda: _native.predict(job, native), json.loads)
    warn(prediction["warnings"])
    return prediction


def spectrum(
    case: CaseLike,
    against: str = "wavelength",
    *,
    start: Quantity | None = None,
    stop: Quantity | None = None,
    points: int = 200,
    schemes: str | Sequence[str] = (),
    source_weights: Sequence[float] = (1.0,),
) -> xarray.Dataset:
    """The `growth_rate` and `celerity` of each `wave` in each `theory`.

    They are `against` the `wavelength`, the `cells` per wave, the `cfl` number, the `gas-rate`, the
    `phase` angle, which adds |G| as `amplification`, or the `frequency` of an inlet's forcing,
    which adds `spatial_growth_rate`.
    A scheme is written like `roe,weno5,cfl=0.8`; by default there is the case's own.

    >>> from rollwave import example
    >>> spectrum(example("roll-wave"), schemes="roe,implicit")["theory"].values.tolist()
    ['differential', 'roe implicit']
    """
    job, native = prepare(case)
    units = {"wavelength": "m", "gas-rate": "m/s", "frequency": "Hz"}
    unit = units.get(against.replace("_", "-"), "")
    axis = (against, si(start, unit), si(stop, unit), count(points, "points"))
    names, weights = _names(schemes), list(source_weights)
    return wait(job, lambda: _native.spectrum(job, native, axis, names, weights), _with_facts)


def map(
    case: CaseLike,
    *,
    liquid: tuple[Quantity, Quantity] = (0.001, 10.0),
    gas: tuple[Quantity, Quantity] = (0.01, 100.0),
    grid: int = 200,
    schemes: str | Sequence[str] = (),
    own: Callable[[Case], tuple[Step, Sequence[float]]] | None = None,
    threads: int | None = None,
) -> xarray.Dataset:
    """The flow map, over both superficial velocities.

    The points of its limits are along `point`: each has a `limit`, a `curve` of that limit, a
    `limit_liquid` and a `limit_gas`. `own` adds the limit of a step function: given the case at
    each flow, it returns the `step` and the `state` of `analyse`. A `grid` of 20 then suffices.

    >>> from rollwave import example
    >>> map(example("air-water"), grid=8)["region"].shape
    (8, 8)
    """
    job, native = prepare(case, threads if own is None else 1)
    rates = [[si(rate, "m/s") for rate in ends] for ends in (liquid, gas)]
    side, names = count(grid, "grid"), _names(schemes)

    def finish(parts: tuple[Any, Any]) -> xarray.Dataset:
        limits = dataset(parts[1]).rename({_RATES[0]: "limit_liquid", _RATES[1]: "limit_gas"})
        return gridded(dataset(parts[0]), dict.fromkeys(_RATES, side)).merge(limits)

    if own is None:
        return wait(job, lambda: _native.map(job, native, rates, side, names), finish)
    base = Case(case)

    def scheme(text: str) -> tuple[Step, list[float]]:
        step, state = own(base.replace({"flow": json.loads(text)["flow"]}))
        return step, floats(state)

    return wait(job, lambda: _native.map_own(job, native, (rates, side), names, scheme), finish)


def advise(
    case: CaseLike,
    growth_error: Quantity = 0.05,
    *,
    floor: float | None = None,
    most: int = 10,
) -> xarray.Dataset:
    """The cheapest numerics whose growth and celerity are within `growth_error`, by `rank`.

    Behind a forced inlet the growth is that along the pipe. A growth rate below `floor`, 1/s,
    counts as that large.
    """
    job, native = prepare(case)
    error, rows = si(growth_error, ""), count(most, "most")
    return wait(job, lambda: _native.advise(job, native, error, floor, rows), _with_facts)


def profile(
    case: CaseLike,
    wavelength: Quantity | None = None,
    *,
    jump: str | None = None,
    keep: str = "holdup",
) -> xarray.Dataset:
    """The exact roll wave along `x`, with its numbers as attributes. Raises `NoRollWave`.

    It has the steady flow's mean `holdup`, or with `keep="rate"` its mean rate, as in a flume.

    >>> from rollwave import example
    >>> round(profile(example("roll-wave")).celerity, 2)
    1.44
    """
    job, native = prepare(case)
    length = si(wavelength, "m")
    return wait(job, lambda: _native.profile(job, native, length, jump, keep), _with_facts)


def trains(case: CaseLike, *, jump: str | None = None) -> xarray.Dataset:
    """The `fate`, `height` and `celerity` of trains of exact roll waves, along `wavelength`.

    Its attribute `stable_wavelengths` is None if no train is stable. Raises `NoRollWave`.

    >>> from rollwave import example
    >>> round(trains(example("saint-venant")).stable_wavelengths[0], 1)
    3.9
    """
    job, native = prepare(case)
    found = wait(job, lambda: _native.trains(job, native, jump), _with_facts)
    found.attrs.setdefault("stable_wavelengths", None)
    return found


def observations(case: CaseLike, path: Path, *, stratified: Sequence[str] = ()) -> xarray.Dataset:
    """Each flow pattern of a CSV file beside its predicted `regime`, as in `map --points`."""
    job, native = prepare(case)
    file, names = os.fspath(path), _names(stratified)
    return wait(job, lambda: _native.observations(job, native, file, names), _with_facts)
