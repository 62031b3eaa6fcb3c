"""Prints the seconds of a whole run of an example: python_closure.py EXAMPLE python|churchill

The closure is Churchill's in either case, once as built in and once as a user would write it.
"""

import math
import sys
import time
import warnings

import rollwave


def fanning(reynolds: float, roughness: float) -> float:
    reynolds = max(reynolds, 1e-10)
    turbulent = (2.457 * math.log((7 / reynolds) ** 0.9 + 0.27 * roughness)) ** 16
    return 2 * math.pow(
        (8 / reynolds) ** 12 + (turbulent + (37530 / reynolds) ** 16) ** -1.5, 1 / 12
    )


def churchill(flow: rollwave.Flow) -> tuple[float, float, float]:
    liquid, gas = flow.liquid_velocity, flow.gas_velocity
    slip, per_speed = gas - liquid, flow.gas_density * flow.gas_diameter / flow.gas_viscosity
    roughness = flow.roughness / flow.gas_diameter
    of_liquid = fanning(flow.liquid_reynolds, flow.roughness / flow.liquid_diameter)
    of_gas = of_interface = fanning(flow.gas_reynolds, roughness)
    if abs(gas) < 0.01 * abs(slip):
        of_interface = fanning(0.01 * abs(slip) * per_speed, roughness)
    return (
        of_liquid / 2 * flow.liquid_density * liquid * abs(liquid),
        of_gas / 2 * flow.gas_density * gas * abs(gas),
        of_interface / 2 * flow.gas_density * slip * abs(slip),
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    case = rollwave.example(sys.argv[1]).replace({"friction": {"model": "churchill"}})
    # The first run imports xarray.
    rollwave.run(rollwave.example("roll-wave"))
    start = time.perf_counter()
    rollwave.run(case.with_friction(churchill) if sys.argv[2] == "python" else case, threads=1)
    print(time.perf_counter() - start)
