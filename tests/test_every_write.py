"""A kill at each write in turn, readers of a live file, and file systems without locks.

The longer runs are killed at one write in ROLLWAVE_KILL_STRIDE; 1 leaves none out.
"""

import errno
import itertools
import json
import os
import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import h5py
import netCDF4
import numpy as np
import pytest
import xarray
from conftest import PROGRAM, ROOT, command

STRIDE = int(os.environ.get("ROLLWAVE_KILL_STRIDE", 23))
TINY = {"numerics.cells": 16, "run.output_interval": 0.25, "probes.positions": [1]}


@pytest.fixture(scope="session")
def faulty(tmp_path_factory):
    library = tmp_path_factory.mktemp("faults") / "faults.so"
    subprocess.check_call(
        ["cc", "-shared", "-fPIC", "-o", library, ROOT / "tests/faults.c", "-ldl"]
    )
    return lambda **settings: {**os.environ, "LD_PRELOAD": str(library), **settings}


def streams(path):
    with h5py.File(path) as file:
        groups = [file] + ([file["probes"]] if "probes" in file else [])
        return [
            {
                name: item[:]
                for name, item in group.items()
                if isinstance(item, h5py.Dataset) and item.maxshape[0] is None
            }
            for group in groups
        ]


def rows_that_begin(whole, part):
    """Every field has as many rows as time, and they are those of the unbroken run."""
    for all_rows, rows in zip(whole, part, strict=True):
        count = len(rows["time"])
        for name, values in all_rows.items():
            assert np.array_equal(values[:count], rows[name]), name
    return len(part[0]["time"])


def kill_at_each_write(folder, faulty, start, whole, stride):
    """Returns the snapshots that each kill left. `start` gives the command for a path."""

    def kill_at(write):
        path = folder / f"killed-{write}.h5"
        done = subprocess.run(start(path), env=faulty(KILL_AT=str(write)), capture_output=True)
        if done.returncode != -signal.SIGKILL:
            assert done.returncode == 0, done.stderr
            return None
        if not path.exists():
            return 0
        count = rows_that_begin(whole, streams(path))
        end = str(whole[0]["time"][-1] * (1 - 1e-9))
        subprocess.run(
            [PROGRAM, "resume", path, "--end-time", end], check=True, capture_output=True
        )
        assert rows_that_begin(whole, streams(path)) == len(whole[0]["time"])
        path.unlink()
        return count

    counts = []
    with ThreadPoolExecutor(2) as pool:
        for first in itertools.count(1, 8 * stride):
            counts += pool.map(kill_at, range(first, first + 8 * stride, stride))
            if None in counts:
                counts = counts[: counts.index(None)]
                assert counts == sorted(counts)
                return counts


def test_a_kill_at_any_write_leaves_every_finished_snapshot(run, tmp_path, faulty):
    settings = {**TINY, "run.end_time": 1}
    whole = streams(run("roll-wave", settings)[0])
    counts = kill_at_each_write(
        tmp_path, faulty, lambda path: command("roll-wave", path, settings), whole, 1
    )
    assert set(counts) == set(range(len(whole[0]["time"]) + 1))


def test_so_it_does_in_a_run_that_is_extended_far_past_its_plan(run, tmp_path, faulty):
    short, _ = run("roll-wave", {**TINY, "run.end_time": 0.25}, "short.h5")
    whole = streams(run("roll-wave", {**TINY, "run.end_time": 55})[0])

    def extend(path):
        shutil.copy(short, path)
        return [PROGRAM, "resume", path, "--end-time", "55"]

    counts = kill_at_each_write(tmp_path, faulty, extend, whole, 2 * STRIDE - 1)
    assert counts[0] == 2 and counts[-1] > 200


def test_so_it_does_as_a_wide_file_makes_room(run, tmp_path, faulty):
    settings = {"numerics.cells": 40000, "pipe.length": 3000, "run.end_time": 3}
    settings["run.output_interval"] = 0.15
    whole = streams(run("roll-wave", settings)[0])
    counts = kill_at_each_write(
        tmp_path, faulty, lambda path: command("roll-wave", path, settings), whole, STRIDE
    )
    assert counts[-1] > 15


def started(program, path, **options):
    process = subprocess.Popen(program, stdout=subprocess.DEVNULL, **options)
    while not path.exists():
        assert process.poll() is None
    return process


def test_a_live_reader_sees_true_values_or_none(run, tmp_path):
    settings = {"numerics.cells": 512, "run.output_interval": 0.5}
    path, _ = run("roll-wave", {**settings, "run.end_time": 1})
    process = started([PROGRAM, "resume", path, "--end-time", "4e5"], path)
    seen = []
    try:
        for engine in ["h5netcdf", "netcdf4"] * 15:
            with xarray.open_dataset(path, engine=engine, decode_timedelta=False) as data:
                seen.append((data.sizes["time"] - 1, data.holdup[-1].values))
            subprocess.run([PROGRAM, "export", path, "--force"], check=True, capture_output=True)
    finally:
        process.terminate()
        process.wait()
    with h5py.File(path) as file:
        for row, values in seen:
            assert np.isnan(values).all() or np.array_equal(values, file["holdup"][row])
    assert seen[-1][0] > seen[0][0]


@pytest.mark.parametrize("error", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, 524])
def test_without_flock_a_run_works_keeps_a_second_out_and_can_be_resumed(tmp_path, faulty, error):
    path, environment = tmp_path / "run.h5", faulty(FLOCK=str(error))
    settings = {"numerics.cells": 4096, "run.end_time": 1e5, "run.output_interval": 1e4}
    process = started(command("roll-wave", path, settings), path, env=environment)
    resume = [PROGRAM, "resume", path, "--end-time", "30", "--json"]
    second = subprocess.run(resume, env=environment, capture_output=True, text=True)
    process.kill()
    process.wait()
    assert second.returncode == 3 and "another run" in second.stderr
    assert json.loads(subprocess.check_output(resume, env=environment))["status"] == "completed"
    assert os.listdir(tmp_path) == ["run.h5"]


def test_netcdf_can_add_to_the_file_and_the_run_still_extends(run):
    path, _ = run("roll-wave", {**TINY, "run.end_time": 1})
    with netCDF4.Dataset(path, "a") as file:
        file.comment = "mine"
        file.createVariable("mask", "f8", ("x",))[:] = 1
    subprocess.run([PROGRAM, "resume", path, "--end-time", "9"], check=True, capture_output=True)
    with netCDF4.Dataset(path) as file:
        assert file.comment == "mine" and file["mask"][:].sum() == 16 and file["time"][-1] >= 9


def test_files_are_synced_and_locked_through_handles_that_windows_allows(tmp_path, faulty):
    start = command("roll-wave", tmp_path / "run.h5", {**TINY, "run.end_time": 1})
    subprocess.run(start, env=faulty(WINDOWS="1"), check=True, capture_output=True)
    assert len(streams(tmp_path / "run.h5")[0]["time"]) == 5
