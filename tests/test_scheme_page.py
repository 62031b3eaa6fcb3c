"""The program against docs/scheme.md, coded from that page alone. Numbers are its equations.

Pipes are straight and uniform, with no slugs. Arrays are periodic, with the liquid in row 0 and the
gas in row 1. A closed pipe is joined to its mirror image, which supplies the ghost cells.
"""

import h5py
import numpy as np
import pytest

D, G, LENGTH, CELLS, DELTA, DECAY = 0.1, 9.81, 2.0, 32, 1.2, 0.48
DX, RHO = LENGTH / CELLS, np.array([[998.0], [50.0]])


def behind(q):
    return np.roll(q, 1, axis=-1)


def ahead(q):
    return np.roll(q, -1, axis=-1)


def mean(q):
    return (q + behind(q)) / 2


def jump(q):
    return q - behind(q)


def ratio(a, b, otherwise=0.0):
    return np.where(b != 0, a / np.where(b != 0, b, 1), otherwise)


def van_leer(a, b):
    return np.where(a * b > 0, ratio(a * b, a + b), 0)


def circle(holdup):
    """The level, both wetted perimeters and the interface's width, the last three per area."""
    gamma = np.full_like(holdup, 1.5)
    for _ in range(12):
        gamma -= (gamma - np.sin(2 * gamma) / 2 - np.pi * holdup) / (2 * np.sin(gamma) ** 2)
    scale = 4 / (np.pi * D)
    walls = scale * np.array([gamma, np.pi - gamma])
    return D * (1 - np.cos(gamma)) / 2, walls, scale * np.sin(gamma)


def channel(holdup):
    return D * holdup, 1 / D, 1 / D


def friction(shape, factor, alpha, u, rho):
    """R, K and C of (7), for a constant factor."""
    alpha = np.maximum(alpha, 1e-12)
    _, walls, width = shape(alpha[0])
    slip = u[1] - u[0]
    k = factor * rho * abs(u) * walls / alpha
    c = factor * rho[1] * abs(slip) * width / alpha
    return (c * np.array([slip, -slip]) - k * u) / 2, k, c


def roe_velocities(v, mixture):
    u_l = ((1 - v[0]) * v[1] + RHO[1] * mixture) / (v[0] * RHO[1] + (1 - v[0]) * RHO[0])
    return np.array([u_l, (mixture - v[0] * u_l) / (1 - v[0])])


def roe_waves(a, u, slope):
    """The mean speed, c and the density of (31)."""
    rho = a * RHO[1] + (1 - a) * RHO[0]
    star = rho / (a * (1 - a))
    stiffness = (RHO[0] - RHO[1]) * G * slope - RHO.prod() * (u[1] - u[0]) ** 2 / rho
    return ((1 - a) * RHO[0] * u[0] + a * RHO[1] * u[1]) / rho, np.sqrt(stiffness / star), star


def roe(v, dt, mixture, shape, factor):
    """One step of (30) to (33)."""
    a, u, signs = v[0], roe_velocities(v, mixture), np.array([[1], [-1]])
    h, _, width = shape(a)
    f = np.array([a * u[0], (signs * RHO * (u**2 / 2 + G * h)).sum(0)])
    own_slope = np.ones_like(a) / width
    flat = abs(jump(a)) < 3e-4 * mean(a) * (1 - mean(a))
    slope = np.where(flat, mean(own_slope), ratio(jump(h), jump(a)))
    speed, c, star = roe_waves(mean(a), mean(u), slope)
    own_speed, own_c, _ = roe_waves(a, u, own_slope)
    own = own_speed + signs * own_c
    mu = abs(speed + signs * c) + np.maximum(0, np.minimum(-behind(own), own))  # (32)
    crossed = np.array([jump(v[1]) / star, star * c**2 * jump(a)])
    flux = mean(f) - (mu.mean(0) * jump(v) + (mu[0] - mu[1]) / (2 * c) * crossed) / 2  # (33)
    flux = np.where(np.minimum(own, behind(own)).min(0) > 0, behind(f), flux)
    flux = np.where(np.maximum(own, behind(own)).max(0) < 0, f, flux)
    force = friction(shape, factor, np.array([a, 1 - a]), u, RHO)[0]
    return v - dt / DX * (ahead(flux) - flux) + dt * np.array([0 * a, force[0] - force[1]])


