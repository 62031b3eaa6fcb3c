"""Solvers of the two-fluid model that share nothing with rollwave, and may be given a fault."""

import numpy as np

DIAMETER, LENGTH, SLOPE, FACTOR = 0.1, 3.0, 0.01, 0.005
LIQUID, GAS, GRAVITY = 998.0, 50.0, 9.81

CASE = {
    "pipe": {"diameter": DIAMETER, "length": LENGTH, "inclination": f"{SLOPE} rad"},
    "liquid": {"density": LIQUID, "viscosity": 1e-3},
    "gas": {"density": GAS, "viscosity": 1.6e-5},
    "friction": {"model": "constant", "factor": FACTOR, "interface_factor": 2},
    "flow": {"level": 0.025, "mixture_velocity": 2.6},
    "numerics": {"scheme": "rusanov", "cells": 64, "time_step": 0.016},
}


def geometry(holdup):
    """The level, and the perimeters of liquid, gas and interface over the area."""
    angle = np.full_like(holdup, 1.0)
    for _ in range(8):
        angle -= (angle - np.sin(2 * angle) / 2 - np.pi * holdup) / (2 * np.sin(angle) ** 2)
    scale = 4 / (np.pi * DIAMETER)
    level = DIAMETER * (1 - np.cos(angle)) / 2
    return level, angle * scale, (np.pi - angle) * scale, np.sin(angle) * scale


def stress(density, velocity):
    return FACTOR * density * velocity * np.abs(velocity) / 2


class TwoEquations:
    """Holdup and w = rho_l u_l - rho_g u_g. Each keyword of `faults` is a factor on one term."""

    def __init__(self, steady, **faults):
        self.mixture = steady["liquid_superficial_velocity"] + steady["gas_superficial_velocity"]
        holdup = steady["holdup"]
        liquid = steady["liquid_superficial_velocity"] / holdup
        gas = steady["gas_superficial_velocity"] / (1 - holdup)
        self.state = self.unknowns(holdup, liquid, gas)
        self.factor = lambda *names: np.prod([faults.get(name, 1.0) for name in names])

    @staticmethod
    def unknowns(holdup, liquid, gas):
        return np.array([holdup, LIQUID * liquid - GAS * gas])

    def physics(self, q):
        """The flux, the source and the greatest wave speed."""
        holdup, w = q
        void, factor = 1 - holdup, self.factor
        mixed = LIQUID * void + GAS * holdup
        liquid = (w * void + GAS * self.mixture) / mixed
        gas = (self.mixture - holdup * liquid) / void
        level, wet, dry, width = geometry(holdup)
        across = (LIQUID - GAS) * GRAVITY * np.cos(SLOPE) * factor("gravity", "hydrostatic")
        kinetic = (LIQUID * liquid**2 - GAS * gas**2) / 2 * factor("convection")
        friction = (
            stress(GAS, gas) * dry / void
            - stress(LIQUID, liquid) * wet / holdup * factor("wall")
            + 2 * stress(GAS, gas - liquid) * width / (holdup * void) * factor("interface")
        )
        weight = (LIQUID - GAS) * GRAVITY * np.sin(SLOPE) * factor("gravity", "weight")
        source = (friction * factor("friction") - weight) * factor("source")
        stiffness = across / width - LIQUID * GAS * (gas - liquid) ** 2 / mixed
        mean = liquid + GAS * holdup * (gas - liquid) / mixed
        speed = np.abs(mean) + np.sqrt(stiffness * holdup * void / mixed)
        flux = np.array([holdup * liquid, kinetic + across * level])
        return flux, np.array([0 * source, source]), speed

    def rusanov_rate(self, q, dx, slopes=0):
        left, right = q + slopes / 2, np.roll(q - slopes / 2, -1, axis=1)
        (first, _, one), (second, _, other) = self.physics(left), self.physics(right)
        flux = (first + second - np.maximum(one, other) * (right - left)) / 2
        return self.physics(q)[1] - (flux - np.roll(flux, 1, axis=1)) / dx

    def rusanov(self, q, dx, dt):
        return q + dt * self.rusanov_rate(q, dx)

    def minmod(self, q, dx, dt):
        def rate(q):
            ahead, behind = np.roll(q, -1, axis=1) - q, q - np.roll(q, 1, axis=1)
            least = np.minimum(np.abs(ahead), np.abs(behind))
            return self.rusanov_rate(q, dx, (np.sign(ahead) + np.sign(behind)) / 2 * least)

        return q + dt * rate(q + dt / 2 * rate(q))

    def maccormack(self, q, dx, dt):
        flux, source, _ = self.physics(q)
        ahead = q + dt * (source - (np.roll(flux, -1, axis=1) - flux) / dx)
        flux, source, _ = self.physics(ahead)
        return (q + ahead + dt * (source - (flux - np.roll(flux, 1, axis=1)) / dx)) / 2

    def central_rk4(self, q, dx, dt):
        def rate(q):
            flux, source, _ = self.physics(q)
            return source - (np.roll(flux, -1, axis=1) - np.roll(flux, 1, axis=1)) / (2 * dx)

        return runge_kutta(rate, q, dt)


def runge_kutta(rate, q, dt):
    first = rate(q)
    second = rate(q + dt / 2 * first)
    third = rate(q + dt / 2 * second)
    return q + dt / 6 * (first + 2 * second + 2 * third + rate(q + dt * third))


def four_equations(steady, sound=100.0, friction=1.0):
    """A spectral step on holdup, pressure and both velocities, and its state."""
    holdup = steady["holdup"]
    velocities = [steady["liquid_superficial_velocity"] / holdup]
    velocities.append(steady["gas_superficial_velocity"] / (1 - holdup))

    def step(q, dx, dt):
        k = 2j * np.pi * np.fft.rfftfreq(q.shape[1], dx)

        def slope(values):
            return np.fft.irfft(k * np.fft.rfft(values - values[0]), values.size)

        def rate(q):
            holdup, pressure, liquid, gas = q
            void, density = 1 - holdup, GAS + pressure / sound**2
            level, wet, dry, width = geometry(holdup)
            between = 2 * stress(density, gas - liquid) * width
            push = -slope(pressure) - steady["pressure_gradient"] * friction
            along = -GRAVITY * (np.cos(SLOPE) * slope(level) + np.sin(SLOPE) * friction)
            filling = -slope(holdup * liquid)
            on_liquid = friction * (between - stress(LIQUID, liquid) * wet) / holdup
            on_gas = friction * (-between - stress(density, gas) * dry) / void
            return np.array(
                [
                    filling,
                    (density * filling - slope(void * density * gas)) * sound**2 / void,
                    along + (push + on_liquid) / LIQUID - liquid * slope(liquid),
                    along + (push + on_gas) / density - gas * slope(gas),
                ]
            )

        return runge_kutta(rate, q, dt)

    return step, [holdup, 0.0, *velocities]


def simulate(step, q, dt, steps):
    """The holdup after each of these numbers of `steps`, as arrays by name."""
    cells, rows = q.shape[1], []
    for count in np.diff([0, *steps]):
        for _ in range(count):
            q = step(q, LENGTH / cells, dt)
        rows.append(q[0])
    x = (np.arange(cells) + 0.5) * LENGTH / cells
    return {"time": np.array(steps) * dt, "x": x, "holdup": np.array(rows)}
