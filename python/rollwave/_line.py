"""The linear theory of a whole line."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from rollwave import _native, _values
from rollwave._case import CaseLike
from rollwave._errors import InputError, warn
from rollwave._values import Quantity, si
from rollwave._waiting import prepare, wait

Axis = tuple[str, Quantity, Quantity]


def _ask(case: CaseLike, call: Callable[..., str], *arguments: object) -> dict[str, Any]:
    job, native = prepare(case)
    found: dict[str, Any] = wait(job, lambda: call(job, native, *arguments), json.loads)
    return found


def _complex(pairs: list[list[float]]) -> Any:
    return np.array(pairs) @ [1, 1j]


def modes(case: CaseLike, *, count: int = 6, extrapolate: bool = True) -> dict[str, Any]:
    """A line's least stable `modes`, as `rollwave modes --json` prints them.

    Each has a `growth_rate`, a `period` or None, and a `shape` of complex arrays along `position`.

    >>> from rollwave import example
    >>> modes(example("riser"), count=1, extrapolate=False)["stable"]
    False
    """
    found = _ask(case, _native.modes, _values.count(count, "count"), extrapolate)
    for mode in found["modes"]:
        mode["shape"] = {name: _complex(values) for name, values in mode["shape"].items()}
    warn(found["warnings"])
    return found


def boundary(
    case: CaseLike, x: Axis | None = None, y: Axis | None = None, *, points: int = 8
) -> dict[str, Any]:
    """Where a line turns unstable, as `rollwave map --line --json` prints it.

    An axis is a key and its two ends, such as `("valves.0.opening", 0.05, 1)`. Without any, the
    axes are the two rates.
    """
    if x is None and y is not None:
        raise InputError("y is the key of the rows, and needs an x to scan along them")
    axes = [axis and "{}={},{}".format(*axis) for axis in (x, y)]
    found = _ask(case, _native.boundary, *axes, _values.count(points, "points"))
    warn(found["warnings"])
    return found


def response(
    case: CaseLike, input: str = "valves.0.opening", pressure_at: Quantity = 0
) -> dict[str, Any]:
    """The linear model of a line from the key `input` to a pressure, with its controllers off.

    It has the complex `response` at each `frequency` in Hz, and a `state_space` with the arrays
    `a`, `b`, `c` and `d`, as `scipy.signal` and `control` take them.
    """
    found = _ask(case, _native.response, input, si(pressure_at, "m"))
    found["frequency"] = np.array(found["frequency"])
    found["response"] = _complex(found["response"])
    found["state_space"] |= {name: np.array(found["state_space"][name]) for name in "abcd"}
    warn(found["warnings"])
    return found
