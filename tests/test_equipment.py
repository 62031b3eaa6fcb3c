"""The expectations of the validation files on equipment, and a controller in Python."""

import json
from pathlib import Path

import pytest
import references as exact

import rollwave

pytestmark = pytest.mark.filterwarnings("ignore")

VALIDATION = Path(__file__).parents[1] / "validation"


def water_hammer(case, quantity):
    if quantity.endswith("period"):
        return 4 * case["valves"][0]["position"] / case["liquid"]["sound_speed"]
    before = exact.ends(case)["downstream" in quantity]
    return before + exact.joukowsky(case) * (1 if quantity.endswith("most") else -1)


def blowdown(case, quantity):
    formula = exact.vessel_pressure if "inlet_pressure" in quantity else exact.packed_pressure
    return formula(case, float(quantity.split(".at.")[1]))


def gas_lift(case, quantity):
    full = case["liquid"]["density"] * exact.G * case["pipe"]["length"]
    if quantity.endswith("inventory"):
        return exact.area(case["pipe"]) * case["pipe"]["length"] - exact.lifted_volume(case)
    return full if quantity.endswith("start") else full - exact.lifted_head(case)


def leaks(case, quantity):
    lost = exact.leak_rate(case)
    return lost if "leak" in quantity else case["flow"]["liquid_mass_rate"] - lost


def wells(case, quantity):
    return (exact.gas_well_rate if "gas" in quantity else exact.oil_well_rate)(case)


FILES = {
    "air-pocket": lambda case, _: exact.pocket_peak(case),
    "blowdown": blowdown,
    "control-valves": lambda case, _: exact.iec_rate(case),
    "gas-lift": gas_lift,
    "gas-line-pressures": lambda case, _: exact.isothermal_rate(case),
    "leaks": leaks,
    "water-hammer": water_hammer,
    "wells": wells,
}


@pytest.mark.parametrize("name", FILES)
def test_a_validation_file_expects_what_a_separate_calculation_gives(name):
    file = json.loads((VALIDATION / f"{name}.json").read_text())
    case = (rollwave.example if isinstance(file["case"], str) else rollwave.Case)(file["case"])
    for part in file["parts"]:
        keys = case.replace(part.get("set", {})).to_dict()
        checks = [check for check in part["accuracy"] if check["value"] != 0]
        assert checks
        for check in checks:
            assert check["value"] == pytest.approx(FILES[name](keys, check["quantity"]), rel=1e-5)


def test_a_controller_in_python_holds_the_riser_as_the_built_in_one_does():
    case = rollwave.example("choked-riser")
    built_in = rollwave.run(case)
    simulation, integral = rollwave.Simulation(case.replace({"controllers": None})), 0.15
    while (time := simulation.time) < case["run.end_time"]:
        wanted = 41.05 - 1.75 * min(max(time / 3600 - 1, 0) / 3, 1)
        error = simulation.equipment["inlet_pressure"] / 1e5 - wanted
        simulation.set({"valves.0.opening": min(max(integral + error, 0), 1)})
        simulation.advance_to(time + 5)
        integral += error * (simulation.time - time) / 1200
    opening = built_in.trends["choke_opening"].values[-1]
    assert simulation.equipment["choke_opening"] == pytest.approx(opening, rel=0.01)
    with pytest.raises(rollwave.InputError, match="cannot be changed"):
        simulation.set({"valves.0.diameter": 0.1})
    assert simulation.conclude()["changed"] == ["valves.0.opening"]
    assert case["valves.0.name"] == "choke"
