"""Runs a periodic Saint-Venant channel with friction in PyClaw: pyclaw_roll_wave.py JSON

The argument has the fields of `Channel`. It prints the growth rate over the second half of the run,
the last crest, and the seconds of the stepping.
"""

import json
import logging
import math
import sys
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from clawpack import pyclaw, riemann  # type: ignore[import-not-found]


@dataclass
class Channel:
    """In SI units. It starts with a wave of this complex celerity, and amplitude in depth."""

    method: str
    cells: int
    length: float
    slope: float
    factor: float
    depth: float
    celerity: list[float]
    amplitude: float
    end_time: float

    def solver(self) -> Any:
        pull, drag = 9.81 * math.sin(self.slope), self.factor / 2

        def force(depth: Any, rate: Any) -> Any:
            return pull * depth - drag * (rate / depth) ** 2

        def midpoint_step(_: Any, state: Any, step: float) -> None:
            depth, rate = state.q
            rate += step * force(depth, rate + step / 2 * force(depth, rate))

        def change(_: Any, state: Any, step: float) -> Any:
            changes = np.zeros_like(state.q)
            changes[1] = step * force(*state.q)
            return changes

        if self.method == "weno5":
            solver = pyclaw.SharpClawSolver1D(riemann.shallow_roe_with_efix_1D)
            solver.dq_src = change
        else:
            solver = pyclaw.ClawSolver1D(riemann.shallow_roe_with_efix_1D)
            solver.limiters = {"unlimited": 0, "superbee": 2, "mc": 4}[self.method]
            # Over many steps, this is Strang's splitting at half its cost.
            solver.step_source, solver.source_split = midpoint_step, 1
            solver.cfl_desired = 0.95
        solver.max_steps = 10**9
        solver.bc_lower[0] = solver.bc_upper[0] = pyclaw.BC.periodic
        return solver

    def run(self) -> dict[str, float]:
        domain = pyclaw.Domain(pyclaw.Dimension(0.0, self.length, self.cells, name="x"))
        state, gravity = pyclaw.State(domain, 2), 9.81 * math.cos(self.slope)
        state.problem_data.update(grav=gravity, dry_tolerance=1e-9, sea_level=0.0)
        speed = math.sqrt(2 * 9.81 * math.sin(self.slope) * self.depth / self.factor)
        wave = np.exp(2j * np.pi * state.grid.x.centers / self.length)
        state.q[0] = self.depth + self.amplitude * wave.real
        state.q[1] = self.depth * speed + self.amplitude * (complex(*self.celerity) * wave).real
        solver, solution = self.solver(), pyclaw.Solution(state, domain)
        solver.setup(solution)
        solver.dt = self.length / self.cells / (2 * speed)

        sizes, start = [], time.perf_counter()
        for share in (0.5, 1.0):
            solver.evolve_to_time(solution, share * self.end_time)
            sizes.append(abs(np.vdot(wave, state.q[0])))
        return {
            "seconds": time.perf_counter() - start,
            "growth_rate": 2 * math.log(sizes[1] / sizes[0]) / self.end_time,
            "crest": float(state.q[0].max()),
        }


if __name__ == "__main__":
    logging.disable(logging.CRITICAL)
    print(json.dumps(Channel(**json.loads(sys.argv[1])).run()))
