"""kill -9 at seeded moments. ROLLWAVE_KILLS sets how many; each takes the next kind of run."""

import json
import os
import random
import subprocess
import time

import h5py
import numpy as np
import pytest
from conftest import PROGRAM, command

WAVE = {"disturbance.amplitude": 1e-5, "pipe.length": 24, "numerics.cells": 1024}
FIRST_ORDER = ["roe", "local-lax-friedrichs", "staggered-upwind", "lax-friedrichs", "central"]


def periodic(end_time, **numerics):
    settings = {f"numerics.{key}": value for key, value in numerics.items()}
    return "roll-wave", {**WAVE, **settings, "run.end_time": end_time}


KINDS = [
    periodic(150),
    periodic(40, reconstruction="weno5", time="bdf2"),
    ("open-pipe", {"numerics.cells": 2000, "run.end_time": 100}),
    ("compressible", {"numerics.cells": 512, "run.end_time": 2}),
    ("undulating-line", {"numerics.cells": 1000, "run.end_time": 100}),
    ("forced-inlet", {}),
    ("sloshing", {}),
    ("gas-line", {}),
    ("compressible", {"numerics.time": "ssp-rk3", "run.end_time": 0.3}),
    periodic(40, reconstruction="muscl", time="ssp-rk3"),
    periodic(40, reconstruction="quick", time="ssp-rk3"),
    periodic(60, scheme="local-lax-friedrichs"),
    periodic(60, scheme="staggered-upwind"),
    periodic(20, scheme="lax-friedrichs"),
    periodic(1, scheme="central"),
    *(
        periodic(15, scheme=scheme, time=integrator)
        for scheme in FIRST_ORDER
        for integrator in ["crank-nicolson", "implicit", "bdf2", "ssp-rk3"]
    ),
]


def snapshots(path):
    with h5py.File(path) as file:
        # Time is written last, so every field has at least this many rows.
        count = len(file["time"])
        fields = [name for name, item in file.items() if isinstance(item, h5py.Dataset)]
        return {name: file[name][:count] for name in fields if name != "x"}


def assert_begins(whole, part):
    count = len(part["time"])
    for name, values in whole.items():
        assert np.array_equal(values[:count], part[name]), name


@pytest.mark.parametrize("seed", range(int(os.environ.get("ROLLWAVE_KILLS", 5))))
def test_a_killed_run_opens_and_resumes_to_the_same_bits(run, tmp_path, seed):
    example, settings = KINDS[seed % len(KINDS)]
    end_time = settings.get("run.end_time")
    settings = {**settings, "run.output_interval": end_time / 200 if end_time else 0.2}
    start = time.monotonic()
    path, summary = run(example, settings)
    seconds, whole = time.monotonic() - start, snapshots(path)

    killed, moments = tmp_path / "killed.h5", random.Random(seed)
    resume = [PROGRAM, "resume", killed, "--json"]
    # The first kill is of the run, and the second of its resumption.
    for program in [command(example, killed, settings), resume]:
        process = subprocess.Popen(program, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while not killed.exists():
            assert process.poll() is None or killed.exists()
        time.sleep(moments.uniform(0, seconds / 2))
        assert_begins(whole, snapshots(killed))
        process.kill()
        process.wait()
        assert_begins(whole, snapshots(killed))

    resumed = json.loads(subprocess.check_output(resume))
    assert len(snapshots(killed)["time"]) == len(whole["time"])
    assert_begins(whole, snapshots(killed))
    for key in ["verdict", "measured", "final", "steps"]:
        assert resumed[key] == summary[key]
