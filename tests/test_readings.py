"""Measurements from Python."""

import numpy as np
import pandas as pd
import pytest

import rollwave

SHORT = {
    "pipe.length": 21,
    "numerics.cells": 800,
    "probes.positions": [20, 20.5],
    "run.end_time": 60,
}


@pytest.fixture(scope="module")
def result():
    return rollwave.run(rollwave.example("open-pipe").replace(SHORT))


def test_a_file_pandas_and_xarray_give_the_runs_own_statistics(result, tmp_path):
    own, level = result.probe_statistics(30)["probes"], result.probes["level"]
    frame = pd.DataFrame(1e3 * level.values, pd.to_timedelta(level.time.values, "s"), ["A", "B"])
    frame.set_axis(level.time.values).to_csv(tmp_path / "log.csv", index_label="t", sep=";")
    given = {"columns": [1, "A", "B"], "units": ["s", "mm"], "positions": ["20 m", 20.5]}
    for data, options in [(level, {}), (frame, given), (tmp_path / "log.csv", given)]:
        found = rollwave.Readings(data, start=30, **options).statistics()["probes"]
        for key in ("position", "frequency", "celerity", "mean_height"):
            assert found[1][key] == pytest.approx(own[1][key], rel=1e-6)
    spectrum = own[0]["spectrum"]
    variance = np.trapezoid(spectrum["density"], spectrum["frequency"])
    assert variance == pytest.approx(own[0]["level_deviation"] ** 2, rel=0.15)


def test_the_misfit_of_a_profile_is_what_numpy_gives(result):
    last = result.fields.isel(time=-1)
    x = np.linspace(1, 20, 40)
    measured = 0.147 + 0.004 * np.sin(x)
    readings = rollwave.Readings(pd.DataFrame({"x": x, "holdup": measured}))
    errors, found = np.interp(x, last.x, last.holdup) - measured, result.misfit(readings)
    assert found["probes"][0]["bias"] == pytest.approx(errors.mean())
    assert found["rms_error"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert found["max_error"] == pytest.approx(abs(errors).max())
    assert "Against measurements" in result.report(measured=readings)
    assert result.misfit(rollwave.Readings(last.holdup))["max_error"] == 0
    with pytest.raises(rollwave.InputError, match="pandas"):
        rollwave.Readings([1, 2, 3])


def test_a_series_drives_the_inlet_and_spatial_growth_is_a_dataset():
    times = np.arange(0, 10.01, 0.01)
    series = pd.Series(0.147 + 0.002 * np.sin(3 * times), times)
    changes = {"boundaries.inlet.forcing": {"kind": "record", "holdup": series}}
    changes |= {"probes.positions": [0], "run.end_time": 10}
    inlet = rollwave.run(rollwave.example("open-pipe").replace(SHORT | changes)).probes["holdup"]
    within = inlet.sel(time=slice(0.2, 10))[:, 0]
    assert abs(within - np.interp(within.time, times, series)).max() < 2e-4

    case = rollwave.example("forced-inlet")
    found = rollwave.spectrum(case, "frequency", start="0.5 Hz", stop=1, points=2)
    fast = found["spatial_growth_rate"].sel(wave="fast", frequency=0.5, theory="differential")
    assert fast == pytest.approx(
        rollwave.predict(case)["spatial"]["differential"]["spatial_growth_rate"]
    )
