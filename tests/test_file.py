"""The output as h5py and xarray see it."""

import json

import h5py
import numpy as np
import pytest
import xarray

FIELDS = ["holdup", "level", "liquid_velocity", "gas_velocity"]
SHORT = {"run.end_time": 2, "run.output_interval": 0.5}


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
@pytest.mark.parametrize(
    ("example", "groups", "more"),
    [
        ("roll-wave", {"theory", "comparison"}, []),
        ("undulating-line", {"theory", "comparison", "stability", "probes"}, ["pressure"]),
        ("compressible", {"theory", "comparison"}, ["pressure", "gas_density", "liquid_density"]),
    ],
)
def test_xarray_names_every_dimension(run, engine, example, groups, more):
    path, summary = run(example, SHORT)
    with xarray.open_dataset(path, engine=engine, decode_timedelta=False) as data:
        for name in FIELDS + more:
            field = data[name]
            assert field.dims == ("time", "x") and field.dtype == np.float64
            assert field.attrs["units"] and field.attrs["long_name"]
            assert np.isfinite(field).all()
        assert data.time[0] == 0 and data.time[-1] == summary["final"]["time"]
        assert data.holdup[-1].max() == summary["final"]["holdup_max"]
        assert json.loads(data.attrs["summary"]) == summary
    for group in groups:
        with xarray.open_dataset(path, engine=engine, group=group, decode_timedelta=False) as data:
            assert not any("phony" in name for name in data.dims)
            assert all("units" in variable.attrs for variable in data.variables.values())


def test_the_stored_fields_grow_as_the_summary_says(run):
    path, summary = run("roll-wave", {"run.end_time": 20})
    with h5py.File(path) as file:
        time, holdup = file["time"][:], file["holdup"][:]
        assert file.attrs["format_version"] == 1
    amplitude = abs(np.fft.rfft(holdup)[:, 1])
    growth = np.polyfit(time, np.log(amplitude), 1)[0]
    assert growth == pytest.approx(summary["discrete"]["fast"]["growth_rate"], rel=1e-5)
