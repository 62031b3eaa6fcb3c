//! Shape factors, and the rectangular duct.

use rayon::prelude::*;
use rollwave::RollWave;

use crate::support::*;

const SHAPED: &str = "liquid.shape_factor=1.04 gas.shape_factor=1.02";

#[test]
fn the_onset_in_a_channel_is_at_its_closed_form() {
    for shape in [1.0f64, 1.03, 1.1] {
        let at = |factor: f64| {
            let slope = (0.003 * factor * factor / (2.25 - 2.0 * shape)).atan();
            format!("liquid.shape_factor={shape} pipe.inclination=-{slope}rad")
        };
        let growth = |factor| {
            number(&theory("saint-venant", &at(factor))["differential"]["fast"]["growth_rate"])
        };
        assert!(growth(0.9999) < 0.0 && growth(1.0001) > 0.0, "{shape}");
        let measured = |factor| {
            run("saint-venant", &(at(factor) + " numerics.convection=quick numerics.time=ssp-rk3 numerics.cells=128 run.end_time=5")).measured.unwrap().growth_rate
        };
        assert!(measured(0.98) < 0.0 && measured(1.02) > 0.0, "{shape}");
    }
    let steep = theory("saint-venant", "liquid.shape_factor=1.13 pipe.inclination=-1rad");
    assert!(number(&steep["differential"]["fast"]["growth_rate"]) < 0.0);
}

#[test]
fn each_scheme_keeps_its_verdict() {
    let duct = "pipe.shape=rectangle pipe.diameter=null pipe.height=0.1 pipe.width=0.15";
    let donor = [
        "{\"scheme\":\"donor-cell\",\"limiter\":\"none\"}",
        "{\"scheme\":\"donor-cell\",\"reconstruction\":\"first-order\"}",
    ];
    let mut cases = Vec::new();
    for numerics in ["{}", "{\"convection\":\"quick\",\"time\":\"bdf2\"}"].iter().chain(&donor) {
        for (example, changes) in
            [("roll-wave", ""), ("roll-wave", MIRRORED), ("roll-wave", duct), ("compressible", "")]
        {
            cases.push((
                example,
                format!("{SHAPED} {changes} numerics={numerics} numerics.cells=48"),
            ));
        }
    }
    for scheme in SCHEMES.iter().chain(&["hll", "force", "lax-wendroff", "maccormack"]) {
        cases.extend(["biberg", "churchill"].map(|model| {
            ("roll-wave", format!("{duct} flow.mixture_velocity=2.5 pipe.inclination=0deg friction.model={model} numerics.scheme={scheme}"))
        }));
    }
    cases.par_iter().for_each(|(example, changes)| {
        assert!(error(example, &format!("{changes} run.end_time=8")) < 1e-6, "{changes}")
    });
    Folder::new()
        .call("predict @roll-wave liquid.shape_factor=1.1")
        .exits(2)
        .says(&["shape factor", "staggered-upwind"]);
}

#[test]
fn a_wide_duct_becomes_the_channel() {
    for friction in [
        "",
        "friction={\"model\":\"churchill\"}",
        "friction={\"model\":\"churchill\"} liquid.viscosity=0.1",
    ] {
        let numbers = |shape: String| {
            let found = theory("saint-venant", &format!("{friction} gas.density=1.2 {shape}"));
            let fast = &found["differential"]["fast"];
            [
                &found["steady"]["liquid_superficial_velocity"],
                &fast["growth_rate"],
                &fast["celerity"],
            ]
            .map(number)
        };
        let channel = numbers(String::new());
        let [near, nearer] = [100, 1000].map(|width| {
            distance(&numbers(format!("pipe.shape=rectangle pipe.width={width}")), &channel)
        });
        assert!(nearer < 1e-3, "{friction}: {nearer}");
        assert_close(near / nearer, 10.0, 0.02);
    }
    // Chézy's law, with the hydraulic radius of a flume 20 mm wide and 10 mm deep.
    let narrow = theory("saint-venant", "pipe.shape=rectangle pipe.width=0.02");
    assert_close(
        number(&narrow["steady"]["liquid_superficial_velocity"]),
        0.1 * (2.0 * 9.81 * 0.005 * 0.027f64.sin() / 0.006).sqrt(),
        1e-6,
    );
}

#[test]
fn with_a_shape_factor_a_run_finds_the_exact_wave() {
    let changes = "liquid.shape_factor=1.02 numerics={\"scheme\":\"donor-cell\",\"cells\":800} disturbance.amplitude=0.01 run.end_time=70";
    let (exact, last) = (
        RollWave::of(&case("saint-venant", changes), None, None).unwrap(),
        run("saint-venant", changes).last,
    );
    assert_close(last.holdup_max - last.holdup_min, exact.holdup_max - exact.holdup_min, 0.03);
    assert_close(last.celerity.unwrap(), exact.celerity, 1e-3);
    assert!(
        exact.holdup_max
            < 0.95 * RollWave::of(&case("saint-venant", ""), None, None).unwrap().holdup_max
    );
}
