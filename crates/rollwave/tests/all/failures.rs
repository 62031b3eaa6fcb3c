//! Runs that cannot go on.

use rollwave::Status;
use rollwave::friction::{Friction, LocalFlow, Stresses};

use crate::support::*;

#[test]
fn a_stopped_run_says_when_where_and_why_and_leaves_a_whole_file() {
    for (changes, status, words) in [
        ("@roll-wave flow.mixture_velocity=8", "ill-posed", "Kelvin-Helmholtz"),
        ("@air-water run.end_time=100", "ill-posed", "stratified regime"),
        ("@roll-wave numerics.scheme=lax-friedrichs", "ill-posed", "short waves"),
        ("@roll-wave numerics.scheme=central", "phase-lost", "liquid vanished"),
        ("@compressible numerics.time=explicit", "ill-posed", "Mach number"),
    ] {
        let folder = Folder::new();
        let summary = folder
            .call(&format!("run {changes} -o out.h5 --json --report"))
            .exits(3)
            .says(&["t = ", "x = ", "Remedy", words])
            .json();
        assert_eq!(summary["status"], status, "{changes}");
        let file = folder.open("out.h5");
        let times = file.snapshots.time.to_vec();
        assert_eq!(times.last(), summary["final"]["time"].as_f64().as_ref());
        assert!(number(&summary["failure"]["time"]) - times[times.len() - 1] < 0.02);
        assert!(file.snapshots.fields.values().flatten().all(|value| value.is_finite()));
        folder.call("resume out.h5 --end-time 1000").exits(3).says(&[words]);
    }
}

/// Constant factors, but in a deep layer the wall's stress is this number, against the liquid's
/// departure from 1.1 m/s. No implicit step can balance such dry friction.
struct Broken(f64);

impl Friction for Broken {
    fn stresses(&self, flow: &LocalFlow) -> Stresses {
        let (speed, slip) = (flow.liquid_velocity, flow.gas_velocity - flow.liquid_velocity);
        let wall = if flow.cut.level > 0.022 {
            self.0 * (speed - 1.1).signum()
        } else {
            3.4 * speed * speed.abs()
        };
        Stresses::new(wall, 0.0, 0.8 * slip * slip.abs())
    }
}

#[test]
fn a_closure_that_gives_no_number_or_no_solution_stops_the_run() {
    for (time, stress, status) in
        [("explicit", f64::NAN, Status::NotFinite), ("implicit", 300.0, Status::NoConvergence)]
    {
        let case = case(
            "roll-wave",
            &format!("disturbance.amplitude=0.03 run.end_time=5 numerics.time={time}"),
        );
        let summary = rollwave::simulate(&case.with_friction(Broken(stress)).unwrap()).unwrap();
        assert_eq!(summary.status, status, "{:?}", summary.failure);
        assert!(summary.last.holdup_max.is_finite() && summary.failure.unwrap().position < 1.5);
    }
}

#[test]
fn warnings_give_the_number_and_the_remedy() {
    for (example, changes, kind, words) in [
        ("roll-wave", "numerics.time=implicit", "numerical-damping", "use 1024 cells"),
        (
            "roll-wave",
            "numerics.scheme=staggered-upwind numerics.cells=64 flow.mixture_velocity=3.1",
            "numerical-growth",
            "flow is stable",
        ),
        ("roll-wave", "numerics.scheme=central", "short-waves", "blow up after about 2."),
        ("roll-wave", "numerics.cfl=1.2", "unstable-step", "1.2 cells"),
        ("roll-wave", "flow.mixture_velocity=5.3", "near-ill-posed", "% of the inviscid"),
        ("roll-wave", "flow.mixture_velocity=8", "ill-posed", "no grid converges"),
        ("roll-wave", "flow.mixture_velocity=0.3", "blended-friction", "churchill"),
        ("roll-wave", "numerics.cells=1e6", "long-run", "days"),
        ("compressible", "numerics.time=explicit", "unstable-sound", "Mach number, 0.047"),
        (
            "subcritical",
            r#"pipe.inclination=1deg flow={"liquid_superficial_velocity":0.001,"gas_superficial_velocity":9}"#,
            "several-steady-states",
            "3 steady states",
        ),
    ] {
        let warnings = rollwave::predict(&case(example, changes)).unwrap().warnings;
        assert!(
            warnings.iter().any(|warning| warning.kind == kind && warning.message.contains(words)),
            "{changes}: {warnings:?}"
        );
    }
    assert_eq!(run("roll-wave", "").prediction.warnings, []);
}

#[test]
fn a_run_reports_the_blend_that_only_its_waves_reach() {
    let changes = r#"pipe.inclination=-1deg flow={"liquid_superficial_velocity":0.3,"gas_superficial_velocity":1.2} run.end_time=1"#;
    let is_blended = |amplitude: f64| {
        run("roll-wave", &format!("{changes} disturbance.amplitude={amplitude}"))
            .prediction
            .warnings
            .iter()
            .any(|warning| warning.kind == "blended-friction")
    };
    assert!(!is_blended(1e-6) && is_blended(0.03));
}
