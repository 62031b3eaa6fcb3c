"""The benchmarks behind docs/speed.md. scripts/bench sets them up.

Both sides of a ratio are run in turn, several times, and the best time of each counts.
"""

import itertools
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
ROLL_WAVE = str(ROOT / "configs/roll-wave.json")
REPEATS = 5
STEP = 0.016  # of the example at CFL 0.95, s
WAVES = {"small wave": False, "roll waves": True}

Settings = dict[str, Any]
Summary = dict[str, Any]
Row = tuple[str, str, str]
Timer = Callable[[], float]


class Bench:
    def __init__(self, program: str) -> None:
        self.program = program
        self.numbers = itertools.count()

    def call(self, *arguments: str) -> Summary:
        done = subprocess.run([self.program, *arguments, "--json"], capture_output=True, text=True)
        if done.returncode != 0:
            sys.exit(f"rollwave {' '.join(arguments)} failed:\n{done.stderr}")
        summary: Summary = json.loads(done.stdout)
        return summary

    def run(self, settings: Settings, case: str = ROLL_WAVE, output: str = "run.h5") -> Summary:
        return self.call("run", case, "-o", output, "--force", "--threads=1", *flags(settings))

    def timer(
        self, cells: int, rolling: bool, settings: Settings | None = None, threads: int | None = 1
    ) -> Timer:
        """Nanoseconds per cell and step, in the paper's flow with 128 cells to a wave.

        Roll waves are grown first, and only their continuation is timed.
        """
        settings = {"pipe.length": 3 * cells / 128, "numerics.cells": cells, **(settings or {})}
        step = STEP * settings.get("numerics.cfl", 0.95) / 0.95
        updates = 6e7 if settings.get("numerics.time", "explicit") == "explicit" else 6e6
        start = 15.0 if rolling else step
        end = start + step * max(updates / cells, 60)
        if rolling:
            settings["disturbance.amplitude"] = 0.02
            end = min(end, start + settings.pop("longest", 1e9))
        else:
            # It must stay small.
            end = min(end, settings.pop("longest", 200.0))
        name = f"{next(self.numbers)}.h5"
        first = self.run(
            {**settings, "run.end_time": start, "run.output_interval": 1e6}, output=name
        )
        pool = [f"--threads={threads}"] if threads else []

        def measure() -> float:
            shutil.copy(name, f"copy-{name}")
            last = self.call("resume", f"copy-{name}", f"--end-time={end}", *pool)
            seconds: float = last["solver_seconds"] - first["solver_seconds"]
            steps: int = last["steps"] - first["steps"]
            return 1e9 * seconds / (cells * steps)

        return measure

    def whole(self, case: str, settings: Settings) -> Timer:
        """Nanoseconds per cell and step of a whole run."""

        def measure() -> float:
            summary = self.run({**settings, "run.output_interval": 1e6}, case)
            updates: int = summary["steps"] * settings["numerics.cells"]
            return 1e9 * float(summary["solver_seconds"]) / updates

        return measure

    def peer(self) -> Iterator[Row]:
        for cells, target in [(128, "40, aim 100"), (4096, "5, aim 10"), (262144, "5, aim 10")]:
            for wave, rolling in WAVES.items():
                steps = min(4000, 10_000_000 // cells)
                timers = [
                    pyclaw(cells, steps, 0.2 if rolling else 1e-6),
                    self.timer(cells, rolling),
                ]
                yield ratio(
                    f"PyClaw over rollwave, {cells} cells, {wave}", f"at least {target}", *timers
                )

    def threads(self) -> Iterator[Row]:
        for wave, rolling in WAVES.items():
            timers = [self.timer(262144, rolling, threads=threads) for threads in (1, 2)]
            yield ratio(
                f"one thread over two, 262144 cells, {wave}", "at least 1.7, aim 1.9", *timers
            )
        # What the machine allows: two processes that share nothing and never wait for each other.
        pair = [self.timer(131072, False) for _ in range(2)]

        def together() -> float:
            with ThreadPoolExecutor() as pool:
                return max(run.result() for run in [pool.submit(timer) for timer in pair]) / 2

        name = "one thread over two separate halves, 262144 cells, small wave"
        yield ratio(name, "", self.timer(262144, False), together)
        for cells in (128, 4096, 16384, 32768, 65536):
            timers = [self.timer(cells, False, threads=threads) for threads in (1, None)]
            yield ratio(f"one thread over the default, {cells} cells", "at least 1", *timers)

    def closures(self) -> Iterator[Row]:
        steady = self.call("predict", ROLL_WAVE)["steady"]
        linear = {
            "friction": {"model": "linear", "source_derivatives": steady["source_derivatives"]},
            "flow.liquid_superficial_velocity": steady["liquid_superficial_velocity"],
        }
        for wave, rolling in WAVES.items():
            timers = [self.timer(4096, rolling, own) for own in ({}, linear)]
            yield ratio(f"Biberg over linear friction, {wave}", "at most 1.3, aim 1.1", *timers)
        short = {"numerics.cells": 128, "run.end_time": 20}
        timers = [
            self.whole(ROLL_WAVE, {**short, "numerics.closure": "direct"}),
            self.timer(128, False),
        ]
        yield ratio("direct over tabulated Biberg", "", *timers)
        runs = [self.run({}) for _ in range(REPEATS)]
        tables = min(run["work"]["table_seconds"] for run in runs)
        stepping = min(run["solver_seconds"] for run in runs) - tables
        figures = f"{tables / stepping:.2f}  ({1e3 * tables:.1f} over {1e3 * stepping:.1f} ms)"
        yield "building tables over stepping, roll-wave.json", figures, "less than 1"

    def schemes(self) -> Iterator[Row]:
        # Central and Lax-Friedrichs blow up, so every scheme gets one second of a long pipe.
        short = {"pipe.length": 3 * 512, "numerics.cells": 65536, "run.end_time": 1.2}
        roe = self.whole(ROLL_WAVE, {**short, "run.end_time": 1.8})
        for scheme in ("local-lax-friedrichs", "lax-friedrichs", "central", "staggered-upwind"):
            own = self.whole(ROLL_WAVE, {**short, "numerics.scheme": scheme})
            yield ratio(f"{scheme} over Roe, small wave", "at most 1.3", own, roe)
        for scheme in ("local-lax-friedrichs", "staggered-upwind"):
            # At its default step the staggered scheme turns these waves ill-posed.
            gentle = {"numerics.cfl": 0.3, "longest": 20}
            timers = [
                self.timer(4096, True, {**gentle, "numerics.scheme": own})
                for own in (scheme, "roe")
            ]
            yield ratio(f"{scheme} over Roe, roll waves", "at most 1.3", *timers)

    def implicit(self) -> Iterator[Row]:
        for cells in (4096, 65536):
            for wave, rolling in WAVES.items():
                for cfl in (0.95, 20):
                    # Stepping implicitly damps a wave, so roll waves are timed while they last.
                    settings = {"numerics.time": "implicit", "numerics.cfl": cfl, "longest": 20}
                    timers = [self.timer(cells, rolling, settings), self.timer(cells, rolling)]
                    name = f"implicit at CFL {cfl} over explicit, {cells} cells, {wave}"
                    yield ratio(name, "at most 20, aim 10", *timers)

    def memory(self) -> Iterator[Row]:
        cells = 10_000_000
        for steps in (10, 100):
            settings = {
                "numerics.cells": cells,
                "pipe.length": 3 * cells / 128,
                "run.end_time": steps * STEP,
            }
            command = [
                self.program,
                "run",
                ROLL_WAVE,
                "--force",
                *flags({**settings, "run.output_interval": 0.8}),
            ]
            usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)[2]
            peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
            yield (
                f"bytes per cell, {cells} cells, {steps} steps",
                f"{peak / cells:.0f}",
                "at most 150",
            )

    def sweep(self) -> Iterator[Row]:
        axes = {
            "flow.mixture_velocity": {"from": 3.0, "to": 3.6, "points": 100},
            "numerics.cells": {"from": 32, "to": 176, "points": 10},
        }
        sweep = {"case": "roll-wave", "set": {"run.end_time": 20}, "axes": axes}
        Path("sweep.json").write_text(json.dumps(sweep))
        timers = [
            self.wall("sweep", "sweep.json", "--force", f"--threads={threads}")
            for threads in (1, 2)
        ]
        yield ratio("a sweep of 1000 members, one core over two", "at least 1.8", *timers, unit="s")

    def wall(self, *arguments: str) -> Timer:
        def measure() -> float:
            start = time.perf_counter()
            self.call(*arguments)
            return time.perf_counter() - start

        return measure

    def map(self) -> Iterator[Row]:
        seconds = min(self.wall("map", ROLL_WAVE)() for _ in range(REPEATS))
        yield "a 200 x 200 map with Biberg friction, s", f"{seconds:.2f}", ""

    def order(self) -> Iterator[Row]:
        """The time for 20 s of flow on the coarsest grid whose growth rate is within 0.1 %."""

        def timer(numerics: Settings, end_time: float) -> Timer:
            def error(cells: int) -> float:
                theory = self.call(
                    "predict", ROLL_WAVE, *flags({"numerics": {**numerics, "cells": cells}})
                )
                own, exact = (
                    theory[name]["fast"]["growth_rate"] for name in ("discrete", "differential")
                )
                return abs(float(own / exact) - 1)

            coarse, fine = 16, 1 << 16
            while fine - coarse > 1:
                middle = (coarse + fine) // 2
                coarse, fine = (coarse, middle) if error(middle) <= 1e-3 else (middle, fine)
            settings = {"numerics": {**numerics, "cells": fine}, "run.end_time": end_time}
            return lambda: 1e3 * float(self.run(settings)["solver_seconds"])

        first, fifth = (
            {"scheme": "roe", "cfl": 0.95},
            {"reconstruction": "weno5", "time": "ssp-rk3"},
        )
        name = "time to 0.1 % in growth, first-order Roe over WENO5"
        yield ratio(name, "at least 20", timer(first, 20), timer(fifth, 20), unit="ms")

    def pipes(self) -> Iterator[Row]:
        grid = {"numerics.cells": 8000, "probes": None}
        case, hills = (
            str(ROOT / f"configs/{name}.json") for name in ("open-pipe", "undulating-line")
        )
        quiet = {**grid, "boundaries.inlet.forcing.amplitude": 1e-9, "run.end_time": 100}
        periodic = self.whole(
            case, {**grid, "boundaries": None, "disturbance.amplitude": 1e-12, "run.end_time": 100}
        )
        yield ratio(
            "open over periodic pipe, small waves", "at most 1.3", self.whole(case, quiet), periodic
        )
        rolling = {**grid, "boundaries": None, "disturbance": {"kind": "noise", "amplitude": 0.02}}
        # With no outlet to leave by, the largest wave turns ill-posed before long.
        timers = self.whole(case, grid), self.whole(case, {**rolling, "run.end_time": 40})
        yield ratio("open-pipe.json over the periodic pipe, roll waves", "at most 1.3", *timers)
        ramp = {**quiet, "boundaries.inlet.gas_superficial_velocity": [[0, 3.3], [100, 3.1]]}
        yield ratio(
            "changing rates over periodic, small waves", "", self.whole(case, ramp), periodic
        )
        yield ratio("terrain over periodic, small waves", "", self.whole(hills, quiet), periodic)
        yield ratio(
            "undulating-line.json over periodic roll waves", "", self.whole(hills, grid), timers[1]
        )

    def compressible(self) -> Iterator[Row]:
        def timer(cells: int, gas: Settings) -> Timer:
            numerics = {"numerics.scheme": "staggered-upwind", "numerics.time": "implicit"}
            return self.timer(cells, False, {**numerics, **gas})

        soft = {"gas.sound_speed": 300}
        for cells in (1024, 16384):
            name = f"compressible over incompressible implicit, {cells} cells"
            yield ratio(name, "at most 5", timer(cells, soft), timer(cells, {}))
        name = "compressible implicit per cell, 65536 over 1024 cells"
        yield ratio(name, "about 1", timer(65536, soft), timer(1024, soft))