def waves(cells, u, rho, shape, sound, tilt, variance=0):
    """The interfacial pressure and the damping speed, (9) to (11)."""
    a, b = mean(cells)
    donor = np.select([u[1] > 0, u[1] < 0], [behind(cells[1]), cells[1]], b)
    w = np.minimum(np.minimum(1, donor / 0.02) * abs(u[1] - u[0]), sound)
    mixed = a * rho[1] + b * rho[0]
    stiffness = (rho[0] - rho[1]) * G * np.cos(tilt) / shape(a)[2]
    x = np.maximum(0, DELTA * rho.prod(0) * w**2 / mixed - stiffness)
    y = np.minimum(1, 4 * x / ((DELTA - 1) * stiffness))
    pi = x * y * (2 - y)
    c = np.sqrt(a * b * (stiffness + pi) / mixed + 3 * variance)
    return pi, c + w * np.minimum(4 * np.sqrt(a * b * rho.prod(0)) / mixed, 0.7)


def weights(cells, u, rho, rise, r, tilt):
    """W of (15)."""
    alpha, difference = mean(cells), rho[0] - rho[1]
    draws = np.array([rise, -rise])
    n = np.select([draws > 0, draws < 0], [cells, behind(cells)], alpha)
    j = -G * rise * difference * r / (alpha * rho[::-1]).sum(0)
    k = np.array([alpha[1], -alpha[0]]) * j
    x_k = 1 - np.clip(np.maximum(ratio(4 * n, alpha, 1), ratio(-u, k)), 0, 1)
    x = np.where((4 * n < alpha).any(0), x_k.max(0), 0)
    omega = max(0, 1 - D / (DX * np.tan(tilt))) if tilt else 0
    share = omega * alpha[0] + (1 - omega) * ratio(x_k[1], x_k.sum(0))
    return (1 - x) * rho + x * (rho[1] + difference * share)


def predict(m, u, p, kappa, dt, shape, factor, muscl, sound, tilt, variance):
    """u* and b of (17), from (1) to (14); and the w of (36)."""
    volumes = m / (1 + kappa * p)  # (1)
    cells = volumes / volumes.sum(0)  # (2)
    z = -abs(np.arange(p.size) + 0.5 - CELLS) * DX * np.sin(tilt)
    alpha, rise = mean(cells), jump(shape(cells[0])[0] * np.cos(tilt)) + jump(z)  # (3)
    rho = RHO * ratio(mean(m), alpha, 1)  # (4)
    force, k, c = friction(shape, factor, alpha, u, rho)
    pi, damping = waves(cells, u, rho, shape, sound, tilt)
    force -= (jump(p) + weights(cells, u, rho, rise, dt / DX, tilt) * G * rise) / DX  # (14)
    force += np.array([-alpha[1], alpha[0]]) * pi * jump(cells[0]) / DX
    strain, w = ahead(u[0]) - u[0], 0 * p
    if variance is not None:
        w += variance + (1.5 * np.minimum(strain, 0)) ** 2  # (34)
        damping = waves(cells, u, rho, shape, sound, tilt, np.maximum(variance, behind(variance)))[
            1
        ]
    if muscl:
        h = van_leer(behind(strain), strain)
        w -= np.maximum(damping, ahead(damping)) * (strain - h - ahead(h)) / 4  # (13)
    force[0] -= rho[0] * ratio(jump(m[0] * w) / DX, mean(m[0]))
    inertia = rho / dt + k
    determinant = inertia.prod(0) + (inertia * c[::-1]).sum(0)

    def solve(f):
        return ((inertia + c)[::-1] * f + c * f[::-1]) / determinant

    star, b, absent = u + solve(force), solve(np.ones_like(u) / DX), alpha < 1e-20
    return np.where(absent, star[::-1], star), np.where(absent, b[::-1], b), w


