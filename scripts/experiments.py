"""The comparisons with other people's data in docs/validation.md, which says where to get them.

Usage: python3 scripts/experiments.py PROGRAM DATA_FOLDER (needs numpy)
"""

import csv
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from beggs_brill import holdup_and_gradient
from numpy.typing import NDArray

CONFIGS = Path(__file__).resolve().parent.parent / "configs"
FLUME = CONFIGS / "flume.json"
LABELS = ("study", "pattern", "name")
Array = NDArray[np.float64]


def call(*arguments: object, settings: dict[str, Any] | None = None) -> Any:
    flags = [f"--set={key}={json.dumps(value)}" for key, value in (settings or {}).items()]
    command = [sys.argv[1], *map(str, arguments), *flags, "--json"]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def rows(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def column(table: list[dict[str, str]], start: str) -> Array:
    name = next(name for name in table[0] if name.startswith(start))
    return np.array([float(row[name]) for row in table])


def sanderse(data: Path, work: Path) -> None:
    limits = work / "limits.csv"
    ranges = ["--gas=0.1,30", "--liquid=0.001,3", "--grid=400", "--scheme=none"]
    call("map", CONFIGS / "air-water.json", *ranges, "--csv", limits)
    for theirs, ours in [("viscous", "viscous"), ("inviscid", "ill-posed")]:
        points = np.loadtxt(data / f"stability-limits/sanderse-2017-{theirs}.csv", delimiter=",")
        gas, liquid = points[(points[:, 0] >= 0.3) & (points[:, 0] <= 15)].T
        curve = [row for row in rows(limits) if row["limit"] == ours]
        x, y = np.log(column(curve, "gas")), np.log(column(curve, "liquid"))
        misses = []
        for at, expected in zip(np.log(gas), liquid, strict=True):
            # A limit can cross one gas rate more than once; the nearest crossing is meant.
            i = np.flatnonzero((x[:-1] - at) * (x[1:] - at) < 0)
            crossings = np.exp(y[i] + (at - x[i]) / (x[i + 1] - x[i]) * (y[i + 1] - y[i]))
            misses.append(min(abs(crossings / expected - 1), default=np.inf))
        print(f"Sanderse, {theirs}: median difference {np.median(misses):.2%} of {len(gas)} points")


def shoham(data: Path) -> None:
    fluids = {
        "pipe": {"diameter": 0.051, "length": 1},
        "liquid": {"density": 1000, "viscosity": 1e-3},
        "gas": {"density": 1.18, "viscosity": 1.5e-5},
        "gravity": 9.81,
        "flow": {"liquid_superficial_velocity": 0.05, "gas_superficial_velocity": 4},
    }
    points = data / "flow-patterns/shoham-1982-51mm.csv"
    closures: list[dict[str, Any]] = [
        {"model": "churchill"},
        {"model": "taitel-dukler"},
        {"model": "taitel-dukler", "interface_minimum": 0.014},
        {"model": "biberg"},
    ]
    for friction in closures:
        arguments = ["map", CONFIGS / "air-water.json", "--grid=4", "--points", points]
        seen = call(*arguments, settings={**fluids, "friction": friction})["points"]["observations"]
        print(f"Shoham, {friction}: right by regime; by stability")
        for slope in [*sorted({point["inclination"] for point in seen}), None]:
            group = [point for point in seen if slope in (None, point["inclination"])]
            shares = [np.mean([row[key] for row in group]) for key in ("regime_agrees", "agrees")]
            name = "all" if slope is None else f"{np.degrees(slope):.2f}"
            print(f"  {name:>6} {len(group):5} {shares[0]:.1%}; {shares[1]:.1%}")


def steady_flows(data: Path) -> None:
    """Holdup and pressure gradient of the uniform flow, with averaged slugs."""
    points = rows(data / "steady-flow/points.csv")
    wavy = ("smooth", "andreussi-persen", "andritsos-hanratty")
    closures = [{"model": "churchill", "interface": kind} for kind in wavy] + [{"model": "biberg"}]
    flows = [numbers(point) for point in points]
    measured = np.array([[at["holdup"], at["dpdx_Pa_m"]] for at in flows])
    for friction in [*closures, None]:
        found = [steady_flow(at, friction) if friction else holdup_and_gradient(at) for at in flows]
        ratios, name = np.array(found) / measured, friction or "Beggs and Brill"
        print(f"Steady flows, {name}: median errors in holdup and gradient; gradients off by 2")
        for pattern in [*sorted({point["pattern"] for point in points}), None]:
            group = ratios[[pattern in (None, point["pattern"]) for point in points]]
            holdup, gradient = np.nanmedian(abs(group - 1), axis=0)
            far = np.sum((group[:, 1] > 2) | (group[:, 1] < 0.5))
            print(f"  {pattern or 'all':>24} {len(group):4} {holdup:.0%}; {gradient:.0%}; {far}")


def numbers(point: dict[str, str]) -> dict[str, float]:
    return {key: float(text or "nan") for key, text in point.items() if key not in LABELS}


def steady_flow(at: dict[str, float], friction: dict[str, str]) -> tuple[float, float]:
    """The holdup, and the fall in pressure per metre."""
    settings = {
        "pipe": {"diameter": at["D"], "length": 1, "inclination": f"{at['angle_deg']} deg"},
        "liquid": {"density": at["rho_l"], "viscosity": at["mu_l"], "surface_tension": at["sigma"]},
        "gas": {"density": at["rho_g"], "viscosity": at["mu_g"]},
        "flow": {"liquid_superficial_velocity": at["jl"], "gas_superficial_velocity": at["jg"]},
        "friction": friction,
        "numerics": {"scheme": "donor-cell"},
        "regularisation": {"slugs": "averaged"},
        "disturbance": None,
    }
    steady = call("predict", CONFIGS / "air-water.json", settings=settings)["steady"]
    return steady["holdup"], -steady["pressure_gradient"]


def bubbles(data: Path) -> None:
    """The speed of a trickle of gas through still liquid."""
    errors = []
    for at in map(numbers, rows(data / "bubble-rise.csv")):
        diameter, trickle = at["D_mm"] / 1e3, 1e-5
        fluids = {"rho_l": at["rho_l"], "mu_l": at["mu_cP"] / 1e3, "rho_g": 1.2, "mu_g": 1.8e-5}
        flow = {"D": diameter, "angle_deg": 90, "jl": 0, "jg": trickle}
        flow |= {"sigma": at["sigma_mN_m"] / 1e3, **fluids}
        speed = trickle / (1 - steady_flow(flow, {"model": "churchill"})[0])
        errors.append(abs(speed / np.sqrt(9.81 * diameter) / at["Fr"] - 1))
    print(f"Long bubbles: median error {np.median(errors):.0%}, and at most {max(errors):.0%}")


def riser_case(rig: dict[str, float], is_catenary: bool) -> dict[str, Any]:
    """What turns the example riser into that of a laboratory."""
    # More pipe upstream stands for the gas buffer.
    top, foot = rig["buffer_m"], rig["buffer_m"] + rig["line_m"]
    low = rig["line_m"] * np.sin(np.radians(rig["angle_deg"]))
    points = [[0, -top * np.sin(np.radians(rig.get("buffer_deg", rig["angle_deg"])))]] * (
        top > 0
    ) + [[top, 0], [foot, low]]
    sag = 3.018 * is_catenary
    arcs = np.linspace(0, np.sqrt((rig["riser_m"] + sag) ** 2 - sag**2), 21)[1:]
    points += [[foot + arc, low + np.hypot(sag, arc) - sag] for arc in arcs]
    area = np.pi * rig["D"] ** 2 / 4
    air = {"temperature": "20 degC", "molar_mass": "28.96 g/mol", "viscosity": 1.8e-5}
    return {
        "pipe": {"diameter": rig["D"], "elevation": points},
        "liquid": {"density": rig["rho_l"], "viscosity": rig["mu_l"]},
        "gas": {"pressure": rig["p_out_kPa"] * 1e3, **air},
        "flow": {
            "liquid_superficial_velocity": rig["jl"],
            "gas_mass_rate": 1.204 * rig["jg0"] * area,
        },
        "numerics.cells": round(points[-1][0] / 0.4),
        "boundaries": {"kind": "open"},
    }


def riser_cycle(rig: dict[str, float], is_catenary: bool, work: Path) -> tuple[float, float]:
    """The period of the inlet's pressure, s, and its swing, Pa, over the second half of a run."""
    end = 1200
    record = {"probes": {"positions": [0], "interval": 0.5}, "run.end_time": end}
    settings = riser_case(rig, is_catenary) | record
    call("run", CONFIGS / "riser.json", "-o", work / "run.h5", "--force", settings=settings)
    call("export", work / "run.h5", "-o", work, "--force")
    table = [row for row in rows(work / "probes.csv") if float(next(iter(row.values()))) > end / 2]
    time, pressure = column(table, "time"), column(table, "pressure")
    # A cycle is a fall from the top quarter of the range to the bottom one.
    level = (pressure - pressure.min()) / max(np.ptp(pressure), 1)
    outer = np.flatnonzero(abs(level - 0.5) > 0.25)
    falls = time[outer[1:][np.diff(np.sign(level[outer] - 0.5)) < 0]]
    return float(np.mean(np.diff(falls))) if len(falls) > 1 else np.nan, float(np.ptp(pressure))


def risers(data: Path, work: Path) -> None:
    rigs = {row["name"]: numbers(row) for row in rows(data / "risers/cycles.csv")}
    for name, rig in rigs.items():
        period, swing = riser_cycle(rig, name.startswith("caltec"), work)
        print(f"Riser {name}: period {period:.0f} s, measured {rig['period_s']:.0f};", end=" ")
        print(f"swing {swing / 1e3:.0f} kPa, measured {rig['swing_kPa']:.0f}")
    rig = rigs["teng3"]
    head = rig["rho_l"] * 9.81 * rig["riser_m"]
    points = rows(data / "risers/tengesdal-map.csv")
    points = [point for point in points if point["observed_regime"] != "TRANSITION"]
    for slope in (rig["angle_deg"], -30):
        misses = []
        for point in points:
            rates = {"jl": float(point["vsl_m_s"]), "jg0": float(point["vsg_std_m_s"])}
            is_severe = riser_cycle(rig | rates | {"buffer_deg": slope}, False, work)[1] > head / 4
            if is_severe != (point["observed_regime"] == "SEVERE_SLUG"):
                misses.append(point["run"])
        right = len(points) - len(misses)
        print(f"Tengesdal, buffer at {slope} deg: {right} of {len(points)}; missed: {misses}")
    for factor in (1, 4):
        tengesdal_by_modes(rig, points, factor)


def tengesdal_by_modes(rig: dict[str, float], points: list[dict[str, str]], factor: int) -> None:
    """Severe slugging should be where the steady flow is unstable, or left of Bøe's boundary."""
    misses: dict[str, list[str]] = {"modes": [], "boe": []}
    for point in points:
        rates = {"jl": float(point["vsl_m_s"]), "jg0": float(point["vsg_std_m_s"])}
        settings = riser_case(rig | rates, False)
        settings["numerics.cells"] *= factor
        gas = settings["flow"]["gas_mass_rate"]
        axis = f"--axis=flow.gas_mass_rate={gas},{40 * gas}"
        found = call("map", CONFIGS / "riser.json", axis, "--grid=5", settings=settings)
        growth, is_severe = found["growth_rate"][0][0], point["observed_regime"] == "SEVERE_SLUG"
        if growth is None or (growth > 0) != is_severe:
            misses["modes"].append(point["run"] + " (no steady flow)" * (growth is None))
        if bool(found["boe"]) != is_severe:
            misses["boe"].append(point["run"])
    for name, runs in misses.items():
        score = f"{len(points) - len(runs)} of {len(points)}"
        print(f"Tengesdal by {name}, {settings['numerics.cells']} cells: {score}; missed: {runs}")


def brock(data: Path, work: Path) -> None:
    for case, depth, slope, factor, length in [
        (1, 7.98e-3, 0.05011, 0.0072, 1.3),
        (2, 5.33e-3, 0.119528, 0.0076, 1.8),
    ]:
        x, measured = np.loadtxt(data / f"brock/case-{case}.txt").T
        flume = {
            "pipe.length": length,
            "pipe.inclination": f"{-slope} rad",
            "pipe.height": 0.1,
            "friction.factor": factor,
            "flow.level": depth,
            "disturbance.amplitude": depth / 2,
            "run.end_time": 60,
        }
        top = x[measured.argmax()]
        print(f"Brock {case}: crest {measured.max():.2f} at {top:.3f}, trough {measured.min():.2f}")
        for roller in ("none", "auto"):
            settings = {**flume, "regularisation.roller": roller}
            # The flume fixes the discharge, and waves carry it at less than the normal depth.
            files = ["--csv", work / "exact.csv", "--force"]
            exact = call("profile", FLUME, "--keep=rate", *files, settings=settings)
            tables = {"exact": rows(work / "exact.csv")}
            for cells in (400, 800, 1600):
                mean = {"flow.level": 0.1 * exact["mean_holdup"], "numerics.cells": cells}
                call("run", FLUME, "-o", work / "run.h5", "--force", settings=settings | mean)
                call("export", work / "run.h5", "-o", work, "--force")
                tables[f"{cells} cells"] = rows(work / "profile.csv")
            for kind, table in tables.items():
                place, wave = column(table, "x") / length, column(table, "level") / depth
                # The phase is the one thing that the experiment leaves free.
                shifted = (np.interp(x + s, place, wave, period=1) for s in np.linspace(0, 1, 2000))
                miss = min(float(np.mean(abs(values - measured))) for values in shifted)
                front = place[np.argmax(wave - np.roll(wave, -1))]
                behind = (front - place[wave.argmax()]) % 1
                figures = f"crest {wave.max():.3f}, trough {wave.min():.3f}, mean miss {miss:.3f}"
                print(f"  roller {roller}, {kind}: {figures}, crest {behind:.3f} behind the front")


def standing_jumps(work: Path) -> None:
    """In a level channel with no friction, from the toe to nine tenths of the last depth."""
    depth, height, length = 0.02, 0.4, 6.0
    for froude in (3, 4, 6, 8):
        speed, last = froude * (9.81 * depth) ** 0.5, depth * ((1 + 8 * froude**2) ** 0.5 - 1) / 2
        step = [[0, 1.0], [1.5, 1.0], [1.5, last / depth], [length, last / depth]]
        settings = {
            "pipe": {"shape": "channel", "height": height, "length": length},
            "friction": {"model": "none"},
            "flow": {
                "liquid_superficial_velocity": speed * depth / height,
                "gas_superficial_velocity": 0,
            },
            "initial": {
                "level": [[x, ratio * depth] for x, ratio in step],
                "liquid_velocity": [[x, speed / ratio] for x, ratio in step],
            },
            "boundaries": {
                "kind": "open",
                "inlet": {"holdup": depth / height},
                "outlet_level": last,
            },
            "disturbance": None,
            "numerics.cells": 1200,
            "run": {"end_time": 120},
        }
        call("run", FLUME, "-o", work / "run.h5", "--force", settings=settings)
        call("export", work / "run.h5", "-o", work, "--force")
        x, level = (column(rows(work / "profile.csv"), name) for name in ("x", "level"))
        toe, end = x[np.argmax(level > 1.1 * depth)], x[np.argmax(level > 0.9 * last)]
        size = f"{(end - toe) / depth:.1f} inflow depths long"
        print(
            f"Jump at Froude number {froude}: {size}, ending at {level[-9] / last:.3f} of its depth"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sanderse(Path(sys.argv[2]), Path(folder))
        shoham(Path(sys.argv[2]))
        steady_flows(Path(sys.argv[2]))
        bubbles(Path(sys.argv[2]))
        risers(Path(sys.argv[2]), Path(folder))
        brock(Path(sys.argv[2]), Path(folder))
        standing_jumps(Path(folder))
