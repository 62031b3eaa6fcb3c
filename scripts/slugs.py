"""The slug figures of docs/slugs.md: python3 scripts/slugs.py ROLLWAVE [CELLS…] [KEY=VALUE…]

The measured frequencies are those that Krasnopolsky and Lukyanov (2018) quote.
"""

import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import h5py

CASE = Path(__file__).parent.parent / "configs" / "slugs.json"
DIAMETER = 0.078
SETTLED = 50.0
# The superficial velocities of the liquid and the gas, and the measured frequency.
FLOWS = [(0.41, 2.36, 0.18), (0.61, 2.55, 0.25), (0.80, 2.70, 0.30), (1.00, 2.11, 0.46)]


def call(program: str, *arguments: object) -> Any:
    command = [program, *map(str, arguments), "--json"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def row(program: str, flow: tuple[float, float, float], cells: int, changes: list[str]) -> str:
    liquid, gas, measured = flow
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "slugs.h5"
        settings = {
            "flow.liquid_superficial_velocity": liquid,
            "flow.gas_superficial_velocity": gas,
            "numerics.cells": cells,
            "run.output_interval": 0.1,
        }
        assignments = [f"{key}={value}" for key, value in settings.items()] + changes
        call(program, "run", CASE, "-o", output, *(f"--set={each}" for each in assignments))
        slugs = call(program, "probes", output, "--from", SETTLED)["probes"][0]["slugs"]
        with h5py.File(output) as file:
            late = file["time"][()] > SETTLED
            holdup = file["holdup"][()][late].mean()
            drop = file["pressure"][:, 0][late].mean() - 1e5
    if slugs is None or slugs["length"] is None:
        return f"| {liquid}, {gas} | {cells} | {measured} | too few slugs | | | {holdup:.3f} | |"
    return (
        f"| {liquid}, {gas} | {cells} | {measured} | {slugs['frequency']:.3f} "
        f"| {slugs['tail_velocity'] / (liquid + gas):.2f} | {slugs['length'] / DIAMETER:.0f} "
        f"| {holdup:.3f} | {drop / 1e3:.2f} |"
    )


def main(program: str, arguments: list[str]) -> None:
    changes = [word for word in arguments if "=" in word]
    grids = [int(word) for word in arguments if "=" not in word] or [920, 1840]
    with ThreadPoolExecutor(2) as pool:
        jobs = [pool.submit(row, program, flow, n, changes) for flow in FLOWS for n in grids]
        for found in jobs:
            print(found.result(), flush=True)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