def upwind(m, u, r, muscl, sign):
    """The upwind mass (18) and the greatest speed (19) in one direction, where 0/0 is 1."""
    donor, receiver = (behind, np.copy)[::sign]
    mass = donor(m)
    if muscl:
        strain, q = ahead(u) - u, np.minimum(1, ratio(2 * receiver(m), mass, 1))
        strain = q * receiver(strain) + (1 - q) * donor(strain)
        slope = donor(van_leer(jump(m), ahead(jump(m)))) * np.maximum(0, 1 - r * abs(u))
        mass = (mass + sign * slope) * (1 - np.clip(r * strain, -0.5, 0.5))
    mass = np.where(donor(m) > 1e-20, mass, 0)
    share = np.clip((1 + sign * r * donor(u + ahead(u))) / 2, 0.05, 0.95)
    return mass, (1 - 1e-9) * share / r * ratio(donor(m), np.maximum(mass, donor(m)), 1)


def transport(m, u, t, muscl):
    """(24) and (25)."""
    new, q, omega = m - (ahead(t) - t), t + ahead(t), m + behind(m)
    stays = np.maximum(0, omega - np.maximum(q, 0) + np.minimum(behind(q), 0))
    e = van_leer(jump(u), ahead(jump(u))) * ratio(stays, omega) if muscl else 0
    carried = np.where(q >= 0, u + e, ahead(u - e))
    omega = np.maximum(new + behind(new), np.maximum(behind(q), 0) - np.minimum(q, 0))
    return new, u + ratio(behind(q) * (behind(carried) - u) - q * (carried - u), omega), carried


def roll(k, w, masses, velocities, t, carried, dt, muscl):
    """(35) to (38) in a channel, from the liquid's old and new masses, and its three velocities."""
    (m, new), (u, hat, last), r = masses, velocities, dt / DX
    old_sum, new_sum, g = 2 * mean(m), 2 * mean(new), G * (1 - RHO[1, 0] / RHO[0, 0])
    loss = (old_sum * (hat - u) ** 2 - new_sum * (last - hat) ** 2) / 2
    loss = (loss + g * D * jump(m) * (r * old_sum * hat - 2 * t)) / (old_sum + new_sum)  # (35)
    stress = 2 * r * m * w + (t + ahead(t)) * (carried - ahead(mean(hat)))
    e = loss + ahead(loss) - (stress * (ahead(hat) - hat) + g * D * (new - m) ** 2) / (m + new)

    def add(k):  # (37)
        return np.where(e >= -k / 2, k + e, ratio(k * k, -4 * e))

    k, right, left = add(k), np.maximum(ahead(t), 0), np.maximum(-t, 0)
    slope, stays = van_leer(jump(k), ahead(jump(k))) * muscl, 1 - (right + left) / m
    arrives = behind(right * (k + stays * slope)) + ahead(left * (k - stays * slope))
    k = add((stays * (m * k - slope * (right - left)) + arrives) / new)  # (26)
    return k / (1 + DECAY * dt * np.sqrt(k) / (2 * D * new)) ** 2  # (38)


