"""A run that is over."""

from __future__ import annotations

import html
import json
import pathlib
from typing import TYPE_CHECKING, Any

from rollwave import _native, _readings
from rollwave._case import Case
from rollwave._errors import InputError, warn
from rollwave._player import Player
from rollwave._values import Path, Quantity, dataset, si

if TYPE_CHECKING:
    import numpy
    import xarray
    from numpy.typing import NDArray

    _Arrays = dict[str, NDArray[numpy.float64]]

# How many of the report's figures a notebook shows.
_FIGURES = 6


class Result:
    """What a run gives, in memory or from its file. A notebook plays it, and shows its plots.

    Attributes:
        summary: What `rollwave run --json` prints.
        fields: The snapshots, along `time` and `x`.
        probes: The same along `time` and `position`, or None.
    """

    def __init__(self, parts: tuple[_native.Shell, Any, Any], case: Case | None = None) -> None:
        self._shell, snapshots, probes = parts
        self._case = case
        self.summary: dict[str, Any] = json.loads(self._shell.summary())
        self.fields: xarray.Dataset = dataset(snapshots)
        self.probes: xarray.Dataset | None = None if probes is None else dataset(probes)

    @property
    def case(self) -> Case:
        """The case that was run."""
        return self._case or Case(json.loads(self._shell.case()))

    @property
    def verdict(self) -> str:
        """`agrees`, `disagrees` or `not-compared`."""
        return str(self.summary["verdict"])

    @property
    def status(self) -> str:
        """`completed`, or how else it ended."""
        return str(self.summary["status"])

    def _group(self, name: str) -> xarray.Dataset | None:
        parts = self._shell.group(name)
        return None if parts is None else dataset(parts)

    @property
    def theory(self) -> xarray.Dataset:
        """Every wave of the grid in both theories, along `wavenumber`.

        It is empty for a file that was saved without its groups.
        """
        theory = self._group("theory")
        assert theory is not None
        return theory

    @property
    def trends(self) -> xarray.Dataset | None:
        """Inventory, pressure drop and rates along `trend_time`, if the pipe has ends."""
        return self._group("trends")

    @property
    def comparison(self) -> xarray.Dataset | None:
        """The measured and the predicted amplitude and phase, if a wave was measured."""
        return self._group("comparison")

    @property
    def stability(self) -> xarray.Dataset | None:
        """The steady flow and its local growth rate, if that varies along the pipe."""
        return self._group("stability")

    def _arrays(self) -> tuple[_Arrays, _Arrays]:
        def arrays(series: xarray.Dataset | None) -> _Arrays:
            items = () if series is None else series.items()
            return {str(k): v.values.astype(float, copy=False) for k, v in items if v.ndim == 2}

        return arrays(self.fields), arrays(self.probes)

    def probe_statistics(self, start: Quantity | None = None) -> dict[str, Any] | None:
        """The waves and `slugs` at the probes, from `start` on, or over the second half."""
        text = self._shell.probe_statistics(self._arrays(), si(start, "s"))
        statistics: dict[str, Any] | None = json.loads(text)
        return statistics

    def census(self) -> xarray.Dataset | None:
        """In a periodic pipe from noise: the `waves` through time, and each last `wavelength`."""
        parts = self._shell.census(self._arrays())
        return None if parts is None else dataset(parts)

    def surge(
        self, drain_rate: Quantity | None = None, start: Quantity | None = None
    ) -> dict[str, Any]:
        """What `rollwave surge --json` prints, for a vessel at the outlet that is empty at `start`.

        It is drained at `drain_rate`, by default that of the feed.
        """
        if not self.theory.sizes["wavenumber"] and self.trends is None:
            raise InputError("the run's file was saved without its groups, so it has no trends")
        text = self._shell.surge(si(drain_rate, "m3/s"), si(start, "s"))
        surge: dict[str, Any] | None = json.loads(text)
        if surge is None:
            raise InputError("a surge needs a pipe with ends")
        warn(surge["warnings"])
        return surge

    def surge_volume(
        self, drain_rate: Quantity | None = None, start: Quantity | None = None
    ) -> float:
        """The volume of that `surge` alone, m³."""
        return float(self.surge(drain_rate, start)["surge_volume"])

    def misfit(self, measured: _readings.Readings | Path) -> dict[str, Any]:
        """How far it is from a measured record or profile, as in `report --measured --json`."""
        (readings,) = _readings.native(measured)
        found: dict[str, Any] = json.loads(self._shell.misfit(self._arrays(), readings))
        warn(found["warnings"])
        return found

    def report(self, path: Path | None = None, *, measured: _readings.Measured = ()) -> str:
        """The report, as one HTML page. It is also written to `path`, if that is given.

        `measured` records or profiles are laid over the run.
        """
        page = self._shell.report(self._arrays(), _readings.native(measured))
        if path is not None:
            pathlib.Path(path).write_text(page, encoding="utf-8")
        return page

    def player(self, start: Quantity | None = None, stop: Quantity | None = None) -> Player:
        """The pipe from the side, in motion, for a notebook."""
        return Player(*self._shell.player(self._arrays(), si(start, "s"), si(stop, "s")))

    def animate(
        self, path: Path, start: Quantity | None = None, stop: Quantity | None = None
    ) -> None:
        """Saves that view, as GIF or HTML by its name."""
        file, span = pathlib.Path(path), (si(start, "s"), si(stop, "s"))
        if file.suffix.lower() == ".gif":
            content, notice = self._shell.animation(self._arrays(), *span)
        elif file.suffix.lower() == ".html":
            page, notice = self._shell.player(self._arrays(), *span)
            content = page.encode()
        else:
            raise InputError(f"{file}: the name of an animation must end in .gif or .html")
        file.write_bytes(content)
        warn([{"kind": "sparse-output", "message": notice}] if notice else [])

    def save_figures(
        self, folder: Path, format: str = "pdf", *, measured: _readings.Measured = ()
    ) -> list[pathlib.Path]:
        """Saves the report's figures in `folder`, as `pdf`, `svg` or `png`. Returns their paths."""
        files = self._shell.files(self._arrays(), _readings.native(measured), format)
        pathlib.Path(folder).mkdir(parents=True, exist_ok=True)
        paths = [pathlib.Path(folder, f"{name}.{format}") for name, _ in files]
        for path, (_, content) in zip(paths, files, strict=True):
            path.write_bytes(content)
        return paths

    def figures(self) -> dict[str, str]:
        """The report's figures by name, as SVG."""
        return dict(self._shell.figures(self._arrays()))

    def __str__(self) -> str:
        return self._shell.text(self._arrays())

    def __repr__(self) -> str:
        sizes = " x ".join(f"{self.fields.sizes[name]} {name}" for name in ("time", "x"))
        return f"<rollwave.Result: {self.status}, {self.verdict}; {sizes}>"

    def _repr_html_(self) -> str:
        words = [self._shell.text(self._arrays()), self._shell.failure() or ""]
        words += [f"Warning: {warning['message']}." for warning in self.summary["warnings"]]
        text = html.escape("\n".join(filter(None, words)))
        box = '<div style="display:inline-block;background:#fff">{}</div>'
        figures = "".join(box.format(svg) for svg in list(self.figures().values())[:_FIGURES])
        player = self.player()._repr_html_()
        return f'<pre style="white-space:pre-wrap">{text}</pre>{player}{figures}'