def pyclaw(*arguments: float) -> Timer:
    command = [sys.executable, str(ROOT / "scripts/pyclaw_peer.py"), *map(str, arguments)]
    return lambda: float(subprocess.check_output(command))


def flags(settings: Settings) -> list[str]:
    return [
        f"--set={key}={json.dumps(value)}" for key, value in settings.items() if key != "longest"
    ]


def ratio(name: str, target: str, first: Timer, second: Timer, *, unit: str = "ns") -> Row:
    times = [(first(), second()) for _ in range(REPEATS)]
    over, under = (min(side) for side in zip(*times, strict=True))
    return name, f"{over / under:.2f}  ({over:.3g} over {under:.3g} {unit})", target


def main(program: str, wanted: list[str]) -> None:
    bench = Bench(str(Path(program).resolve()))
    parts = [
        *(bench.peer, bench.threads, bench.closures, bench.schemes, bench.implicit, bench.memory),
        *(bench.sweep, bench.map, bench.order, bench.pipes, bench.compressible),
    ]
    names = [part.__name__ for part in parts]
    if unknown := set(wanted) - set(names):
        sys.exit(f"There is no part {', '.join(unknown)}. The parts are: {', '.join(names)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores; ns are per cell and step")
    for part in parts:
        if not wanted or part.__name__ in wanted:
            with tempfile.TemporaryDirectory() as folder:
                os.chdir(folder)
                for name, figures, target in part():
                    print(f"{name:62} {figures:36} {target}", flush=True)
                os.chdir(ROOT)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