def donor_cell(m, u, p, dt, mixture, shape, factor, muscl, sound=np.inf, tilt=0, k=None):
    """One step, with (21) solved by bisection and (22) by Newton's method. It overwrites `k`."""
    r, kappa = dt / DX, np.array([[0], [1 / sound**2]]) / RHO
    star, b, w = predict(m, u, p, kappa, dt, shape, factor, muscl, sound, tilt, k)
    (forward, most), (backward, least) = (upwind(m, u, r, muscl, sign) for sign in (1, -1))

    def transfer(dp):  # (20)
        velocity = np.clip(star - b * dp, -least, most)
        return velocity, r * velocity * np.where(velocity > 0, forward, backward)

    def excess(change):  # (22)
        t = transfer(jump(change))[1]
        return ((m - (ahead(t) - t)) / (1 + kappa * (p + change))).sum(0) - 1

    change = 0 * p
    if np.isinf(sound):
        dp = 0 * p
        for size in 1e5 / 2.0 ** np.arange(70):
            dp += size * np.sign(transfer(dp)[1].sum(0) - r * mixture)
    else:
        for _ in range(5):
            residual = excess(change)
            jacobian = [(excess(change + 1e-4 * e) - residual) / 1e-4 for e in np.eye(p.size)]
            change -= np.linalg.solve(np.transpose(jacobian), residual)
        dp = jump(change)
    velocity, t = transfer(dp)
    passes = (np.arange(p.size) % CELLS > 0) | (p.size == CELLS)  # False on a wall.
    new, last, carried = transport(m, passes * velocity, passes * t, muscl)
    if k is not None:
        velocities = u[0], velocity[0], last[0]
        k[:] = roll(k, w, (m[0], new[0]), velocities, t[0], carried[0], dt, muscl)
    return new, passes * last, p + change


def simulate(
    run, scheme, dt, steps, shape, factor, holdup, u, mixture, sound=np.inf, tilt=0, roller="none"
):
    """The first holdup, the last holdup and velocities, and the summary. No mixture means walls."""
    pipe = {"diameter": D} if shape is circle else {"shape": "channel", "height": D}
    settings = {
        "pipe": {**pipe, "length": LENGTH, "inclination": f"{tilt} rad"},
        "liquid.density": RHO[0, 0],
        "gas.density": RHO[1, 0],
        "friction": {"model": "constant", "factor": factor} if factor else {"model": "none"},
        "initial": {"holdup": holdup, "liquid_velocity": u},
        "boundaries.kind": "closed" if mixture is None else "periodic",
        "numerics": {**scheme, "cells": CELLS, "time_step": dt, "closure": "direct"},
        "run": {"end_time": steps * dt, "output_interval": steps * dt},
    }
    if mixture is not None:
        settings["flow"] = {"mixture_velocity": mixture}
    if scheme["scheme"] == "donor-cell":
        settings["regularisation"] = {"slugs": "none", "roller": roller}
    if np.isfinite(sound):
        settings["gas.sound_speed"] = sound
    path, summary = run("dam-break", settings)
    assert summary["steps"] == steps
    with h5py.File(path) as file:
        last = [file[name][-1] for name in ("holdup", "liquid_velocity", "gas_velocity")]
        return file["holdup"][0], np.array(last), summary


def wave(holdup, amplitude):
    return [[x, holdup + amplitude * np.sin(np.pi * x + 1)] for x in DX * np.arange(CELLS + 1)]


def dam(left, right):
    return [[0, left], [LENGTH / 2, left], [LENGTH / 2, right], [LENGTH, right]]


@pytest.mark.parametrize(
    ("holdup", "velocity", "mixture"),
    [(wave(0.4, 0.15), 0.3, 0.6), (wave(0.3, 0.1), 1.2, 1.8), (dam(0.6, 0.03), 0, 0)],
    ids=["subcritical", "supercritical", "sonic-dam-break"],
)
def test_roe_follows_the_page(run, holdup, velocity, mixture):
    dt, steps, factor = 2**-6, 64, 0.006
    a, last, _ = simulate(
        run, {"scheme": "roe"}, dt, steps, circle, factor, holdup, velocity, mixture
    )
    v = np.array([a, RHO[0] * velocity - RHO[1] * (mixture - a * velocity) / (1 - a)])
    for _ in range(steps):
        v = roe(v, dt, mixture, circle, factor)
    assert abs([v[0], *roe_velocities(v, mixture)] - last).max() < 1e-11


