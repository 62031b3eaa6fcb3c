"""How the benchmarks take their times.

Both sides of a ratio are run in turn, several times, and the best time of each counts.
"""

import itertools
import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
ROLL_WAVE = str(ROOT / "configs/roll-wave.json")
REPEATS = 7
STEP = 0.016  # of the example at CFL 0.95, s
WAVES = {"small wave": False, "roll waves": True}
SMALL_SWEEP = {
    "case": "roll-wave",
    "set": {"run.end_time": 20},
    "axes": {
        "flow.mixture_velocity": {"from": 3.0, "to": 3.6, "points": 100},
        "numerics.cells": {"from": 32, "to": 176, "points": 10},
    },
}
# Otherwise glibc returns PyClaw's temporary arrays to the system after every step.
ALLOCATOR = {f"MALLOC_{name}_THRESHOLD_": str(1 << 30) for name in ("TRIM", "MMAP")}

Settings = dict[str, Any]
Summary = dict[str, Any]
Row = tuple[str, str, str]
Timer = Callable[[], float]


class Program:
    """A build of rollwave, at a vector level or else at its best."""

    numbers = itertools.count()

    def __init__(self, program: str, level: str = "") -> None:
        self.program = program
        self.environment = {**os.environ, **({"ROLLWAVE_VECTORS": level} if level else {})}

    def call(self, *arguments: str) -> Summary:
        command = [self.program, *arguments, "--json"]
        done = subprocess.run(command, capture_output=True, text=True, env=self.environment)
        if done.returncode != 0:
            sys.exit(f"rollwave {' '.join(arguments)} failed:\n{done.stderr}")
        summary: Summary = json.loads(done.stdout)
        return summary

    def run(self, settings: Settings, case: str = ROLL_WAVE, output: str = "run.h5") -> Summary:
        return self.call("run", case, "-o", output, "--force", "--threads=1", *flags(settings))

    def example(self, name: str) -> str:
        """The path of its own example of that name."""
        path = Path(f"{next(self.numbers)}.json").resolve()
        path.write_bytes(subprocess.check_output([self.program, "init", name]))
        return str(path)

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

    def wall(self, *arguments: str) -> Timer:
        def measure() -> float:
            start = time.perf_counter()
            self.call(*arguments)
            return time.perf_counter() - start

        return measure


def pyclaw(*arguments: float) -> Timer:
    command = [sys.executable, str(ROOT / "scripts/pyclaw_peer.py"), *map(str, arguments)]
    return lambda: float(subprocess.check_output(command, env=os.environ | ALLOCATOR))


def peer(channel: Settings) -> Summary:
    command = [sys.executable, str(ROOT / "scripts/pyclaw_roll_wave.py"), json.dumps(channel)]
    found: Summary = json.loads(subprocess.check_output(command, env=os.environ | ALLOCATOR))
    return found


def flags(settings: Settings) -> list[str]:
    return [
        f"--set={key}={json.dumps(value)}" for key, value in settings.items() if key != "longest"
    ]


def ratio(
    name: str, target: str, first: Timer, second: Timer, *, unit: str = "ns", repeats: int = REPEATS
) -> Row:
    times = [(first(), second()) for _ in range(repeats)]
    over, under = (min(side) for side in zip(*times, strict=True))
    return name, f"{over / under:.2f}  ({over:.3g} over {under:.3g} {unit})", target
