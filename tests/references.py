"""What the validation files on equipment expect, from formulas and integrations of their own.

Each function takes the keys of a case, in SI, and uses nothing else of rollwave.
"""

import numpy as np
from fluids.control_valve import size_control_valve_g, size_control_valve_l
from fluids.fittings import Kv_to_Cv
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

R, G = 8.314462618, 9.81
TIGHT = {"rtol": 1e-10, "atol": 1e-12, "dense_output": True}


def area(part):
    return np.pi / 4 * part["diameter"] ** 2 * part.get("discharge_coefficient", 1)


def p_over_rho(case):
    return R * case["gas"]["temperature"] / case["gas"]["molar_mass"]


def sine(case):
    return np.sin(np.radians(float(case["pipe"]["inclination"].split()[0])))


def ends(case):
    inlet = case["boundaries"]["inlet"]
    first = inlet.get("pressure") or inlet["reservoir_pressure"]
    return first, case["boundaries"].get("outlet_pressure")


def nozzle(pressure, density, behind, k):
    """The isentropic mass flux of Saint-Venant and Wantzel."""
    r = min(1, max(behind / pressure, (2 / (k + 1)) ** (k / (k - 1))))
    return np.sqrt(2 * k / (k - 1) * pressure * density * (r ** (2 / k) - r ** ((k + 1) / k)))


def isothermal_rate(case):
    """G² = (p₁² − p₂²)/(c² (4fL/D + 2 ln(p₁/p₂))), at most that of a choked end."""
    pipe, (inlet, outlet) = case["pipe"], ends(case)
    high, low = max(inlet, outlet), min(inlet, outlet)
    friction = 4 * case["friction"]["factor"] * pipe["length"] / pipe["diameter"]

    def flux(p):
        return np.sqrt((high**2 - p**2) / p_over_rho(case) / (friction + 2 * np.log(high / p)))

    choked = minimize_scalar(lambda p: -flux(p), bounds=(1, high)).x
    return np.sign(inlet - outlet) * area(pipe) * flux(max(low, choked))


def oil_well_rate(case):
    pipe, (reservoir, outlet), density = case["pipe"], ends(case), case["liquid"]["density"]
    friction = 4 * case["friction"]["factor"] * pipe["length"] / pipe["diameter"]
    losses = (friction / area(pipe) ** 2 + 1 / area(case["valves"][0]) ** 2) / (2 * density)
    spare = reservoir - outlet - density * G * pipe["length"] * sine(case)
    return np.roots([losses, 1 / case["boundaries"]["inlet"]["productivity_index"], -spare]).max()


def gas_well_rate(case):
    pipe, (reservoir, outlet), c2 = case["pipe"], ends(case), p_over_rho(case)

    def excess(rate):
        flux = rate / area(pipe)

        def slope(_, p):
            friction = 2 * case["friction"]["factor"] * flux**2 * c2 / (p * pipe["diameter"])
            return (friction + p / c2 * G * sine(case)) / (1 - flux**2 * c2 / p**2)

        bottom = solve_ivp(slope, [0, pipe["length"]], [outlet], **TIGHT).y[0, -1]
        return bottom + rate / case["boundaries"]["inlet"]["productivity_index"] - reservoir

    return brentq(excess, 0.01, 0.9 * area(pipe) * outlet / np.sqrt(c2))


def joukowsky(case):
    """The rise rho c u, where the valve takes the whole difference of pressure before it shuts."""
    (inlet, outlet), liquid = ends(case), case["liquid"]
    density = liquid["density"] + (inlet - case["gas"]["pressure"]) / liquid["sound_speed"] ** 2
    rate = area(case["valves"][0]) * np.sqrt(2 * density * (inlet - outlet))
    return liquid["sound_speed"] * rate / area(case["pipe"])


def vessel_pressure(case, time):
    """A vessel of the pipe's volume, whose gas stays at one temperature."""
    hole = (case.get("valves") or case["leaks"])[0]
    behind = hole.get("pressure") or case["boundaries"]["outlet_pressure"]
    c2, volume = p_over_rho(case), area(case["pipe"]) * case["pipe"]["length"]

    def slope(_, p):
        flux = nozzle(p[0], p[0] / c2, behind, case["gas"]["heat_capacity_ratio"])
        return [-c2 * area(hole) * flux / volume]

    return solve_ivp(slope, [0, time], [case["initial"]["pressure"]], **TIGHT).y[0, -1]


