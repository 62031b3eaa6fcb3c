"""A case: a pipe, its fluids and flow, and the numerics."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from rollwave import _native
from rollwave._errors import InputError
from rollwave._values import Path, to_json

Friction: TypeAlias = Callable[[_native.Flow], Sequence[float]]
"""From the local flow to the stresses on the liquid's wall, the gas's wall and the interface."""

Flux: TypeAlias = Callable[[_native.Faces], Any]
"""From some faces to the flux of holdup and of w through each, as an array of `(2, faces)`."""

_CUSTOM = {"model": "custom"}


class Case:
    """A case, read and checked. It does not change; `replace` gives another.

    `source` is the path of a case file, or what such a file holds. Values may be NumPy's, or
    strings with units. A table may be one of pandas or xarray, and `friction` a function of a
    `Flow`.

    >>> case = example("roll-wave").replace({"pipe.diameter": "4 in"})
    >>> case["pipe.diameter"]
    0.1016
    """

    def __init__(self, source: CaseLike) -> None:
        self._friction: Friction | None = None
        self._flux: Flux | None = None
        self._changes: tuple[str, ...] = ()
        if isinstance(source, Case):
            self.__dict__.update(source.__dict__)
            return
        if isinstance(source, Mapping):
            if callable(source.get("friction")):
                self._friction, source = source["friction"], {**source, "friction": _CUSTOM}
            self._origin = (False, to_json(source))
        elif isinstance(source, str | os.PathLike):
            self._origin = (True, os.path.abspath(source))
        else:
            raise InputError(f"a case is a dict or a path, and not {source!r}")
        self._native = self._read()

    def _read(self) -> _native.Case:
        is_path, text = self._origin
        first = _native.Case.read(text) if is_path else _native.Case.parse(text)
        return first.assigned(list(self._changes)) if self._changes else first

    def replace(self, changes: Mapping[str, Any]) -> Case:
        """The same case with some dotted keys changed. None removes one."""
        other, changes = Case(self), dict(changes)
        if callable(changes.get("friction")):
            other._friction, changes["friction"] = changes["friction"], _CUSTOM
        elif "friction" in changes or "friction.model" in changes:
            other._friction = None
        assignments = [f"{key}={to_json(value, key)}" for key, value in changes.items()]
        other._native = self._native.assigned(assignments)
        other._changes += tuple(assignments)
        if other._flux is not None and other["numerics.scheme"] != "custom":
            other._flux = None
        return other

    def with_friction(self, closure: Friction) -> Case:
        """The same case with a friction closure of your own.

        It must be a pure function, finite and continuous for every flow.

        >>> def closure(flow):
        ...     slip = flow.gas_velocity - flow.liquid_velocity
        ...     return (
        ...         0.0025 * flow.liquid_density * flow.liquid_velocity * abs(flow.liquid_velocity),
        ...         0.0025 * flow.gas_density * flow.gas_velocity * abs(flow.gas_velocity),
        ...         0.005 * flow.gas_density * slip * abs(slip),
        ...     )
        >>> example("roll-wave").with_friction(closure)["friction.model"]
        'custom'
        """
        if not callable(closure):
            raise InputError(f"a friction closure is a function, and not {closure!r}")
        return self.replace({"friction": closure})

    def with_flux(self, flux: Flux) -> Case:
        """The same case with a numerical flux of your own, which is a pure function of each face.

        >>> import numpy, rollwave
        >>> def rusanov(faces):
        ...     left, right = faces.left, faces.right
        ...     speed = numpy.abs([*left.speeds, *right.speeds]).max(axis=0)
        ...     return (left.flux + right.flux - speed * (right.state - left.state)) / 2
        >>> case = example("roll-wave").replace({"run.end_time": 5}).with_flux(rusanov)
        >>> rollwave.run(case).verdict
        'agrees'
        """
        if not callable(flux):
            raise InputError(f"a flux is a function, and not {flux!r}")
        other = self.replace({"numerics.scheme": "custom"})
        other._flux = flux
        return other

    def to_dict(self) -> dict[str, Any]:
        """Its keys in SI units, with the defaults and the tables filled in."""
        keys: dict[str, Any] = json.loads(self._native.json())
        return keys

    def __getitem__(self, key: str) -> Any:
        value: Any = self.to_dict()
        for name in str(key).split("."):
            if isinstance(value, list):
                value = {str(index): item for index, item in enumerate(value)}
            if not isinstance(value, dict) or name not in value:
                raise KeyError(key)
            value = value[name]
        return value

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Case):
            return NotImplemented
        own = [(case._native.json(), case._friction, case._flux) for case in (self, other)]
        return own[0] == own[1]

    def __hash__(self) -> int:
        return hash(self._native.json())

    def __repr__(self) -> str:
        return f"Case({self.to_dict()!r})"

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_native": self._native.json()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Read the original input again, so that defaults follow later changes. If its files have
        # changed or gone, fall back on the resolved JSON.
        self.__dict__.update({"_flux": None, **state})
        try:
            self._native = self._read()
            if self._native.json() == state["_native"]:
                return
        except InputError:
            pass
        self._origin, self._changes = (False, state["_native"]), ()
        self._native = self._read()


CaseLike: TypeAlias = Case | Mapping[str, Any] | Path


def example(name: str) -> Case:
    """A built-in case, such as `roll-wave`, `slugs` or `turndown`. An error lists them all."""
    return Case(json.loads(_native.example(name)))


def schema() -> dict[str, Any]:
    """The JSON Schema of a case."""
    keys: dict[str, Any] = json.loads(_native.schema())
    return keys
