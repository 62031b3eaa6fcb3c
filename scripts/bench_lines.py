"""The benchmarks of whole lines: their steady flow and their boundary of stability."""

import csv
import math
import time
from collections.abc import Iterator

from timing import ROOT, Program, Row, Timer, flags, ratio


def example(name: str) -> str:
    return str(ROOT / f"configs/{name}.json")


class Lines(Program):
    def steady(self) -> Iterator[Row]:
        def timer(cells: int) -> Timer:
            grid = flags({"numerics.cells": cells})
            return self.wall("predict", example("turndown"), "--threads=1", *grid)

        name = "predict for turndown, 16000 over 4000 cells"
        yield ratio(name, "at most 4, and 4000 in under 1 s", timer(16000), timer(4000), unit="s")

    def boundary(self) -> Iterator[Row]:
        """The gas rate at which the riser turns stable, to 1%, from within a factor of 10."""
        riser, ends = example("riser"), [0.3, 3.0]
        axis = ["--axis=flow.gas_mass_rate={},{}".format(*ends), "--grid=2", "--threads=1"]
        (point,) = self.call("map", riser, *axis)["boundary"]
        by_modes = min(self.wall("map", riser, *axis)() for _ in range(3))
        start = time.perf_counter()
        while ends[1] > 1.02 * ends[0]:
            middle = math.sqrt(ends[0] * ends[1])
            ends[not self.keeps_swinging(riser, middle)] = middle
        by_runs = time.perf_counter() - start
        figures = f"{by_runs / by_modes:.1f}  ({by_runs:.3g} over {by_modes:.3g} s)"
        yield "the riser's boundary, by runs over by modes", figures, "at least 20"
        yield "where each finds it, kg/s", f"{math.sqrt(math.prod(ends)):.3f}, {point['x']:.3f}", ""

    def keeps_swinging(self, case: str, gas: float) -> bool:
        """After a brief dip in the gas rate, in a run that is as long as the example's."""
        dip = [[0, gas], [30, 0.99 * gas], [60, gas]]
        self.run({"flow.gas_mass_rate": gas, "boundaries.inlet.gas_mass_rate": dip}, case)
        self.call("export", "run.h5", "--force")
        with open("trends.csv") as file:
            header, *table = csv.reader(file)
        drop = next(at for at, name in enumerate(header) if name.startswith("pressure_drop"))
        quarters: list[list[float]] = [[], [], [], [], []]
        for row in table:
            quarters[int(4 * float(row[0]) / float(table[-1][0]))].append(float(row[drop]))
        early, late = (max(quarters[at]) - min(quarters[at]) for at in (1, 3))
        return late > max(0.9 * early, 1.0)
