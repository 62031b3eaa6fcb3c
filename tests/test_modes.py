"""A line's modes against a separate calculation, and a controller that is tuned on its model."""

import warnings

import numpy as np
import pytest
import riser

import rollwave


@pytest.fixture(autouse=True)
def _quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rollwave.RollwaveWarning)
        yield


def complex_rate(mode):
    return mode["growth_rate"] + 2j * np.pi / mode["period"]


@pytest.mark.parametrize("buffer", [2, 10])
def test_a_risers_modes_converge_to_those_of_the_differential_equations(buffer):
    for mode in rollwave.modes(riser.case(buffer), count=2)["modes"]:
        exact = riser.rate(buffer, complex_rate(mode))
        misses = [abs(complex_rate(found) / exact - 1) for found in (mode, mode["extrapolated"])]
        assert misses[1] < min(0.003, misses[0]) and misses[0] < 0.05


def test_a_controller_that_is_tuned_on_the_state_space_model_holds_the_run():
    plain = rollwave.example("choked-riser").replace({"controllers": None, "valves.0.opening": 0.3})
    model = rollwave.response(plain, "valves.0.opening", pressure_at=0)
    a, b, c, d = (model["state_space"][name] for name in "abcd")
    fitted = [
        (c @ np.linalg.solve(2j * np.pi * f * np.eye(len(a)) - a, b) + d).item()
        for f in model["frequency"]
    ]
    assert np.allclose(fitted, model["response"], rtol=0.01, atol=1e-4 * max(np.abs(fitted)))
    first = rollwave.modes(plain, count=1, extrapolate=False)["modes"][0]
    assert max(np.linalg.eigvals(a).real) == pytest.approx(first["growth_rate"], rel=1e-6)

    def growth(tuning):
        gain, time = tuning
        through = 1 / (1 - gain * d.item())
        closed = np.block(
            [
                [a + b @ c * gain * through, b * through],
                [c * gain * through / time, gain * d * through / time],
            ]
        )
        return max(np.linalg.eigvals(closed).real)

    tunings = [(gain, time) for gain in np.geomspace(1e-7, 2e-5, 12) for time in (600, 1200, 2400)]
    best, weakest = min(tunings, key=growth), tunings[0]
    assert growth(best) < 0 < growth(weakest)
    swings = []
    for gain, time in (best, weakest):
        loop = {"valve": 0, "pressure_at": 0, "gain": gain, "integral_time": time}
        case = plain.replace(
            {
                "controllers": [loop | {"set_point": model["steady_pressure"]}],
                "disturbance": {"kind": "kick", "amplitude": 0.01},
            }
        )
        found = rollwave.modes(case, count=1, extrapolate=False)["modes"][0]
        assert found["growth_rate"] == pytest.approx(growth((gain, time)), rel=0.05)
        pressure = rollwave.run(case).trends["inlet_pressure"].values
        swings.append(np.ptp(pressure[-len(pressure) // 4 :]))
    assert swings[0] < 1 and swings[1] > 1e5


def test_the_widest_stable_choke_is_found_from_python():
    case = rollwave.example("choked-riser").replace({"controllers": None})
    (point,) = rollwave.boundary(case, ("valves.0.opening", "5 %", 0.6), points=4)["boundary"]
    found = rollwave.modes(case.replace({"valves.0.opening": point["x"]}), extrapolate=False)
    mode = found["modes"][0]
    assert not point["stable_above"] and abs(mode["growth_rate"]) * mode["period"] < 0.03
    assert mode["shape"]["holdup"].shape == (215,)
    assert np.abs(mode["shape"]["holdup"]).max() == pytest.approx(1)
