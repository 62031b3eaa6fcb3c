"""`verify`, on the output of codes that share nothing with the solver."""

import functools
import json
import os
import subprocess
import warnings
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
import xarray
from codes import CASE, TwoEquations, geometry, simulate
from conftest import PROGRAM

import rollwave

BASE = rollwave.Case(CASE)
STEPS = tuple(range(0, 500, 10))


@functools.cache
def output(scheme="rusanov", cells=64, amplitude=1e-6, kind="mode", steps=STEPS, **faults):
    changes = {"disturbance": {"amplitude": amplitude, "kind": kind}, "numerics.cells": cells}
    start = rollwave.start(BASE.replace({**changes, "numerics.time_step": 0.016 * 64 / cells}))
    code = TwoEquations(start.attrs["steady"], **faults)
    q = code.unknowns(start["holdup"], start["liquid_velocity"], start["gas_velocity"])
    steps = [step * cells // 64 for step in steps]
    return simulate(getattr(code, scheme), q, start.attrs["time_step"], steps)


def call(folder, *words, code=0):
    (folder / "case.json").write_text(json.dumps(CASE))
    done = subprocess.run([PROGRAM, *map(str, words)], cwd=folder, capture_output=True, text=True)
    assert done.returncode == code, done.stdout + done.stderr
    return json.loads(done.stdout) if "--json" in words else done.stdout + done.stderr


def long(data, values=None):
    time, x = np.meshgrid(data["time"], data["x"], indexing="ij")
    values = data["holdup"] if values is None else values
    return np.column_stack([time.ravel(), x.ravel(), values.ravel()])


def write(path, data, digits=17):
    np.savetxt(path, long(data), f"%.{digits}g", ",", header="time,x,holdup", comments="")


@pytest.mark.parametrize("kind", ["mode", "holdup", "noise"])
def test_a_right_code_agrees_and_is_recognised(kind):
    found = rollwave.assert_verified(BASE, output(kind=kind))
    assert found["measured"]["error"] < min(1e-6, found["measured"]["uncertainty"])
    assert found["resembles"]["scheme"] == "local-lax-friedrichs explicit"
    other = rollwave.verify(BASE, output("maccormack", kind=kind))
    assert (other.verdict, other["resembles"]["scheme"]) == ("disagrees", "maccormack explicit")
    assert abs(other["numerical_viscosity"]) < 0.02 * found["numerical_viscosity"]


@pytest.mark.parametrize("fault", ["friction", "gravity", "source", "hydrostatic"])
def test_one_percent_is_caught_on_one_grid_and_on_three(fault):
    assert rollwave.verify(BASE, output(**{fault: 1.01})).verdict == "disagrees"
    for scheme in ("rusanov", "maccormack"):
        grids = [
            output(scheme, cells, steps=STEPS[:25], **{fault: 1.01}) for cells in GRIDS[scheme]
        ]
        found = rollwave.verify(BASE, grids)
        assert found.verdict == "disagrees", found


GRIDS = {"rusanov": (128, 256, 512), "maccormack": (64, 128, 256), "central_rk4": (64, 96, 192)}


@pytest.mark.parametrize(
    ("scheme", "order"), [("rusanov", 1), ("maccormack", 2), ("central_rk4", 2)]
)
def test_three_grids_need_no_scheme(scheme, order):
    grids = [output(scheme, cells, kind="holdup", steps=STEPS[:25]) for cells in GRIDS[scheme]]
    found = rollwave.assert_verified(BASE.replace({"numerics": {}}), grids[::-1])
    assert found["order"] == pytest.approx(order, abs=0.05)
    assert found["extrapolated"]["error"] < min(1e-5, found["extrapolated"]["uncertainty"])


def test_steps_that_are_cut_to_land_on_output_times():
    def run(cells, **faults):
        start = rollwave.start(BASE.replace({"numerics.cells": cells}))
        code = TwoEquations(start.attrs["steady"], **faults)
        q = code.unknowns(start["holdup"], start["liquid_velocity"], start["gas_velocity"])
        count, rest = divmod(0.2, 3 / cells)

        def interval(q, dx, _):
            for dt in [dx] * int(count) + [rest]:
                q = code.maccormack(q, dx, dt)
            return q

        return simulate(interval, q, 0.2, range(30))

    rollwave.assert_verified(BASE, [run(cells) for cells in (32, 64, 128)])
    wrong = [run(cells, source=1.01) for cells in (32, 64, 128)]
    assert rollwave.verify(BASE, wrong).verdict == "disagrees"


def test_a_standing_wave_on_three_grids():
    case = rollwave.example("sloshing").replace({"numerics": {"scheme": "lax-wendroff"}})
    for factor, verdict in [(1, "agrees"), (1.01, "disagrees")]:
        changed = case.replace({"gravity": factor * case["gravity"]})
        runs = [rollwave.run(changed.replace({"numerics.cells": n})) for n in (32, 64, 128)]
        assert rollwave.verify(case, runs).verdict == verdict


def test_what_the_data_cannot_settle_is_not_compared(tmp_path):
    def reason(data, case=BASE):
        found = rollwave.verify(case, data)
        assert found.verdict == "not-compared", found
        return found["reason"]

    right = output(amplitude=1e-5)
    assert "more digits" in reason({**right, "holdup": right["holdup"].round(6)})
    assert "no wave" in reason({**right, "holdup": right["holdup"].round(3)})
    assert "too large" in reason(output(amplitude=0.03, steps=STEPS[:10]))
    assert "3 snapshots" in reason(output(steps=(0, 10, 20)))
    assert "true time" in reason({**right, "time": right["time"].round(1)})
    assert "coarse" in reason([output(cells=cells, steps=STEPS[:10]) for cells in (16, 32, 64)])
    assert "limiter" in reason(right, BASE.replace({"numerics.reconstruction": "muscl"}))
    write(tmp_path / "few.csv", right, 6)
    call(tmp_path, "verify", "case.json", "few.csv")
    call(tmp_path, "verify", "case.json", "few.csv", "--require-verdict", code=1)


def test_awkward_records_still_get_their_verdict():
    uneven = tuple(np.cumsum([0, *np.random.default_rng(1).integers(1, 40, 30)]).tolist())
    sparse = tuple(range(0, 3000, 170))
    for faults, verdict in [({}, "agrees"), ({"source": 1.01}, "disagrees")]:
        rounded = output(amplitude=1e-3, **faults)
        single = output(amplitude=1e-4, **faults)
        for data in [
            output(kind="holdup", steps=uneven, **faults),
            output(steps=sparse, **faults),
            {**rounded, "holdup": rounded["holdup"].round(6)},
            {key: values.astype("f4") for key, values in single.items()},
        ]:
            found = rollwave.verify(BASE, data)
            assert found.verdict == verdict, found


# A weak wave among strong ones, a scheme's |u| at rest, three kinds of alias, and a faded tail.
HARD_SEEDS = [223, 2578, 1536, 2014, 2630, 4324]


@pytest.mark.parametrize("seed", [*range(int(os.environ.get("PROPTEST_CASES", "24"))), *HARD_SEEDS])
def test_no_right_record_disagrees_and_no_wrong_one_agrees(seed):
    rng = np.random.default_rng(seed)
    example = rng.choice(["roll-wave", "subcritical", "saint-venant", "sloshing"])
    numerics = {"scheme": str(rng.choice(["roe", "rusanov", "force", "staggered-upwind"]))}
    numerics |= {"cells": int(rng.integers(24, 200)), "time": str(rng.choice(["rk4", "implicit"]))}
    kind = str(rng.choice(["mode", "holdup", "noise"]))
    changes = {"numerics": numerics, "disturbance": {"kind": kind}}
    case = rollwave.example(str(example)).replace(changes)
    end = 10 ** rng.uniform(0, 2)
    case = case.replace(
        {
            "numerics.time_step": 0.7 * rollwave.predict(case)["time_step"],
            "disturbance.amplitude": 10 ** rng.uniform(-7, -2.5),
            "run": {"end_time": end, "output_interval": end / rng.integers(4, 150)},
        }
    )
    digits = rng.integers(5, 17)
    for factor, verdict in [(1, "disagrees"), (1.02, "agrees")]:
        try:
            fields = rollwave.run(case.replace({"gravity": factor * case["gravity"]})).fields
        except rollwave.Stopped as stopped:
            fields = stopped.result.fields
        found = rollwave.verify(case, fields["holdup"].round(digits))
        assert found.verdict != verdict, found


def test_a_record_that_turns_into_a_roll_wave_is_judged_by_its_start():
    case = rollwave.example("roll-wave")
    fields = rollwave.run(case).fields
    assert np.ptp(fields["holdup"].values[-1]) > 0.01
    assert rollwave.assert_verified(case, fields)["measured"]["error"] < 1e-6
    closed = rollwave.example("sloshing")
    assert rollwave.assert_verified(closed, rollwave.run(closed))["measured"]["error"] < 1e-6


def test_a_forced_open_pipe():
    case = rollwave.example("forced-inlet").replace({"numerics.cells": 640})
    result = rollwave.run(case)
    found = rollwave.assert_verified(case, result)
    expected = result.summary["spatial"]["discrete"]["spatial_growth_rate"]
    assert found["measured"]["spatial_growth_rate"] == pytest.approx(expected, rel=1e-4)
    assert rollwave.verify(case.replace({"gravity": 9.91}), result).verdict == "disagrees"


def spellings(folder, data):
    """Each file that holds `data`, with the flags that it needs."""
    time, x, holdup = data.values()
    level = geometry(holdup)[0]

    def text(name, rows, header, delimiter=",", comments=""):
        np.savetxt(folder / name, rows, "%.17g", delimiter, header=header, comments=comments)
        return name

    yield [text("long.csv", long(data)[::-1, ::-1], "holdup,x,time")]
    yield [text("bare.dat", long(data), "", " ")]
    yield [text("void.txt", long(data, 100 - 100 * holdup), "t x void(%)", " ", "# ")]
    yield [text("units.csv", long(data, level) * [1e3, 100, 1e3], "t (ms),x_cm,depth [mm]")]
    yield [text("rows.tsv", long(data), "Time\tX\tHoldup\ns\tm\t-", "\t")]
    flags = ["--columns", "zeit,ort,y", "--units", "min,m,mm", "--field", "level"]
    yield [text("named.csv", long(data, level) * [1 / 60, 1, 1e3], "zeit;ort;y", ";"), *flags]
    (folder / "comma.csv").write_text((folder / "named.csv").read_text().replace(".", ","))
    yield ["comma.csv", *flags]
    wide = np.column_stack([time, holdup])
    yield [text("wide.csv", wide, ",".join(["time", *(f"{at:.5f}" for at in x)]))]
    yield [text("labels.csv", wide, ",".join(["t", *(f"x={at}" for at in x)]))]
    yield [text("counted.csv", wide, ",".join(["t", *(f"h{at}" for at in range(x.size))]))]
    yield [text("turned.csv", np.column_stack([x, holdup.T]), ",".join(["x", *map(str, time)]))]
    yield [text("matrix.dat", np.vstack([[0, *x], wide]), "", " ")]
    yield [text("unplaced.dat", wide, "", " ")]
    blocks = np.split(long(data), time.size)
    lines = ["\n".join(["t x holdup", *(" ".join(map(str, row)) for row in b)]) for b in blocks]
    (folder / "blocks.dat").write_text("\n\n".join(lines))
    yield ["blocks.dat"]
    ghosts = {"time": time, "x": np.append(x, x[0] + 3), "holdup": holdup[:, np.r_[: x.size, 0]]}
    yield [text("ghosts.csv", long(ghosts), "time,x,alpha")]
    with h5py.File(folder / "plain.h5", "w") as file:
        file["grid/x"], file["time"], file["fields/alpha_g"] = x, time, 1 - holdup.T
    yield ["plain.h5"]
    coordinates = {"time": ("time", time / 60, {"units": "minutes since 2020-01-01"}), "x": x}
    both = xarray.Dataset({"holdup": (("x", "time"), holdup.T)}, coordinates)
    for kind in ("NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT"):
        both.to_netcdf(folder / f"{kind}.nc", format=kind, engine="netcdf4")
        yield [f"{kind}.nc"]


def test_every_spelling_of_one_record_gives_one_wave(tmp_path):
    # As many snapshots as cells, so that only the names tell an array from its transpose.
    data = output(steps=tuple(range(0, 320, 5)))
    expected = rollwave.verify(BASE, data)["measured"]
    for flags in spellings(tmp_path, data):
        if flags == ["plain.h5"]:
            continue
        found = call(tmp_path, "verify", "case.json", *flags, "--json", "--require-verdict")
        assert found["measured"]["growth_rate"] == pytest.approx(expected["growth_rate"], rel=1e-6)
    list(spellings(tmp_path, output()))
    call(tmp_path, "verify", "case.json", "plain.h5", "--require-verdict")
    dates = np.datetime64("2020-01-01") + (data["time"] * 1e9).round().astype("timedelta64[ns]")
    array = xarray.DataArray(data["holdup"].T, {"x": data["x"], "time": dates}, ("x", "time"))
    assert rollwave.verify(BASE, array)["measured"]["error"] < 1e-6


def test_bad_data_is_refused_with_its_cause(tmp_path):
    data = output()
    rows = long(data)
    for name, header, table, cause in [
        ("names.csv", "a,b,c", rows, "nothing named `time`"),
        ("void.csv", "time,x,holdup", long(data, 1 - data["holdup"]), "void fraction"),
        ("far.csv", "time,x,holdup", rows * [1, 1000, 1], "no grid of the case's pipe"),
        ("twice.csv", "time,x,holdup", np.vstack([rows, rows * [1, 1, 1.1]]), "two values"),
        ("unit.csv", "time (bar),x,holdup", rows, "pressure"),
    ]:
        np.savetxt(tmp_path / name, table, "%.17g", ",", header=header, comments="")
        assert cause in call(tmp_path, "verify", "case.json", name, code=2)
    with pytest.raises(rollwave.InputError, match="grids that differ"):
        rollwave.verify(BASE, [data] * 3)
    broken = {**data, "holdup": np.where(data["time"][:, None] > 5, np.nan, data["holdup"])}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert rollwave.verify(BASE, broken).verdict == "agrees"
    assert "not finite" in str(caught[0].message)


def test_the_report_junit_and_validation_files(tmp_path):
    write(tmp_path / "right.csv", output())
    write(tmp_path / "wrong.csv", output(source=1.01))
    call(tmp_path, "verify", "case.json", "wrong.csv", "--report", "--junit", "out.xml", code=1)
    assert "disagrees" in ElementTree.parse(tmp_path / "out.xml").find(".//failure").text
    assert "<svg" in (tmp_path / "wrong.html").read_text()
    call(tmp_path, "verify", "case.json", "none.csv", "--junit", "out.xml", code=2)
    assert ElementTree.parse(tmp_path / "out.xml").find(".//error") is not None
    pin = {"quantity": "verify.numerical_viscosity", "min": 0, "max": 0.1, "source": "Rusanov"}
    for name, code in [("right.csv", 0), ("wrong.csv", 1), ("none.csv", 1)]:
        for checks in ({}, {"accuracy": [pin]}):
            file = {"case": "case.json", "verify": {"data": [name]}, **checks}
            (tmp_path / "check.json").write_text(json.dumps(file))
            call(tmp_path, "validate", "check.json", code=code)


def test_start_gives_the_first_snapshot_of_a_run(tmp_path):
    for example, changes in [
        ("roll-wave", {}),
        ("compressible", {}),
        ("open-pipe", {}),
        ("roll-wave", {"flow.mixture_velocity": -3.4, "pipe.inclination": "-1 deg"}),
    ]:
        case = rollwave.example(example).replace({"run.end_time": 0.1, **changes})
        start, first = rollwave.start(case), rollwave.run(case).fields.isel(time=0)
        assert start["holdup"].values == pytest.approx(first["holdup"].values, abs=1e-13)
        assert start["gas_velocity"].values == pytest.approx(first["gas_velocity"].values, rel=1e-6)
    call(tmp_path, "start", "case.json", "-o", "start.csv")
    call(tmp_path, "start", "case.json", "-o", "start.nc")
    table = np.genfromtxt(tmp_path / "start.csv", delimiter=",", names=True)
    with xarray.open_dataset(tmp_path / "start.nc") as file:
        assert (table["face_gas_velocity"] == file["face_gas_velocity"].values).all()
    assert np.ptp(table["holdup"]) == pytest.approx(2e-6, rel=2e-3) and not np.ptp(
        table["steady_holdup"]
    )
