"""The benchmarks against an outside measure: the processor, PyClaw, and the last release."""

import json
import math
import os
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

from timing import (
    ROLL_WAVE,
    ROOT,
    SMALL_SWEEP,
    WAVES,
    Program,
    Row,
    Settings,
    Timer,
    flags,
    pyclaw,
    ratio,
)

SLUGS = str(ROOT / "configs/slugs.json")
RELEASE = "9b117fc"
# By a count of the source, for one cell in a supercritical step.
ROE_OPERATIONS = 110
# Each with its target against PyClaw.
GASES: dict[str, tuple[Settings, str]] = {
    "compressible": ({}, "1, aim 3"),
    "incompressible": ({"gas.sound_speed": None}, "2, aim 6"),
}


class Outside(Program):
    def levels(self) -> dict[str, Program]:
        """The vector levels with fused multiply-add that this processor has, or else its best."""
        found = {}
        for level in ("avx512", "avx2"):
            program, command = Program(self.program, level), [self.program, "predict", ROLL_WAVE]
            done = subprocess.run(command, capture_output=True, env=program.environment)
            if done.returncode == 0:
                found[level] = program
        return found or {"best": self}

    def peak(self) -> Iterator[Row]:
        for level, program in self.levels().items():
            if level == "best":
                continue
            source = ROOT / "scripts/peak.rs"
            subprocess.run(["rustc", "--edition=2024", "-O", source], check=True)

            def at_peak(level: str = level) -> float:
                return ROE_OPERATIONS * float(subprocess.check_output(["./peak", level]))

            name = f"Roe's share of the multiply-add peak, {level}"
            yield ratio(name, "at least 0.5, aim 0.7", at_peak, program.timer(4096, False))

    def peer(self) -> Iterator[Row]:
        targets = {128: "40, aim 100", 4096: "10, aim 15", 262144: "6, aim 10"}
        for level, program in self.levels().items():
            for cells, target in targets.items():
                for wave, rolling in WAVES.items():
                    peer = pyclaw(cells, min(4000, 10_000_000 // cells), 0.2 if rolling else 1e-6)
                    name = f"PyClaw over Roe, {level}, {cells} cells, {wave}"
                    yield ratio(name, f"at least {target}", peer, program.timer(cells, rolling))

    def slugs(self) -> Iterator[Row]:
        for level, program in self.levels().items():
            for gas, (settings, target) in GASES.items():
                timer = slug_step(program, 2048, settings)
                name = f"PyClaw over donor-cell, {level}, {gas}"
                yield ratio(name, f"at least {target}", pyclaw(2048, 4000, 0.2), timer)
                name = f"the same per cell, 20480 over 2048 cells, {level}"
                long = slug_step(program, 20480, settings)
                yield ratio(name, "at most 1.3, aim 1.1", long, timer)
            run = program.run({}, SLUGS)
            figures = f"{run['solver_seconds'] / 5:.2f}"
            counts = f"{run['steps']} steps, {run['work']['retaken_steps']} retaken"
            name = f"slugs.json, seconds for each simulated minute, {level}"
            yield name, f"{figures}  ({counts})", ""

    def release(self) -> Iterator[Row]:
        programs, target = (self, Program(last_release())), "at most 1.1"
        for cells in (128, 4096, 262144):
            for wave, rolling in WAVES.items():
                timers = [program.timer(cells, rolling) for program in programs]
                yield ratio(f"now over {RELEASE}, Roe, {cells} cells, {wave}", target, *timers)
        for cells in (2048, 20480):
            for gas, (settings, _) in GASES.items():
                timers = [slug_step(program, cells, settings) for program in programs]
                yield ratio(f"now over {RELEASE}, slugs, {cells} cells, {gas}", target, *timers)
        rates = (
            f"{0.027 * row:.3f},{0.1 + 0.02 * math.sin(row / 5000) + 0.001 * math.sin(row**2):.6f}"
            for row in range(100_000)
        )
        Path("feed.csv").write_text("\n".join(["time,liquid_mass_rate", *rates]))
        fed = {
            "boundaries.inlet.liquid_mass_rate": str(Path("feed.csv").resolve()),
            "numerics.cells": 40,
            "run.end_time": 2700,
        }
        line = [str(ROOT / "configs/gas-line.json"), *flags(fed)]
        examples = ("roll-wave", "forced-inlet", "open-pipe", "dam-break", "turndown", "riser")
        for name, arguments in [
            ("an inlet table of 100000 rows", ["run", *line, "--force"]),
            ("a 200 x 200 Biberg map", ["map", ROLL_WAVE]),
            *(
                (f"all of {name}", ["run", programs[1].example(name), "--force"])
                for name in examples
            ),
        ]:
            timers = [program.wall(*arguments, "--threads=1") for program in programs]
            yield ratio(f"now over {RELEASE}, {name}", target, *timers, unit="s")

    def gains(self) -> Iterator[Row]:
        """Whole runs with AVX2. The release's turndown has a smooth interface, and so slugs."""
        programs = [Program(program, "avx2") for program in (last_release(), self.program)]
        fine = ["--force", "--threads=1", "--set=numerics.cells=2500"]
        before = programs[0].wall("run", programs[0].example("turndown"), *fine)
        for whose, owner in zip(("the release's", "today's"), programs, strict=True):
            long = [owner.example("turndown"), *fine, "--set=numerics.implicit_tolerance=1e-4"]
            name = f"{RELEASE} over long steps in {whose} turndown, 2500 cells"
            timers = [before, programs[1].wall("run", *long)]
            yield ratio(name, "at least 4, aim 20", *timers, unit="s", repeats=1)
        timers = [program.wall("run", SLUGS, "--force", "--threads=1") for program in programs]
        yield ratio(
            f"{RELEASE} over now, all of slugs", "at least 1.3, aim 3", *timers, unit="s", repeats=3
        )
        Path("sweep.json").write_text(json.dumps(SMALL_SWEEP))
        timers = [
            program.wall("sweep", "sweep.json", "--force", "--threads=1") for program in programs
        ]
        name = f"{RELEASE} over now, a sweep of 1000 members"
        yield ratio(name, "at least 2, aim 5", *timers, unit="s", repeats=3)

    def build(self) -> Iterator[Row]:
        def timer(commit: str) -> Timer:
            def measure() -> float:
                before = os.times()
                build(commit, Path(commit))
                return sum(os.times()[2:4]) - sum(before[2:4])

            return measure

        name = f"now over {RELEASE}, CPU time of the first build"
        yield ratio(name, "at most 1.3, aim 1", timer("HEAD"), timer(RELEASE), unit="s", repeats=1)


def slug_step(program: Program, cells: int, settings: Settings) -> Timer:
    """Nanoseconds per cell and step in the loop of slugs.json, lengthened, once it has a slug."""
    start, name = 6.0, f"{next(program.numbers)}.h5"
    grid = {"numerics.cells": cells, "pipe.length": cells * 0.039, "probes": None}
    times = {"run.end_time": start, "run.output_interval": 1e6}
    first = program.run({**grid, **times, **settings}, SLUGS, name)

    def measure() -> float:
        shutil.copy(name, f"copy-{name}")
        last = program.call("resume", f"copy-{name}", f"--end-time={start + 4096 / cells}")
        seconds: float = last["solver_seconds"] - first["solver_seconds"]
        steps: int = last["steps"] - first["steps"]
        return 1e9 * seconds / (cells * steps)

    return measure


def last_release() -> str:
    """Its program: the one that BENCH_RELEASE names, or one that is built from the history."""
    return os.environ.get("BENCH_RELEASE") or build(RELEASE, ROOT / "target" / RELEASE)


def build(commit: str, folder: Path) -> str:
    folder.mkdir(parents=True, exist_ok=True)
    source = subprocess.check_output(["git", "-C", ROOT, "archive", commit])
    subprocess.run(["tar", "-x", "-C", folder], input=source, check=True)
    command = ["cargo", "build", "--release", "--locked", "--bin=rollwave", "--target-dir=target"]
    subprocess.run(command, cwd=folder, check=True)
    return str(folder / "target/release/rollwave")
