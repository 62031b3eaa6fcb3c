"""The time to a given accuracy on one Saint-Venant roll wave, for rollwave and for PyClaw."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from timing import ROOT, Program, Row, Settings, Summary, Timer, peer, ratio

CHANNEL = str(ROOT / "configs/saint-venant.json")
HEIGHT = 0.1  # of that channel, m
GRIDS = [round(2 ** (step / 4)) for step in range(12, 45)]

# Each with the wave's first amplitude in holdup, and the end time.
GOALS = {"growth_rate": (1e-7, 20.0), "crest": (0.01, 70.0)}
PYCLAW = {"growth_rate": ["unlimited", "mc", "weno5"], "crest": ["mc", "superbee", "weno5"]}
# Of our schemes, only the staggered ones converge to the jump of Dressler's wave.
OURS: dict[str, dict[str, Settings]] = {
    "growth_rate": {
        "weno5": {"reconstruction": "weno5"},
        "lax-wendroff": {"scheme": "lax-wendroff"},
        "maccormack": {"scheme": "maccormack"},
    },
    "crest": {
        "donor-cell": {"scheme": "donor-cell", "cfl": 0.7},
        "staggered-upwind": {"scheme": "staggered-upwind", "cfl": 0.35},
    },
}

Method = Callable[[int], Summary]


def coarsest(method: Method, goal: str, exact: float) -> tuple[int, float]:
    """The first grid that is within 1%, as are the next two, and its seconds."""
    passed: list[tuple[int, float]] = []
    for cells in GRIDS if goal == "growth_rate" else GRIDS[10:]:
        found = method(cells)
        is_near = abs(found[goal] / exact - 1) <= 0.01
        passed = [*passed, (cells, found["seconds"])] if is_near else []
        if len(passed) == 3:
            return passed[0]
    return 0, math.inf


class Race(Program):
    def race(self) -> Iterator[Row]:
        fast = self.call("predict", CHANNEL)["differential"]["fast"]
        exact = {
            "growth_rate": fast["growth_rate"],
            "crest": self.call("profile", CHANNEL)["level_max"],
        }
        channel = {"length": 2.0, "slope": 0.027, "factor": 0.006, "depth": 0.01}
        celerity = fast["eigenvector"]["liquid_superficial_velocity"]

        def theirs(goal: str, method: str, cells: int) -> Summary:
            amplitude, end_time = GOALS[goal]
            start = {"celerity": celerity, "amplitude": HEIGHT * amplitude, "end_time": end_time}
            return peer(channel | start | {"method": method, "cells": cells})

        for goal in GOALS:
            sides: list[dict[str, Method]] = [
                {name: partial(theirs, goal, name) for name in PYCLAW[goal]},
                {name: partial(self.ours, goal, own) for name, own in OURS[goal].items()},
            ]
            timers: list[Timer] = []
            for program, methods in zip(("PyClaw", "rollwave"), sides, strict=True):
                found = {name: coarsest(own, goal, exact[goal]) for name, own in methods.items()}
                for name, (cells, seconds) in found.items():
                    yield f"1% in {goal}, {program}, {name}", f"{cells} cells, {seconds:.3g} s", ""
                best = min(found, key=lambda name: found[name][1])
                timers.append(partial(milliseconds, methods[best], found[best][0]))
            yield ratio(f"1% in {goal}, PyClaw's best over ours", "aim 100", *timers, unit="ms")

    def ours(self, goal: str, numerics: Settings, cells: int) -> Summary:
        amplitude, end_time = GOALS[goal]
        times = {"end_time": end_time, "output_interval": end_time / 2}
        settings = {"numerics": numerics | {"cells": cells}, "disturbance.amplitude": amplitude}
        run = self.run(settings | {"run": times}, CHANNEL)
        return {
            "seconds": run["solver_seconds"],
            "growth_rate": (run.get("measured") or {}).get("growth_rate", math.inf),
            "crest": HEIGHT * run["final"]["holdup_max"],
        }


def milliseconds(method: Method, cells: int) -> float:
    return 1e3 * float(method(cells)["seconds"])
