//! The default step is stable, and no shorter than it has to be.

use rayon::prelude::*;
use rollwave::{Status, Verdict};

use crate::support::*;

fn explicit_methods() -> Vec<String> {
    let upwind = ["roe", "local-lax-friedrichs"].into_iter().flat_map(|scheme| {
        let orders = ["muscl", "quick", "weno5"]
            .map(|order| format!("numerics.reconstruction={order} numerics.time=ssp-rk3"));
        let times = ["explicit", "0.3", "ssp-rk3"].map(|time| format!("numerics.time={time}"));
        orders.into_iter().chain(times).map(move |rest| format!("numerics.scheme={scheme} {rest}"))
    });
    let centred = ["lax-friedrichs", "central", "staggered-upwind"]
        .map(|scheme| format!("numerics.scheme={scheme} numerics.time=ssp-rk3"));
    upwind.chain(centred).collect()
}

#[test]
fn a_long_line_settles_at_its_new_holdup_under_every_explicit_scheme() {
    let expected =
        number(&theory("line-default-step", "flow.liquid_mass_rate=3.3")["steady"]["holdup"]);
    let sound = "gas.sound_speed=30 numerics.time=ssp-rk3 numerics.cells=16 numerics.viscosity=300 pipe.length=300 run.end_time=1300".to_owned();
    explicit_methods().par_iter().for_each(|method| {
        let last = run("line-default-step", &format!("{method} run.end_time=30000")).last;
        assert!(
            last.time >= 3e4
                && distance(&[last.holdup_min, last.holdup_max], &[expected; 2]) < 1e-4,
            "{method}: {last:?}"
        );
    });
    assert_eq!(run("line-default-step", &sound).status, Status::Completed);
}

#[test]
fn a_flood_wave_peaks_as_it_does_on_a_fine_grid() {
    let run = Recording::new("river-default-step", "numerics.reconstruction=muscl");
    let [levels, velocities] = ["level", "liquid_velocity"].map(|name| run.probe(name).1);
    let discharges: Vec<f64> =
        levels.iter().zip(velocities).map(|(level, velocity)| level * velocity).collect();
    let peak =
        (0..discharges.len()).max_by(|a, b| discharges[*a].total_cmp(&discharges[*b])).unwrap();
    assert_close(discharges[peak], 0.438, 0.015);
    assert_close(run.probe("level").0[peak], 21_806.0, 0.01);
    assert_eq!(crate::support::run("river-default-step", "").status, Status::Completed);
}

/// The solver and the theory find the limit separately, so a verdict checks the one by the other.
#[test]
fn the_theory_knows_the_shortened_step_and_no_grid_wave_outgrows_the_model() {
    let stiff = [
        "numerics.viscosity=0.002",
        "numerics.viscosity=0.05",
        "pipe.length=300 disturbance.wavelength=300",
        "pipe.length=3000 disturbance.wavelength=3000 numerics.viscosity=300 disturbance.amplitude=1e-8",
    ];
    for example in ["roll-wave", "subcritical"] {
        for (method, flow) in
            explicit_methods().iter().flat_map(|method| stiff.map(|flow| (method, flow)))
        {
            let changes = format!("{method} {flow} numerics.cells=128")
                .replace("muscl", "muscl numerics.limiter=none");
            let prediction = rollwave::predict(&case(example, &changes)).unwrap();
            assert!(
                prediction.warnings.iter().all(|warning| warning.kind != "short-waves"),
                "{changes}: {:?}",
                prediction.warnings
            );
            let summary = run(
                example,
                &format!("{changes} run.end_time={}", 300.0 * prediction.time_step.unwrap()),
            );
            assert_eq!(
                (summary.status, summary.verdict),
                (Status::Completed, Verdict::Agrees),
                "{changes}: {}",
                summary.reason
            );
            assert_close(
                summary.last.time / summary.steps as f64,
                prediction.time_step.unwrap(),
                1e-6,
            );
        }
    }
}

#[test]
fn a_step_that_is_stable_is_kept_right_up_to_the_limit() {
    let step = |changes: &str| number(&theory("roll-wave", changes)["time_step"]);
    // 2 CFL + 4νΔt/Δx² reaches 2 at ν = 8.6e-4, and friction hardly damps the fast wave.
    assert_eq!(step("numerics.viscosity=8.5e-4"), step(""));
    assert!(step("numerics.viscosity=8.8e-4") < step(""));
    assert_eq!(step("numerics.viscosity=0.05 numerics.time=implicit"), step(""));
}
