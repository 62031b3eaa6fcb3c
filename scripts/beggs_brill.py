"""The correlation of H. D. Beggs and J. P. Brill, J. Pet. Technol. 25 (1973), with its revised map.

It is the yardstick of experiments.py, for smooth pipes and with no acceleration term.
"""

from math import exp, log, log10, radians, sin

GRAVITY = 9.81
# a, b, c of the level holdup, and d, e, f, g of the correction uphill.
LEVEL = {
    "segregated": (0.98, 0.4846, 0.0868),
    "intermittent": (0.845, 0.5351, 0.0173),
    "distributed": (1.065, 0.5824, 0.0609),
}
UPHILL = {
    "segregated": (0.011, -3.768, 3.539, -1.614),
    "intermittent": (2.96, 0.305, -0.4473, 0.0978),
    "distributed": (1.0, 0.0, 0.0, 0.0),
}
DOWNHILL = (4.70, -0.3692, 0.1244, -0.5056)


def patterns(share: float, froude: float) -> dict[str, float]:
    """The weight of each flow pattern, from the liquid's share of the rate and U²/gD."""
    first, second = 316 * share**0.302, 0.0009252 * share**-2.4684
    third, fourth = 0.1 * share**-1.4516, 0.5 * share**-6.738
    if froude < (first if share < 0.01 else second):
        return {"segregated": 1.0}
    if share >= 0.01 and froude <= third:
        weight = (third - froude) / (third - second)
        return {"segregated": weight, "intermittent": 1 - weight}
    if share >= 0.01 and froude <= (first if share < 0.4 else fourth):
        return {"intermittent": 1.0}
    return {"distributed": 1.0}


def holdup_and_gradient(at: dict[str, float]) -> tuple[float, float]:
    """The gradient is the fall in pressure, Pa/m. `at` has the columns of the steady flows."""
    mixture, angle = at["jl"] + at["jg"], radians(at["angle_deg"])
    share, froude = at["jl"] / mixture, mixture**2 / (GRAVITY * at["D"])
    number = at["jl"] * (at["rho_l"] / (GRAVITY * at["sigma"])) ** 0.25
    holdup = 0.0
    for pattern, weight in patterns(share, froude).items():
        a, b, c = LEVEL[pattern]
        d, e, f, g = UPHILL[pattern] if angle > 0 else DOWNHILL
        strength = max(0.0, (1 - share) * log(d * share**e * number**f * froude**g))
        tilt = 1 + strength * (sin(1.8 * angle) - sin(1.8 * angle) ** 3 / 3)
        holdup += weight * min(1.0, max(share, a * share**b / froude**c) * tilt)

    density = share * at["rho_l"] + (1 - share) * at["rho_g"]
    reynolds = density * mixture * at["D"] / (share * at["mu_l"] + (1 - share) * at["mu_g"])
    darcy = 64 / reynolds
    if reynolds > 2000:
        darcy = (2 * log10(reynolds / (4.5223 * log10(reynolds) - 3.8215))) ** -2
    ratio = share / holdup**2
    x = log(ratio)
    power = x / (-0.0523 + 3.182 * x - 0.8725 * x**2 + 0.01853 * x**4)
    factor = darcy * (2.2 * ratio - 1.2 if 1 < ratio < 1.2 else exp(power))
    weight = (holdup * at["rho_l"] + (1 - holdup) * at["rho_g"]) * GRAVITY * sin(angle)
    return holdup, weight + factor * density * mixture**2 / (2 * at["D"])
