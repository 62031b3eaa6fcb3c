"""The modes of a vertical riser behind a gas buffer, from the differential equations.

It shares only the closures with the program: the holdup and the pressure gradient of uniform
flows. The slip is that of the local rates, and the mixture has its inertia. The equations are
linearised about the steady flow, and shot from the foot to the top for a complex rate.
"""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq, newton

import rollwave

LIQUID, SOUND, TOP, HEIGHT, DIAMETER = 800.0, 350.0, 20e5, 100.0, 0.15
AREA = np.pi * DIAMETER**2 / 4
RATES = (2.0, 0.45)
COMMON = {
    "pipe": {"diameter": DIAMETER, "length": HEIGHT, "inclination": "90 deg"},
    "liquid": {"density": LIQUID, "viscosity": 1e-3, "surface_tension": 0.02},
    "friction": {"model": "churchill"},
    "numerics": {"scheme": "donor-cell", "cells": 100},
    "regularisation": {"slugs": "averaged"},
}


def case(buffer):
    gas = {"density": TOP / SOUND**2, "sound_speed": SOUND, "pressure": TOP, "viscosity": 1.5e-5}
    return COMMON | {
        "gas": gas,
        "flow": {"liquid_mass_rate": RATES[0], "gas_mass_rate": RATES[1]},
        "boundaries": {"kind": "open", "inlet": {"gas_buffer": buffer}},
    }


def local(state):
    """The liquid's mass, the gas's mass, the momentum flux and the force, per volume of pipe."""
    liquid, gas, pressure = state
    density = pressure / SOUND**2
    flow = {
        "liquid_superficial_velocity": liquid / LIQUID,
        "gas_superficial_velocity": gas / density,
    }
    uniform = COMMON | {"gas": {"density": density, "viscosity": 1.5e-5}, "flow": flow}
    steady = rollwave.predict(uniform)["steady"]
    masses = np.array([steady["holdup"] * LIQUID, (1 - steady["holdup"]) * density])
    flux = pressure + np.sum(state[:2] ** 2 / masses)
    return np.array([*masses, flux, steady["pressure_gradient"]])


def rate(buffer, guess):
    """The complex rate of the mode that is nearest to `guess`."""
    pressures = TOP + np.linspace(-0.01, 0.7, 8) * LIQUID * 9.81 * HEIGHT
    states = [np.array([*np.divide(RATES, AREA), pressure]) for pressure in pressures]
    values = CubicSpline(pressures, [local(state) for state in states])
    slopes = CubicSpline(
        pressures,
        [
            np.transpose(
                [
                    (local(state + d) - local(state - d)) / (2 * d.sum())
                    for d in np.diag(1e-4 * state)
                ]
            )
            for state in states
        ],
    )

    def steady(foot):
        def rise(_, p):
            return values(p[0])[3] / slopes(p[0])[2, 2]

        return solve_ivp(rise, (0, HEIGHT), [foot], rtol=1e-9, dense_output=True).sol

    foot = brentq(lambda foot: steady(foot)(HEIGHT)[0] - TOP, TOP, pressures[-1])
    profile = steady(foot)

    def at_top(s):
        # The unknowns are the changes of both mass fluxes and of the momentum flux.
        def change(x, y):
            slope = slopes(profile(x)[0])
            state = np.array([*y[:2], (y[2] - slope[2, :2] @ y[:2]) / slope[2, 2]])
            return [*(-s * slope[:2] @ state), slope[3] @ state - s * (y[0] + y[1])]

        first = np.array([0, -s * buffer / (AREA * SOUND**2), 1])
        first[2] = slopes(foot)[2] @ first
        last = solve_ivp(change, (0, HEIGHT), first, rtol=1e-7, atol=1e-12).y[:, -1]
        return last[2] - slopes(TOP)[2, :2] @ last[:2]

    return newton(at_top, complex(guess), x1=guess * (1.02 + 0.01j), tol=1e-7)