def written(m, u):
    """The output. A face counts less in its receiver if its donor has under half as much."""
    left = np.where(u > 0, np.minimum(1, ratio(2 * behind(m), m)), 1) * u
    right = np.where(ahead(u) < 0, np.minimum(1, ratio(2 * ahead(m), m)), 1) * ahead(u)
    return np.array([m[0], *np.where(m < 1e-9, 0, (left + right) / 2)])[:, :CELLS]


@pytest.mark.parametrize("order", ["first-order", "muscl"])
@pytest.mark.parametrize(("mixture", "factor"), [(0.6, 0.006), (2.0, 0.006), (2.0, 0)])
def test_donor_cell_waves_follow_the_page(run, order, mixture, factor):
    dt, steps, u_l = 2**-8, 64, 0.3
    scheme = {"scheme": "donor-cell", "reconstruction": order}
    a, last, summary = simulate(
        run, scheme, dt, steps, circle, factor, wave(0.4, 0.15), u_l, mixture
    )
    assert (summary["regularised"]["interfacial_pressure"] is not None) == (mixture > 1)
    m, p = np.array([a, 1 - a]), 0 * a
    u = np.array([np.full(CELLS, u_l), (mixture - mean(a) * u_l) / (1 - mean(a))])
    for _ in range(steps):
        m, u, p = donor_cell(m, u, p, dt, mixture, circle, factor, order == "muscl")
    # The program's K and C in (7) are larger than the exact slopes, by about 5e-7 of them.
    assert abs(written(m, u) - last).max() < (2e-9 if factor else 1e-11)


@pytest.mark.parametrize("order", ["first-order", "muscl"])
@pytest.mark.parametrize(
    ("holdup", "dt", "steps", "sound", "tilt"),
    [
        pytest.param(dam(0.6, 0.1), 2**-6, 96, np.inf, 0, id="wet"),
        pytest.param(dam(0.6, 0), 2**-6, 96, np.inf, 0, id="dry"),
        pytest.param(dam(1, 0), 2**-6, 96, np.inf, 0, id="full-and-dry"),
        # These two end before a layer is so thin that its velocity loses digits.
        pytest.param(dam(0.6, 0), 2**-6, 28, np.inf, 0.2, id="uphill"),
        pytest.param(dam(0.6, 0.01), 2**-7, 16, np.inf, 1.2, id="steep"),
        pytest.param(dam(0.6, 0.1), 2**-6, 24, 20, 0, id="compressible"),
    ],
)
def test_a_donor_cell_dam_break_follows_the_page(run, order, holdup, dt, steps, sound, tilt):
    scheme = {"scheme": "donor-cell", "reconstruction": order}
    a, last, _ = simulate(run, scheme, dt, steps, channel, 0, holdup, 0, None, sound, tilt)
    a = np.concatenate([a, a[::-1]])
    m, u, p = np.array([a, 1 - a]), np.zeros((2, a.size)), 0 * a
    for _ in range(steps):
        m, u, p = donor_cell(m, u, p, dt, 0, channel, 0, order == "muscl", sound, tilt)
    assert abs(written(m, u) - last).max() < (1e-11 if np.isinf(sound) else 1e-6)


@pytest.mark.parametrize("order", ["first-order", "muscl"])
def test_a_roller_follows_the_page(run, order):
    scheme, dt, steps = {"scheme": "donor-cell", "reconstruction": order}, 2**-6, 64
    a, last, _ = simulate(run, scheme, dt, steps, channel, 0, dam(0.6, 0.1), 0, 0, roller=DECAY)
    m, u, p, k = np.array([a, 1 - a]), np.zeros((2, CELLS)), 0 * a, 0 * a
    for _ in range(steps):
        m, u, p = donor_cell(m, u, p, dt, 0, channel, 0, order == "muscl", k=k)
    assert k.max() > 1e-3 and abs(written(m, u) - last).max() < 1e-10
