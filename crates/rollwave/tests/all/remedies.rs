//! A stop has its true cause, and every remedy is tested by applying it.

use rayon::prelude::*;
use rollwave::Status::{self, *};

use crate::support::*;

#[test]
fn a_blow_up_is_told_from_a_flow_that_fails_and_each_remedy_completes_the_run() {
    let coarse = "numerics.cells=60";
    let stops: [(&str, &str, Status, bool, &str); 12] = [
        ("line-default-step", "numerics.cfl=0.95", UnstableStep, true, "limit of stability"),
        ("river-default-step", "numerics.time_step=50", UnstableStep, true, "limit of stability"),
        (
            "roll-wave",
            "numerics.viscosity=0.004 numerics.cfl=0.95",
            UnstableStep,
            true,
            "limit of stability",
        ),
        ("roll-wave", "numerics.scheme=lax-friedrichs", IllPosed, true, "short waves"),
        ("roll-wave", "numerics.scheme=staggered-upwind", IllPosed, true, "in this scheme"),
        ("compressible", "numerics.time=explicit", IllPosed, true, "sound"),
        ("air-water", "run.end_time=100", IllPosed, false, "leaves the stratified regime"),
        (
            "roll-wave",
            "flow.mixture_velocity=8 run.end_time=20",
            IllPosed,
            false,
            "Kelvin-Helmholtz",
        ),
        ("turndown-liquid-vanishes", "", PhaseLost, false, "ill-posed"),
        ("seabed-shut-in", coarse, PhaseLost, false, "the liquid feed stopped"),
        (
            "ramp-up",
            "numerics.scheme=staggered-upwind flow.gas_mass_rate=60 boundaries.inlet.gas_mass_rate=[[0,60],[600,70]] numerics.cells=30",
            IllPosed,
            false,
            "ill-posed",
        ),
        (
            "uphill-false-profile",
            "numerics.scheme=staggered-upwind",
            IllPosed,
            false,
            "1500 to 3000 m",
        ),
    ];
    stops.par_iter().for_each(|(example, changes, status, numerical, words)| {
        let summary = run(example, changes);
        let failure = summary.failure.unwrap_or_else(|| panic!("{example} {changes} did not stop"));
        assert!(
            (summary.status, failure.numerical) == (*status, *numerical)
                && failure.cause.contains(words),
            "{example} {changes}: {:?} {failure}",
            summary.status
        );
        assert_eq!(advised(&failure.remedy), failure.set.join(" "));
        let cured = run(example, &format!("{changes} {}", failure.set.join(" ")));
        assert_eq!(cured.status, Completed, "{example} {changes}: {failure}");
    });
}

#[test]
fn the_remedy_of_a_warning_removes_it() {
    for (example, changes, kind) in [
        ("roll-wave", "numerics.time=implicit", "numerical-damping"),
        (
            "roll-wave",
            "numerics.scheme=staggered-upwind numerics.cells=64 flow.mixture_velocity=3.1",
            "numerical-growth",
        ),
        ("roll-wave", "numerics.scheme=central", "short-waves"),
        ("roll-wave", "numerics.cfl=1.2", "unstable-step"),
        ("line-default-step", "numerics.time_step=20", "unstable-step"),
        ("roll-wave", "flow.mixture_velocity=8", "ill-posed"),
        ("compressible", "numerics.time=explicit", "unstable-sound"),
        ("surge-skipped", "numerics.cfl=0.5", "unresolved-inlet"),
    ] {
        let remedy = advised(&warning(&rollwave::predict(&case(example, changes)).unwrap(), kind));
        let cured = rollwave::predict(&case(example, &format!("{changes} {remedy}"))).unwrap();
        assert!(cured.warnings.iter().all(|warning| warning.kind != kind), "{changes} {remedy}");
    }
}

#[test]
fn a_flow_with_no_steady_state_is_given_one_that_has() {
    let flooded = "numerics.scheme=roe pipe.elevation=null pipe.inclination=-0.01rad flow.liquid_mass_rate=9000";
    let error = rollwave::predict(&case("sewer-starts-full", flooded)).unwrap_err().to_string();
    assert_eq!(
        run("sewer-starts-full", &format!("{flooded} {}", advised(&error))).status,
        Completed
    );
}

#[test]
fn a_run_that_ends_on_an_unstable_step_or_in_ripples_says_so() {
    // Stable on the first flow, and not once the liquid has thinned.
    let thinning =
        "boundaries.inlet.liquid_mass_rate=[[0,1.5]] numerics.time_step=4 run.end_time=400";
    assert!(rollwave::predict(&case("line-default-step", thinning)).unwrap().warnings.is_empty());
    warning(&run("line-default-step", thinning).prediction, "unstable-step");
    let rippled = run("turndown-liquid-vanishes", "run.end_time=2600");
    assert_eq!(rippled.status, Completed);
    warning(&rippled.prediction, "ripples");
}