def packed_pressure(case, time):
    volume = area(case["pipe"]) * case["pipe"]["length"]
    volume += case["boundaries"].get("inlet", {}).get("gas_buffer", 0)
    fed = case["flow"]["gas_mass_rate"] * time
    return case["initial"]["pressure"] + p_over_rho(case) * fed / volume


def iec_rate(case):
    """The rate for which `fluids` sizes this valve. Its Cv is in proportion to the rate."""
    (inlet, outlet), valve, gas = ends(case), case["valves"][0], case["gas"]
    if case["boundaries"]["inlet"]["liquid_mass_fraction"] == 1:
        density = case["liquid"]["density"]
        kv = size_control_valve_l(density, 2e3, 2.2e7, 1e-3, inlet, outlet, 1, FL=1)
    else:
        density = 101325 * gas["molar_mass"] / (R * 273.15)
        properties = gas["temperature"], 1e3 * gas["molar_mass"], gas["viscosity"]
        ratio = gas.get("heat_capacity_ratio", 1.4)
        kv = size_control_valve_g(*properties, ratio, 1, inlet, outlet, 1, xT=valve["xt"])
    return density * valve["cv"] * valve["opening"] / Kv_to_Cv(kv)


def pocket_peak(case):
    """A rigid column of liquid is driven into a pocket of polytropic gas, which may have a vent."""
    pipe, gas, density = case["pipe"], case["gas"], case["liquid"]["density"]
    column, n, ambient = (
        case["initial"]["holdup"][1][0],
        gas["polytropic_exponent"],
        gas["pressure"],
    )
    first = ambient / p_over_rho(case)
    vent = sum(map(area, case.get("leaks", []))) / area(pipe)

    def pressure(length, mass):
        return ambient * (mass / (pipe["length"] - length) / first) ** n

    def slope(_, state):
        length, velocity, mass = state
        inside = pressure(length, mass)
        friction = 2 * case["friction"]["factor"] * velocity * abs(velocity) / pipe["diameter"]
        push = (ends(case)[0] - inside) / (density * length) - G * sine(case)
        lost = vent and vent * nozzle(inside, mass / (pipe["length"] - length), ambient, n)
        return [velocity, push - friction, -lost]

    start, end = [column, 0, first * (pipe["length"] - column)], case["run"]["end_time"]
    length, _, mass = solve_ivp(slope, [0, end], start, **TIGHT).sol(np.linspace(0, end, 20001))
    return pressure(length, mass).max()


def lift(case):
    """The head and the length of liquid that gas takes off a column, by Nicklin's drift flux."""
    pipe, source, density = case["pipe"], case["sources"][0], case["liquid"]["density"]
    liquid = case["flow"]["liquid_mass_rate"] / (density * area(pipe))
    height, top = pipe["length"] - source["position"], case["gas"]["pressure"]

    def slope(_, state):
        light = state[0] / p_over_rho(case)
        gas = source["gas_mass_rate"][-1][1] / (light * area(pipe))
        drift = 0.35 * np.sqrt(G * pipe["diameter"] * (1 - light / density))
        void = gas / (1.2 * (liquid + gas) + drift)
        return [G * (density - (density - light) * void), void]

    bottom, length = solve_ivp(slope, [0, height], [top, 0], **TIGHT).y[:, -1]
    return top + density * G * height - bottom, length


def lifted_head(case):
    return lift(case)[0]


def lifted_volume(case):
    return lift(case)[1] * area(case["pipe"])


def leak_rate(case):
    """Torricelli's, at the pressure that friction leaves there."""
    pipe, leak, density = case["pipe"], case["leaks"][0], case["liquid"]["density"]
    fed, outlet = case["flow"]["liquid_mass_rate"], case["gas"]["pressure"]
    friction = (
        4 * case["friction"]["factor"] * (pipe["length"] - leak["position"]) / pipe["diameter"]
    )

    def excess(lost):
        fall = (
            outlet + friction * ((fed - lost) / area(pipe)) ** 2 / (2 * density) - leak["pressure"]
        )
        return lost - area(leak) * np.sign(fall) * np.sqrt(2 * density * abs(fall))

    return brentq(excess, -fed, fed)
