"""`analyse`, on step functions that share nothing with the solver."""

import numpy as np
import pytest
from codes import CASE, TwoEquations, four_equations

import rollwave

BASE = rollwave.Case(CASE)
STEADY = rollwave.predict(BASE)["steady"]


def analysed(scheme="rusanov", case=BASE, **faults):
    code = TwoEquations(STEADY, **faults)
    return rollwave.analyse(case, getattr(code, scheme), code.state)


@pytest.mark.parametrize(
    ("scheme", "numerics", "order", "limit"),
    [
        ("rusanov", {"scheme": "rusanov"}, 1, 1),
        ("maccormack", {"scheme": "maccormack"}, 2, 1),
        ("central_rk4", {"scheme": "central", "time": "rk4"}, 2, 8**0.5),
    ],
)
def test_a_right_step_has_the_closed_form_its_order_and_its_limit(scheme, numerics, order, limit):
    case = BASE.replace({f"numerics.{key}": value for key, value in numerics.items()})
    found, theory = analysed(scheme, case), rollwave.predict(case)
    assert found.verdict == "agrees" and max(map(abs, found["errors"].values())) < 1e-6
    for wave in ("fast", "slow"):
        for key in ("growth_rate", "celerity"):
            assert found["discrete"][wave][key] == pytest.approx(
                theory["discrete"][wave][key], abs=1e-7
            )
    assert found["order"] == pytest.approx(order, abs=0.02)
    assert found["stability"]["cfl"] == pytest.approx(limit, rel=1e-3)
    lost = theory["differential"]["fast"]["growth_rate"] - theory["discrete"]["fast"]["growth_rate"]
    assert found["numerical_viscosity"] == pytest.approx(lost * (3 / 2 / np.pi) ** 2, abs=1e-8)
    factors = np.sort(found.spectrum["amplification"].values, axis=1)
    assert np.abs(factors[1] - factors[2]).max() < 1e-7 and "own" in found.plot()


@pytest.mark.parametrize(
    ("fault", "term"),
    [
        ("source", "the whole source"),
        ("friction", "friction"),
        ("wall", "the liquid's wall friction"),
        ("interface", "the interfacial friction"),
        ("gravity", "gravity"),
        ("hydrostatic", "the hydrostatic term"),
        ("convection", "convection"),
    ],
)
@pytest.mark.parametrize("error", [0.03, -0.003])
def test_a_planted_fault_is_named_with_its_size(fault, term, error):
    found = analysed("maccormack", **{fault: 1 + error})
    assert found.verdict == "disagrees", found
    assert found["causes"][0]["term"].startswith(term), found
    assert found["causes"][0]["error"] == pytest.approx(error, rel=1e-3)


def test_faults_that_move_no_wave_or_are_no_term_are_seen_too():
    assert "weight along the pipe" in analysed(weight=1.01)["reason"]
    code = TwoEquations(STEADY)

    def diffused(q, dx, dt):
        curvature = np.roll(q, 1, axis=1) - 2 * q + np.roll(q, -1, axis=1)
        return code.rusanov(q, dx, dt) + dt * 1e-3 * curvature / dx**2

    assert "a viscosity of 0.001 m" in rollwave.analyse(BASE, diffused, code.state)["reason"]
    viscous = BASE.replace({"numerics.viscosity": 1e-3})
    assert rollwave.analyse(viscous, diffused, code.state).verdict == "agrees"
    with pytest.raises(AssertionError, match=r"1/Δx, is 2 % too large"):
        rollwave.assert_consistent(
            BASE, lambda q, dx, dt: code.rusanov(q, dx / 1.02, dt), code.state
        )


def test_the_unknowns_do_not_matter():
    code = TwoEquations(STEADY, source=1.01)

    def hidden(q):
        return np.array([1e6 * q[1] * q[0], np.log(q[0] / code.state[0])])

    def step(p, dx, dt):
        holdup = code.state[0] * np.exp(p[1])
        return hidden(code.rusanov(np.array([holdup, p[0] / 1e6 / holdup]), dx, dt))

    found, plain = rollwave.analyse(BASE, step, hidden(code.state)), analysed(source=1.01)
    assert found["errors"] == pytest.approx(plain["errors"], abs=1e-6)
    assert found["errors"]["relaxation_rate"] == pytest.approx(0.01, abs=1e-6)
    assert found["discrete"]["fast"] == pytest.approx(plain["discrete"]["fast"], abs=1e-7)


def test_four_equations():
    case = BASE.replace(
        {"gas.sound_speed": 100, "numerics.scheme": None, "numerics.time_step": 2e-4}
    )
    found = rollwave.assert_consistent(case, *four_equations(STEADY))
    sound = found["discrete"]["acoustic-forward"]["celerity"]
    assert sound == pytest.approx(found["differential"]["acoustic-forward"]["celerity"], rel=1e-6)
    wrong = rollwave.analyse(case, *four_equations(STEADY, sound=101.0))
    assert wrong["errors"]["sound_speed"] == pytest.approx(0.01, rel=0.05)
    assert wrong.verdict == "disagrees" and "speed of sound" in wrong["reason"]
    wrong = rollwave.analyse(case, *four_equations(STEADY, friction=1.03))
    assert wrong["causes"][0]["error"] == pytest.approx(0.03, rel=1e-2), wrong


def test_a_limiter_gets_no_analysis_and_hides_no_fault():
    found = analysed("minmod")
    assert (found.verdict, found["discrete"]) == ("not-compared", None), found
    assert "limiter" in found["reason"]
    assert analysed("minmod", source=1.05).verdict == "disagrees"


def test_a_step_function_is_mapped_like_its_closed_form():
    def own(case):
        code = TwoEquations(rollwave.start(case).attrs["steady"])
        return code.rusanov, code.state

    found = rollwave.map(BASE, liquid=(0.08, 0.2), gas=(2.4, 2.8), grid=3, own=own)
    closed = found["local_lax_friedrichs_explicit_growth_rate"].values
    assert found["own_growth_rate"].values == pytest.approx(closed, abs=1e-6)


def test_bad_step_functions_are_refused():
    state = TwoEquations(STEADY).state
    with pytest.raises(ZeroDivisionError):
        rollwave.analyse(BASE, lambda q, dx, dt: 1 / 0, state)
    with pytest.raises(TypeError, match="shape"):
        rollwave.analyse(BASE, lambda q, dx, dt: q.T, state)
    with pytest.raises(rollwave.InputError, match="finite"):
        rollwave.analyse(BASE, lambda q, dx, dt: q * np.nan, state)
    with pytest.raises(rollwave.InputError, match="2 equations"):
        rollwave.analyse(BASE, lambda q, dx, dt: q, state[:1])
    assert rollwave.analyse(BASE, lambda q, dx, dt: q, state).verdict == "disagrees"


def test_a_flux_on_arrays_runs_resumes_and_raises(tmp_path):
    def richtmyer(faces):
        left, right, ratio = faces.left, faces.right, faces.time_step / faces.cell_width
        return faces.at((left.state + right.state - ratio * (right.flux - left.flux)) / 2).flux

    case = BASE.replace({"run.end_time": 2, "run.output_interval": 0.5}).with_flux(richtmyer)
    result = rollwave.assert_agrees(case.replace({"run.end_time": 4}))
    assert "derived from the flux function" in result.summary["reason"]
    rollwave.run(case, tmp_path / "own.h5")
    rollwave.assert_same(result, rollwave.resume(tmp_path / "own.h5", 4, flux=richtmyer), 0)
    with pytest.raises(TypeError, match="a flux function returns"):
        rollwave.run(case.with_flux(lambda faces: faces.left.flux[0]))
