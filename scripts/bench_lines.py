"""The benchmarks of whole lines: their friction, steady flow and boundary of stability."""

import csv
import math
import subprocess
import time
from collections.abc import Iterator

from timing import ROOT, Program, Row, Settings, Timer, flags, ratio


def example(name: str) -> str:
    return str(ROOT / f"configs/{name}.json")


class Lines(Program):
    def friction(self) -> Iterator[Row]:
        """Whole runs with AVX2. Python's rows need the package that scripts/test builds."""
        program, package = Program(self.program, "avx2"), ROOT / "target/package"
        environment = program.environment | {"PYTHONPATH": str(package)}

        def built_in(name: str, model: str) -> Timer:
            friction = flags({"friction": {"model": model}})
            return program.wall("run", example(name), "--force", "--threads=1", *friction)

        def python(*arguments: str) -> Timer:
            interpreter = ROOT / "target/python/test/bin/python"
            command = [str(interpreter), str(ROOT / "scripts/python_closure.py"), *arguments]
            return lambda: float(subprocess.check_output(command, env=environment))

        for name in ("turndown", "shut-in", "riser", "slugs"):
            timers = [built_in(name, model) for model in ("biberg", "churchill")]
            yield ratio(
                f"{name}, biberg over churchill", "at most 3, aim 1.5", *timers, unit="s", repeats=2
            )
            if package.exists():
                timers = [python(name, kind) for kind in ("python", "churchill")]
                yield ratio(
                    f"{name}, Python over churchill",
                    "at most 5, aim 2",
                    *timers,
                    unit="s",
                    repeats=2,
                )

    def steady(self) -> Iterator[Row]:
        def timer(cells: int) -> Timer:
            grid = flags({"numerics.cells": cells})
            return self.wall("predict", example("turndown"), "--threads=1", *grid)

        name = "predict for turndown, 8000 over 4000 cells"
        yield ratio(name, "at most 2, and 4000 in under 1 s", timer(8000), timer(4000), unit="s")

    def long_steps(self) -> Iterator[Row]:
        program = Program(self.program, "avx2")

        def timer(cells: int, tolerance: float | None) -> Timer:
            settings = {"numerics.cells": cells, "numerics.implicit_tolerance": tolerance}
            return lambda: float(program.run(settings, example("turndown"))["solver_seconds"])

        timers = [timer(1000, tolerance) for tolerance in (None, 1e-4)]
        yield ratio(
            "turndown, 1000 cells, ordinary over long steps", "", *timers, unit="s", repeats=2
        )
        timers = [timer(cells, 1e-4) for cells in (4000, 1000)]
        yield ratio(
            "the same in long steps, 4000 over 1000 cells", "about 4", *timers, unit="s", repeats=2
        )

    def line_threads(self) -> Iterator[Row]:
        program, cells = Program(self.program, "avx2"), 65536
        loop = {"numerics.cells": cells, "pipe.length": cells * 0.039, "probes": None}
        loop |= {"run.end_time": 1.5, "run.output_interval": 1e6}

        def timer(threads: int, gas: Settings) -> Timer:
            command = [
                "run",
                example("slugs"),
                "--force",
                f"--threads={threads}",
                *flags(loop | gas),
            ]
            return lambda: float(program.call(*command)["solver_seconds"])

        for name, gas in {"compressible": {}, "incompressible": {"gas.sound_speed": None}}.items():
            name = f"donor-cell, one thread over two, {cells} cells, {name}"
            yield ratio(
                name, "at least 1.5, aim 1.8", timer(1, gas), timer(2, gas), unit="s", repeats=3
            )

    def boundary(self) -> Iterator[Row]:
        """To 1%. By runs it is bisected, each for 40 periods after a brief dip in the gas rate."""
        searches: list[tuple[str, Settings, str, list[float]]] = [
            ("riser", {}, "flow.gas_mass_rate", [1.0, 3.0]),
            ("riser", {"numerics.cells": 860}, "flow.gas_mass_rate", [1.0, 3.0]),
            ("choked-riser", {"controllers": None}, "valves.0.opening", [0.1, 0.3]),
        ]
        for name, settings, key, ends in searches:
            command = ["map", example(name), f"--axis={key}={ends[0]},{ends[1]}", "--grid=2"]
            command += [*flags(settings), "--threads=1"]
            found = self.call(*command)
            (point,) = found["boundary"]
            by_modes, start = min(self.wall(*command)() for _ in range(3)), time.perf_counter()
            while ends[1] > 1.02 * ends[0]:
                middle = math.sqrt(ends[0] * ends[1])
                trial = settings | {key: middle, "run.end_time": 40 * point["period"]}
                ends[self.keeps_swinging(name, trial) != point["stable_above"]] = middle
            by_runs = time.perf_counter() - start
            figures = f"{by_runs / by_modes:.1f}  ({by_runs:.3g} over {by_modes:.3g} s)"
            yield f"{name}, {found['cells']} cells, by runs over by modes", figures, "at least 20"
            yield "where each finds it", f"{math.sqrt(math.prod(ends)):.4g}, {point['x']:.4g}", ""

    def keeps_swinging(self, name: str, settings: Settings) -> bool:
        gas = settings.get("flow.gas_mass_rate", 0.1)
        dip = [[0, gas], [30, 0.99 * gas], [60, gas]]
        self.run(settings | {"boundaries.inlet.gas_mass_rate": dip}, example(name))
        self.call("export", "run.h5", "--force")
        with open("run-csv/trends.csv") as file:
            header, *table = csv.reader(file)
        drop = next(at for at, name in enumerate(header) if name.startswith("pressure_drop"))
        quarters: list[list[float]] = [[], [], [], [], []]
        for row in table:
            quarters[int(4 * float(row[0]) / float(table[-1][0]))].append(float(row[drop]))
        early, late = (max(quarters[at]) - min(quarters[at]) for at in (1, 3))
        return late > max(0.9 * early, 1.0)
