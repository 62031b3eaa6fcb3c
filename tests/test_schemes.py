"""Large waves against the schemes as the paper writes them, coded here the slow and plain way.

Linear theory cannot tell one nonlinear form from another. These tests can.
"""

import h5py
import numpy as np
import pytest

D, G, RHO_L, RHO_G, FACTOR, MIXTURE = 0.1, 9.81, 998.0, 50.0, 0.006, 2.0
AREA, CELLS, DX, DT, STEPS = np.pi * D**2 / 4, 64, 3 / 64, 2**-7, 512


def angle(a):
    gamma = np.full_like(a, 1.5)
    for _ in range(20):
        gamma -= (gamma - np.sin(2 * gamma) / 2 - np.pi * a / AREA) / (2 * np.sin(gamma) ** 2)
    return gamma


def level(a):
    return D * (1 - np.cos(angle(a))) / 2


def friction(a, u_l, u_g):
    gamma = angle(a)
    interface = FACTOR * RHO_G * (u_g - u_l) * abs(u_g - u_l) / 2 * D * np.sin(gamma)
    liquid = FACTOR * RHO_L * u_l * abs(u_l) / 2 * D * gamma
    gas = FACTOR * RHO_G * u_g * abs(u_g) / 2 * D * (np.pi - gamma)
    return interface - liquid, -interface - gas


def behind(values):
    return np.roll(values, 1)


def ahead(values):
    return np.roll(values, -1)


def staggered(a, q_l):
    q_g, a_l = MIXTURE * AREA - q_l, (a + behind(a)) / 2
    a_g = AREA - a_l
    u_l, u_g = q_l / a_l, q_g / a_g
    slope = G * (level(a) - behind(level(a))) / DX
    f_l, f_g = friction(a_l, u_l, u_g)
    rate_l = f_l / RHO_L - a_l * slope - (a * u_l**2 - behind(a * u_l**2)) / DX
    rate_g = f_g / RHO_G - a_g * slope - ((AREA - a) * u_g**2 - behind((AREA - a) * u_g**2)) / DX
    pressure_gradient = (rate_l + rate_g) / (a_l / RHO_L + a_g / RHO_G)
    return a - DT * (ahead(q_l) - q_l) / DX, q_l + DT * (rate_l - a_l / RHO_L * pressure_gradient)


def collocated(viscosity):
    def step(a, q_l):
        a_g = AREA - a
        u_l, u_g = q_l / a, (MIXTURE * AREA - q_l) / a_g
        weight, density = (RHO_L - RHO_G) * G, RHO_L / a + RHO_G / a_g
        v = np.array([a, RHO_L * u_l - RHO_G * u_g])
        f = np.array([q_l, (RHO_L * u_l**2 - RHO_G * u_g**2) / 2 + weight * level(a)])
        kappa = np.sqrt(
            density * weight / (D * np.sin(angle(a))) - RHO_L * RHO_G * (u_g - u_l) ** 2 / (a * a_g)
        )
        speed = (abs(RHO_L * u_l / a + RHO_G * u_g / a_g) + kappa) / density
        right_v, right_f = np.roll(v, -1, axis=1), np.roll(f, -1, axis=1)
        flux = (f + right_f) / 2 - viscosity(speed) / DX * (right_v - v)
        f_l, f_g = friction(a, u_l, u_g)
        a, momentum = v - DT * (flux - np.roll(flux, 1, axis=1)) / DX
        momentum += DT * (f_l / v[0] - f_g / a_g)
        return a, (momentum + RHO_G * MIXTURE * AREA / (AREA - a)) / (
            RHO_L / a + RHO_G / (AREA - a)
        )

    return step


SCHEMES = {
    "staggered-upwind": staggered,
    "lax-friedrichs": collocated(lambda _: DX**2 / (2 * DT)),
    "local-lax-friedrichs": collocated(lambda speed: DX / 2 * np.maximum(speed, ahead(speed))),
}


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_steepening_wave_follows_the_plain_coding(run, scheme):
    path, summary = run(
        "roll-wave",
        {
            "pipe.inclination": "0 deg",
            "friction": {"model": "constant", "factor": FACTOR},
            "flow": {"holdup": 0.3, "mixture_velocity": MIXTURE},
            "disturbance": {"kind": "holdup", "amplitude": 0.1},
            "numerics": {"scheme": scheme, "cells": CELLS, "time_step": DT},
            "run": {"end_time": STEPS * DT, "output_interval": STEPS * DT},
        },
    )
    with h5py.File(path) as file:
        first, last = file["holdup"][0], file["holdup"][-1]
    assert summary["steps"] == STEPS
    # The disturbance leaves rho_l u_l - rho_g u_g alone, to first order.
    j_l, wave = summary["steady"]["liquid_superficial_velocity"], first - 0.3
    weights, velocities = [RHO_L / 0.3, RHO_G / 0.7], [j_l / 0.3, (MIXTURE - j_l) / 0.7]
    if scheme == "staggered-upwind":
        wave = (wave + behind(wave)) / (2 * np.cos(np.pi / CELLS))
    a, q_l = first * AREA, (j_l + np.average(velocities, weights=weights) * wave) * AREA
    for _ in range(STEPS):
        a, q_l = SCHEMES[scheme](a, q_l)
    assert np.ptp(last) > 0.01
    assert abs(a / AREA - last).max() < 1e-8
