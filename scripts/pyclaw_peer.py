"""Prints the nanoseconds per cell update of PyClaw's first-order Fortran Roe solver.

The problem is periodic shallow water without friction: pyclaw_peer.py CELLS STEPS AMPLITUDE
"""

import logging
import sys
import time

import numpy as np
from clawpack import pyclaw, riemann  # type: ignore[import-not-found]


def main(cells: int, steps: int, amplitude: float) -> None:
    logging.disable(logging.CRITICAL)
    solver = pyclaw.ClawSolver1D(riemann.shallow_roe_with_efix_1D)
    solver.kernel_language = "Fortran"
    solver.order = 1
    solver.cfl_desired = 0.95
    solver.max_steps = 10**9
    solver.bc_lower[0] = solver.bc_upper[0] = pyclaw.BC.periodic

    # Like rollwave's case it is supercritical, with 128 cells to a wave.
    domain = pyclaw.Domain(pyclaw.Dimension(0.0, float(cells), cells, name="x"))
    state = pyclaw.State(domain, 2)
    state.problem_data.update(grav=1.0, dry_tolerance=1e-3, sea_level=0.0)
    depth = 1.0 + amplitude * np.sin(2.0 * np.pi * state.grid.x.centers / 128.0)
    state.q[0, :] = depth
    state.q[1, :] = depth * (2.0 + 2.0 * np.sqrt(depth))
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    solver.dt = step = 0.95 / (5.0 + 2.0 * amplitude)
    solver.evolve_to_time(solution, 3 * step)

    start = time.perf_counter()
    solver.evolve_to_time(solution, solution.t + steps * step)
    seconds = time.perf_counter() - start
    print(1e9 * seconds / (cells * solver.status["numsteps"]))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3]))
