"""The tables of NumPy, pandas and xarray give the points of the plain list, or a refusal."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rollwave

LINE = rollwave.example("turndown").replace({"boundaries.inlet": None, "numerics.cells": 20})
RATE = "boundaries.inlet.liquid_mass_rate"
TIMES = pd.date_range("2024-02-29 23:00", periods=3, freq="30min")
RATES = [3.0, 2.0, 2.5]
SECONDS = [0, 1800, 3600]
HOURS = xr.Variable("t", [0, 0.5, 1], {"units": "hours"})


@pytest.mark.parametrize(
    "table",
    [
        pd.Series(RATES, SECONDS),
        pd.Series(RATES, TIMES, name="FT-101"),
        pd.Series(RATES, TIMES.tz_localize("UTC")),
        pd.Series(RATES, TIMES - TIMES[0]),
        pd.Series([10.8, 7.2, 9], pd.Index([0, 30, 60], name="t (min)"), name="101 (t/h)"),
        pd.DataFrame({"a": SECONDS, "b": RATES}, index=[4, 7, 9]),
        pd.DataFrame(np.column_stack([SECONDS, RATES])),
        pd.DataFrame({"Flow": RATES, "note": "ok", "Time (h)": [0, 0.5, 1]}),
        pd.DataFrame({"when": TIMES, "FT-101": RATES}),
        pd.DataFrame({"date": TIMES.date, "time": TIMES.time, "rate": RATES}),
        pd.DataFrame({"date": TIMES.floor("D"), "time": TIMES.time, "rate": RATES}),
        pd.Series(RATES, TIMES + pd.Timedelta("0.1s")),
        pd.DataFrame({"gas rate": 9.0, "liquid rate": RATES}, index=TIMES),
        pd.DataFrame({"FT-101": RATES}, index=SECONDS),
        xr.DataArray(RATES, {"time": TIMES}),
        xr.DataArray([3e3, 2e3, 2.5e3], {"t": HOURS}, attrs={"units": "g s-1"}),
        xr.DataArray(np.column_stack([SECONDS, RATES])),
        np.ma.masked_equal(np.column_stack([SECONDS, RATES]), -999),
        np.rec.fromarrays([RATES, [0, 30, 60]], names="rate,time_min"),
        list(zip(TIMES.to_pydatetime(), RATES, strict=True)),
        list(zip((TIMES - TIMES[0]).to_numpy(), RATES, strict=True)),
    ],
)
def test_a_table_gives_its_points(table: Any) -> None:
    points = [[0, 3], [1800, 2], [3600, 2.5]]
    assert LINE.replace({RATE: table})[RATE] == points
    keys = LINE.to_dict()
    keys["boundaries"]["inlet"] = {"liquid_mass_rate": table}
    assert rollwave.Case(keys)[RATE] == points


MASKED = np.ma.masked_equal([[0, 0], [5000, -999], [10_000, -15]], -999)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("pipe.elevation", MASKED, r"pipe.elevation: the value at index \[1, 1\] is masked"),
        ("pipe.elevation", list(MASKED), r"pipe.elevation.1: the value at index \[1\] is masked"),
        ("pipe", {"diameter": np.ma.masked}, "pipe.diameter: the value is masked"),
        ("pipe.elevation", xr.DataArray(MASKED), "pipe.elevation.*NaN"),
        ("pipe.elevation", pd.Series([0, -1, 0], TIMES), "row 1: distance: `2024"),
        (RATE, pd.Series([3, np.nan, 2], SECONDS), "row 2: liquid_mass_rate: is empty"),
        (RATE, pd.Series([np.nan] * 2 + [3], [np.nan, 1, 2]), "row 1: time: is empty"),
        (RATE, pd.Series(RATES), "only counts the rows"),
        (RATE, xr.DataArray(RATES), "no coordinate"),
        (RATE, xr.DataArray(RATES, {"t": HOURS}, attrs={"units": "m3/h"}), "a volume rate"),
        (RATE, pd.DataFrame({"a": RATES, "b": RATES}, index=TIMES), "none is headed"),
    ],
)
def test_what_is_missing_or_ambiguous_is_refused(key: str, value: Any, words: str) -> None:
    with pytest.raises(rollwave.InputError, match=words):
        LINE.replace({key: value})


def test_a_series_is_a_plain_list_where_no_table_is_taken() -> None:
    probed = LINE.replace({"probes.positions": pd.Series([100.0, 200.0])})
    assert probed["probes.positions"] == [100, 200]
    hills = [pd.Series([0, height], [0, 10_000]) for height in (-30, -60)]
    axes = {"pipe.diameter": pd.Series([0.3, 0.4]), "pipe.elevation": hills}
    swept = rollwave.sweep(LINE, axes, command="predict")
    alone = LINE.replace({"pipe.diameter": 0.4, "pipe.elevation": [[0, 0], [10_000, -60]]})
    inventory = rollwave.predict(alone)["along_pipe"]["liquid_inventory"]
    assert swept["liquid_inventory"][1, 1] == inventory


def test_columns_are_picked_by_a_dict(tmp_path: Path) -> None:
    (tmp_path / "log.csv").write_text("Time,FT-100,FT-101\n0,1,10.8\n30,1,7.2\n")
    table = {"file": tmp_path / "log.csv", "columns": ("Time", "FT-101"), "units": ["min", "t/h"]}
    assert LINE.replace({RATE: table})[RATE] == [[0, 3], [1800, 2]]
