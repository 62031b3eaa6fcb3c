"""The benchmarks behind docs/speed.md. scripts/bench sets them up."""

import json
import math
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bench_lines import Lines
from bench_outside import Outside
from bench_race import Race
from timing import (
    REPEATS,
    ROLL_WAVE,
    ROOT,
    SMALL_SWEEP,
    STEP,
    WAVES,
    Program,
    Row,
    Settings,
    Timer,
    flags,
    ratio,
)


class Bench(Program):
    """The parts that time rollwave against itself."""

    def threads(self) -> Iterator[Row]:
        for wave, rolling in WAVES.items():
            timers = [self.timer(262144, rolling, threads=threads) for threads in (1, 2)]
            yield ratio(
                f"one thread over two, 262144 cells, {wave}", "at least 1.7, aim 1.9", *timers
            )
        # What the machine allows: two processes that share nothing and never wait for each other.
        pair = [self.timer(131072, True) for _ in range(2)]

        def together() -> float:
            with ThreadPoolExecutor() as pool:
                return max(run.result() for run in [pool.submit(timer) for timer in pair]) / 2

        name = "two separate halves over two threads, 262144 cells, roll waves"
        yield ratio(name, "", together, self.timer(262144, True, threads=2))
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
            timers = [self.timer(4096, rolling, friction) for friction in ({}, linear)]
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
            timer = self.whole(ROLL_WAVE, {**short, "numerics.scheme": scheme})
            yield ratio(f"{scheme} over Roe, small wave", "at most 1.3", timer, roe)
        staggered = {"numerics.scheme": "staggered-upwind"}
        brief = {**short, "numerics.cfl": 0.15, "run.end_time": 0.4}
        for name, stages, settings in [
            *((scheme, 1, {"numerics.scheme": scheme}) for scheme in ("hll", "force")),
            *(
                (scheme, 2, {"numerics.scheme": scheme})
                for scheme in ("lax-wendroff", "maccormack")
            ),
            *(
                (f"{kind} convection", 1, {**staggered, "numerics.convection": kind})
                for kind in ("central", "second-order-upwind", "quick")
            ),
            ("Roe with rk4", 4, {"numerics.time": "rk4"}),
        ]:
            timer = self.whole(ROLL_WAVE, {**brief, **settings})
            name = f"{name} over Roe, small wave, {stages} stages"
            yield ratio(name, f"at most {2 * stages}", timer, roe)
        for scheme in ("local-lax-friedrichs", "staggered-upwind"):
            # At its default step the staggered scheme turns these waves ill-posed.
            gentle = {"numerics.cfl": 0.3, "longest": 20}
            timers = [
                self.timer(4096, True, {**gentle, "numerics.scheme": each})
                for each in (scheme, "roe")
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
        Path("sweep.json").write_text(json.dumps(SMALL_SWEEP))
        timers = [
            self.wall("sweep", "sweep.json", "--force", f"--threads={threads}")
            for threads in (1, 2)
        ]
        yield ratio("a sweep of 1000 members, one core over two", "at least 1.8", *timers, unit="s")

    def order(self) -> Iterator[Row]:
        """The time for 20 s of flow on the coarsest grid whose growth rate is within 0.1 %."""

        def timer(numerics: Settings, end_time: float) -> Timer:
            def error(cells: int) -> float:
                theory = self.call(
                    "predict", ROLL_WAVE, *flags({"numerics": {**numerics, "cells": cells}})
                )
                discrete, exact = (
                    theory[name]["fast"]["growth_rate"] for name in ("discrete", "differential")
                )
                return abs(float(discrete / exact) - 1)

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

    def direct(self) -> Iterator[Row]:
        """Whole runs of the examples, and of the cases in the folder that BENCH_CASES names."""
        folders = [ROOT / "configs", *map(Path, os.environ.get("BENCH_CASES", "").split())]

        def seconds(case: Path, closure: str, patience: float | None) -> float:
            command = [self.program, "run", str(case), "-o", "run.h5", "--force", "--threads=1"]
            command += flags({"numerics.closure": closure})
            start = time.perf_counter()
            try:
                done = subprocess.run(command, capture_output=True, timeout=patience)
            except subprocess.TimeoutExpired:
                return math.inf
            return math.nan if done.returncode == 2 else time.perf_counter() - start

        for case in sorted(case for folder in folders for case in folder.glob("*.json")):
            default, direct = [seconds(case, "tabulated", None)], []
            name = f"the default closure over direct, {case.name}"
            if math.isnan(default[0]):
                yield name, "refused", ""
                continue
            # A `direct` run is cut off at twice the other's time. Long runs are taken three times.
            for _ in range(REPEATS if default[0] < 1 else 3):
                direct.append(seconds(case, "direct", 2 * min(default)))
                default.append(seconds(case, "tabulated", None))
            best = min(default)
            figure = "under 0.5" if min(direct) > 2 * best else f"{best / min(direct):.2f}"
            yield name, f"{figure}  ({best:.3g} s)", "at most 1.2"

    def signals(self) -> Iterator[Row]:
        """From SIGTERM to the end, at several moments of runs that build tables or settle."""
        runs: dict[str, Settings] = {
            "gas-line": {"friction": {"model": "biberg"}, "numerics.cells": 8000},
            "turndown": {"numerics.cells": 20000},
            "slugs": {},
        }
        for name, settings in runs.items():
            case, waits = str(ROOT / f"configs/{name}.json"), []
            for moment in (0.1, 0.3, 1.0, 3.0):
                command = [self.program, "run", case, "--force", *flags(settings)]
                run = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
                time.sleep(moment)
                start = time.perf_counter()
                run.terminate()
                said = run.communicate()[0]
                if run.returncode not in (-15, 143):
                    sys.exit(f"{name} did not end by the signal:\n{said.decode()}")
                waits.append(time.perf_counter() - start)
            yield f"the longest wait after a signal, {name}.json, s", f"{max(waits):.2f}", "under 1"


def processor() -> str:
    about = Path("/proc/cpuinfo")
    lines = about.read_text().splitlines() if about.exists() else []
    facts = {
        name.strip(): fact.strip() for name, _, fact in (line.partition(":") for line in lines)
    }
    if "model name" not in facts:
        return platform.machine()
    return f"{facts['model name']} (family {facts['cpu family']}, model {facts['model']})"


def main(program: str, wanted: list[str]) -> None:
    bench = Bench(str(Path(program).resolve()))
    outside, lines = Outside(bench.program), Lines(bench.program)
    has_avx2 = "avx2" in outside.levels()
    parts = [
        *(outside.peak, outside.peer, Race(bench.program, "avx2" if has_avx2 else "").race),
        *(outside.slugs, outside.release, outside.gains, outside.build),
        *(bench.direct, bench.signals),
        *(bench.threads, bench.closures, bench.schemes, bench.implicit, bench.memory),
        *(bench.sweep, bench.order, bench.pipes, bench.compressible),
        *(lines.friction, lines.steady, lines.boundary, lines.long_steps, lines.line_threads),
    ]
    names = [part.__name__ for part in parts]
    if unknown := set(wanted) - set(names):
        sys.exit(f"There is no part {', '.join(unknown)}. The parts are: {', '.join(names)}.")
    print(f"{processor()}, {os.cpu_count()} cores; ns are per cell and step")
    for part in parts:
        if not wanted or part.__name__ in wanted:
            with tempfile.TemporaryDirectory() as folder:
                os.chdir(folder)
                for name, figures, target in part():
                    print(f"{name:62} {figures:36} {target}", flush=True)
                os.chdir(ROOT)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
