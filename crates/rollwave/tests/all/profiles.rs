//! A run starts from a steady state, or not at all.

use rollwave::{Case, Status};

use crate::lines::Line;
use crate::support::*;

/// A case that named no scheme would get `donor-cell`.
const STRATIFIED: &str = "numerics.scheme=staggered-upwind";

#[test]
fn a_rise_that_the_gas_cannot_sweep_holds_its_true_deep_and_ill_posed_flow() {
    let line = theory("uphill-false-profile", STRATIFIED)["along_pipe"].clone();
    let rise = r#"pipe.elevation=null pipe.inclination=3.2485deg gas.sound_speed=null"#;
    let uniform =
        theory("uphill-false-profile", &format!("{STRATIFIED} {rise}"))["steady"]["holdup"].clone();
    assert_close(number(&uniform), 0.812, 1e-3);
    // The gas is denser at the foot of the rise, and so holds up a little more.
    assert!(
        (0.812..0.82).contains(&number(&line["holdup_max"]))
            && number(&line["pressure_drop"]) > 5e5
    );
    let stretches = line["ill_posed"].as_array().unwrap();
    assert!(
        stretches.len() == 1
            && (number(&stretches[0][0]) - 1500.0).abs() < 1.0
            && stretches[0][1] == 3000.0
    );
    let summary = run("uphill-false-profile", STRATIFIED);
    assert!(
        summary.status == Status::IllPosed
            && summary.failure.unwrap().cause.contains("1500 to 3000 m")
    );
}

#[test]
fn every_stretch_at_fault_is_named_from_either_end() {
    let hills = "pipe.elevation=[[0,0],[500,0],[1000,30],[1500,20],[2000,50],[3000,20]]";
    let mirrored = "pipe.elevation=[[0,20],[1000,50],[1500,20],[2000,30],[2500,0],[3000,0]] flow.liquid_mass_rate=-2 flow.gas_mass_rate=-4";
    // Past each crest the layer takes a metre or two to thin.
    for (changes, words) in
        [(hills, "500 to 1002 and 1500 to 2001 m"), (mirrored, "999 to 1500 and 1998 to 2500 m")]
    {
        let message = warning(
            &rollwave::predict(&case("uphill-false-profile", &format!("{STRATIFIED} {changes}")))
                .unwrap(),
            "ill-posed",
        );
        assert!(message.contains(words), "{message}");
    }
    let sags = "numerics.scheme=roe pipe.elevation=[[0,9],[100,6],[200,9],[400,2],[500,5],[600,0]]";
    let error = rollwave::predict(&case("sewer-starts-full", sags)).unwrap_err().to_string();
    // A pool stands 0.12 m over its crest, the critical head, and so is 1.2 m deep 36 m before it.
    assert!(error.contains("fills the pipe from x = 100 to 164 and 400 to 464 m"), "{error}");
}

#[test]
fn a_straight_table_is_the_same_pipe_as_an_inclination() {
    for gas in [0.0, 0.001, -0.001] {
        let flow = format!("flow.gas_superficial_velocity={gas}");
        let uniform = theory(
            "sewer-starts-full",
            &format!("{flow} pipe.elevation=null pipe.inclination={}rad", -0.01f64.asin()),
        );
        let last = run("sewer-starts-full", &flow).last;
        for holdup in [last.holdup_min, last.holdup_max] {
            assert_close(holdup, number(&uniform["steady"]["holdup"]), 1e-9);
            assert_close(holdup, 0.0245, 1e-3);
        }
    }
}

#[test]
fn a_jump_that_the_grid_cannot_resolve_stays_in_its_dip() {
    for changes in [
        "",
        "numerics.cells=37",
        "gas.sound_speed=null",
        "gas.sound_speed=null numerics.scheme=staggered-upwind numerics.time=ssp-rk3",
    ] {
        let run = Recording::new("dip-run-dies", changes);
        assert!(
            distance(&run.first("holdup"), &run.last("holdup")) < 1e-8,
            "{changes}: {:?}",
            run.summary.failure
        );
        assert_close(run.summary.last.holdup_min, 0.050, 0.01);
        assert_close(run.summary.last.holdup_max, 0.326, 0.01);
    }
}

#[test]
fn a_laminar_film_on_a_plane_has_nusselts_thickness() {
    let (viscosity, rate, sine) = (7.12e-3 / 1134.0, 0.00607 * 0.02, 6.4f64.to_radians().sin());
    for model in ["churchill", "taitel-dukler"] {
        let level =
            theory("laminar-film-thin", &format!("friction.model={model}"))["steady"]["level"]
                .clone();
        assert_close(number(&level), (3.0 * viscosity * rate / (9.81 * sine)).cbrt(), 1e-4);
    }
}

/// The separate check of the random lines can fail: it tells gravity to a percent.
#[test]
fn the_steady_equations_hold_on_a_profile_only_with_the_right_gravity() {
    let mut line = Line {
        diameter: 0.2,
        elevation: vec![[0.0, 0.0], [300.0, -3.0], [700.0, -2.6], [1000.0, -4.0]],
        densities: [800.0, 40.0],
        viscosities: [1e-3, 1.5e-5],
        sound_speed: Some(330.0),
        gravity: 9.81,
    };
    let steady =
        Recording::of(&Case::from_json(&line.case([1.0, 3.0]).to_string()).unwrap()).unwrap();
    assert!(line.residual([1.0, 3.0], &steady) < 2e-4);
    line.gravity *= 1.01;
    assert!(line.residual([1.0, 3.0], &steady) > 2e-3);
}
