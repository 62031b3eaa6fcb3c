//! Biberg's closure in `donor-cell`: the same line from its table, and from the closure itself.

use crate::support::*;

#[test]
fn a_line_is_the_same_from_the_table_as_from_the_closure_with_fewer_calls() {
    for (example, changes) in
        [("turndown", "numerics.cells=60"), ("shut-in", "numerics.cells=80 run.end_time=1h")]
    {
        let [table, direct] = ["tabulated", "direct"].map(|closure| {
            run(
                example,
                &format!(r#"{changes} friction={{"model":"biberg"}} numerics.closure={closure}"#),
            )
        });
        // A shut-in seldom returns to a state, so its table saves little.
        let share = table.work.direct_evaluations as f64 / direct.work.direct_evaluations as f64;
        assert!(share < if example == "turndown" { 0.1 } else { 1.0 }, "{example}: {share}");
        assert!(table.work.table_patches > 10 && direct.work.table_patches == 0);
        let [table, direct] = [table, direct].map(|summary| summary.last);
        assert_close(table.liquid_inventory.unwrap(), direct.liquid_inventory.unwrap(), 1e-4);
        assert_close(table.pressure_drop.unwrap(), direct.pressure_drop.unwrap(), 1e-3);
    }
}

#[test]
fn a_line_with_the_table_still_shows_its_mode() {
    let summary = run(
        "riser",
        r#"flow.gas_mass_rate=2.2 friction={"model":"biberg"} disturbance.kind=line-mode run.end_time=2h"#,
    );
    assert_eq!(summary.verdict, rollwave::Verdict::Agrees, "{}", summary.reason);
}

#[test]
fn with_bibergs_closure_a_pipe_of_one_phase_keeps_its_roughness() {
    for rates in [[0, 10], [200, 0]] {
        let [biberg, churchill] = ["biberg", "churchill"].map(|model| {
            let text = serde_json::json!({
                "pipe": {"diameter": 0.25, "length": 500, "roughness": 1e-3},
                "liquid": {"density": 1000, "viscosity": 1e-3},
                "gas": {"density": 60, "viscosity": 1.5e-5},
                "friction": {"model": model},
                "flow": {"liquid_mass_rate": rates[0], "gas_mass_rate": rates[1]},
                "initial": {"holdup": if rates[0] == 0 { 0 } else { 1 }},
                "numerics": {"scheme": "donor-cell", "cells": 20},
                "boundaries": {"kind": "open", "outlet": if rates[0] == 0 { "outfall" } else { "submerged" }},
                "run": {"end_time": 20},
            });
            let case = rollwave::Case::from_json(&text.to_string()).unwrap();
            rollwave::simulate(&case).unwrap().last.pressure_drop.unwrap()
        });
        assert_close(biberg, churchill, 0.02);
    }
}
