//! HLL, FORCE and the predictor-corrector schemes; convection of higher order; tableaus; and a user's flux.

use num_complex::Complex64;
use rayon::prelude::*;
use rollwave::flux::Face;
use rollwave::{Cancel, Case, Field, Prediction, Run, Status, Verdict, WarningKind};

use crate::support::*;

pub(crate) const SPACE: [&str; 8] = [
    "numerics.scheme=hll",
    "numerics.scheme=hll numerics.reconstruction=quick numerics.time=null",
    "numerics.scheme=force",
    "numerics.scheme=lax-wendroff",
    "numerics.scheme=maccormack",
    "numerics.scheme=null numerics.time=null numerics.convection=central",
    "numerics.scheme=null numerics.time=null numerics.convection=second-order-upwind",
    "numerics.scheme=null numerics.time=null numerics.convection=quick",
];

const HEUN: &str = r#"{"a":[[],[1]],"b":[0.5,0.5]}"#;
const SSP: &str = r#"{"a":[[0,0,0],[1,0,0],[0.25,0.25,0]],"b":["1/6","1/6","2/3"]}"#;
const TRAPEZOID: &str = r#"{"a":[[0,0],[0.5,0.5]],"b":[0.5,0.5],"c":[0,1]}"#;
const SDIRK: &str = r#"{"a":[[0.2928932188134524],[0.7071067811865476,0.2928932188134524]],"b":[0.7071067811865476,0.2928932188134524]}"#;
pub(crate) const GAUSS: &str =
    r#"{"a":[[0.25,-0.03867513459481287],[0.5386751345948129,0.25]],"b":[0.5,0.5]}"#;

const FLOWS: [(&str, &str); 4] =
    [("roll-wave", ""), ("subcritical", ""), ("roll-wave", MIRRORED), ("air-water", "")];

fn agrees_everywhere(methods: &[String]) {
    methods.par_iter().for_each(|method| {
        for ((example, flow), wave) in
            FLOWS.into_iter().flat_map(|flow| [(flow, "fast"), (flow, "slow")])
        {
            let changes =
                format!("{flow} {method} numerics.cells=37 disturbance.wave={wave} run.end_time=3");
            assert!(error(example, &changes) < 1e-6, "{example} {changes}");
        }
    });
}

fn last_holdups(case: &Case) -> Vec<f64> {
    let run = rollwave::record(case).unwrap();
    assert_eq!(run.summary.status, Status::Completed, "{:?}", run.summary.failure);
    run.snapshots.fields[&Field::Holdup].outer_iter().next_back().unwrap().to_vec()
}

#[test]
fn every_scheme_agrees_with_its_theory() {
    let others = [
        "",
        "numerics.viscosity=0.001 numerics.cfl=0.3",
        "numerics.time=rk4",
        "numerics.time=bdf2",
    ];
    agrees_everywhere(
        &SPACE
            .iter()
            .flat_map(|space| others.map(|more| format!("{space} {more}")))
            .collect::<Vec<_>>(),
    );
    for kind in ["central", "second-order-upwind", "quick"] {
        for more in ["", "disturbance.wave=acoustic-forward numerics.time=rk4 run.end_time=0.05"] {
            assert!(
                error("compressible", &format!("numerics.convection={kind} run.end_time=2 {more}"))
                    < 1e-6
            );
        }
    }
}

#[test]
fn every_tableau_agrees_with_its_theory() {
    let of = |time| {
        ["roe", "lax-friedrichs", "staggered-upwind"]
            .map(|scheme| format!("numerics.scheme={scheme} numerics.time={time}"))
    };
    agrees_everywhere(&["rk4", HEUN, SSP, TRAPEZOID, SDIRK, GAUSS].map(of).concat());
    for time in [SDIRK, GAUSS] {
        assert!(
            error("compressible", &format!("numerics.time={time} run.end_time=2")) < 1e-6,
            "{time}"
        );
    }
}

#[test]
fn a_step_that_friction_limits_is_stable_and_is_the_theorys() {
    let methods = SPACE
        .iter()
        .flat_map(|space| ["", "numerics.time=rk4"].map(|time| format!("{space} {time}")));
    for method in methods.chain([format!("numerics.time={HEUN}")]) {
        let found = run(
            "subcritical",
            &format!(
                "{method} pipe.length=4000 disturbance.wavelength=4000 numerics.cells=40 run.end_time=20000"
            ),
        );
        assert_eq!(found.verdict, Verdict::Agrees, "{method}: {}", found.reason);
        assert!(found.last.holdup_max - found.last.holdup_min < 4e-6, "{method}");
    }
}

#[test]
fn each_converges_at_its_order_with_friction() {
    for (method, order) in SPACE.into_iter().zip([1.0, 2.0, 1.0, 2.0, 2.0, 2.0, 2.0, 2.0]) {
        let miss = |cells: usize| {
            let found = theory("roll-wave", &format!("{method} numerics.cells={cells}"));
            let [discrete, exact] =
                ["discrete", "differential"].map(|of| complex_celerity(&found[of]["fast"], 3.0));
            Complex64::norm(discrete - exact)
        };
        assert_close((miss(1024) / miss(2048)).log2(), order, 0.02);
    }
}

#[test]
fn a_tableau_takes_the_steps_of_the_method_that_it_spells() {
    let feed = "flow.level=null flow.liquid_superficial_velocity=0.2 boundaries.kind=open disturbance=null boundaries.inlet.liquid_superficial_velocity=[[0,0.2],[0.32,0.2],[1.008,0.23]]";
    for (name, tableau, tolerance) in [
        ("explicit", r#"{"a":[[]],"b":[1]}"#, 1e-12),
        ("ssp-rk3", SSP, 1e-12),
        ("crank-nicolson", TRAPEZOID, 1e-7),
    ] {
        for more in ["disturbance.amplitude=0.02", feed] {
            let with = |time| {
                case(
                    "roll-wave",
                    &format!("{more} numerics.time_step=0.008 run.end_time=2 numerics.time={time}"),
                )
            };
            let miss = distance(&last_holdups(&with(name)), &last_holdups(&with(tableau)));
            assert!(miss < tolerance, "{name} {more}: {miss}");
        }
    }
    let open = run("roll-wave", &format!("{feed} run.end_time=2 numerics.time={GAUSS}"));
    assert!(open.last.liquid_balance.abs() < 1e-12);
}

#[test]
fn a_faulty_tableau_is_refused_with_its_cause() {
    for (tableau, cause) in [
        (r#"{"a":[[],[1]],"b":[0.5,0.51]}"#, "sum to 1.01"),
        (r#"{"a":[[1]],"b":[0.5,0.5]}"#, "needs 2 rows"),
        (r#"{"a":[[],[1]],"b":[0.5,0.5],"c":[0,0.5]}"#, "sums of the rows"),
        (r#"{"a":[[],["x"]],"b":[0.5,0.5]}"#, "numerics.time.a.1.0"),
        (r#"{"a":[[]]}"#, "numerics.time.b"),
    ] {
        Folder::new()
            .call(&format!("predict @roll-wave numerics.time={tableau}"))
            .exits(2)
            .says(&[cause]);
    }
}

#[test]
fn large_waves_are_mirrored_and_end_as_the_exact_roll_wave() {
    let exact = rollwave::RollWave::of(&case("roll-wave", ""), None, None).unwrap();
    SPACE.par_iter().for_each(|method| {
        let with = |more: &str| {
            case(
                "roll-wave",
                &format!("{method} numerics.cells=300 numerics.time_step=0.002 disturbance.amplitude=0.01 {more}"),
            )
        };
        let [forward, backward] =
            ["", MIRRORED].map(|flow| last_holdups(&with(&format!("{flow} run.end_time=4"))));
        assert!(distance(&forward, backward.iter().rev()) < 1e-9, "{method}");
        if !method.contains("quick") && !method.contains("convection") {
            let last = rollwave::simulate(&with("run.end_time=250 numerics.time_step=null")).unwrap().last;
            assert_close(last.celerity.unwrap(), exact.celerity, 0.003);
        }
    });
}

#[test]
fn each_keeps_a_steady_line_and_agrees_in_pipes_with_ends() {
    SPACE.par_iter().for_each(|method| {
        assert!(error("forced-inlet", method) < 1e-4, "{method}");
        assert!(error("sloshing", method) < 1e-5, "{method}");
        let hills = Recording::new(
            "undulating-line",
            &format!("{method} run.end_time=20 boundaries.inlet=null numerics.cells=500"),
        );
        assert!(distance(&hills.first("holdup"), &hills.last("holdup")) < 1e-10, "{method}");
    });
}

fn rusanov(face: &Face) -> [f64; 2] {
    let (left, right) = (face.left, face.right);
    let speed = left.speeds[0].max(right.speeds[0]).max(-left.speeds[1].min(right.speeds[1]));
    [0, 1].map(|k| (left.flux[k] + right.flux[k] - speed * (right.state[k] - left.state[k])) / 2.0)
}

fn force(face: &Face) -> [f64; 2] {
    let (left, right, ratio) = (face.left, face.right, face.time_step / face.cell_width);
    let mean = |of: [[f64; 2]; 2], less: [[f64; 2]; 2], factor: f64| {
        [0, 1].map(|k| (of[0][k] + of[1][k] - factor * (less[1][k] - less[0][k])) / 2.0)
    };
    let (states, fluxes) = ([left.state, right.state], [left.flux, right.flux]);
    let (richtmyer, lax) =
        (face.at(mean(states, fluxes, ratio)).flux, mean(fluxes, states, 1.0 / ratio));
    [0, 1].map(|k| (richtmyer[k] + lax[k]) / 2.0)
}

#[test]
fn a_users_flux_has_the_theory_and_the_run_of_the_scheme_that_it_spells() {
    type Function = fn(&Face) -> [f64; 2];
    for (name, flux, more) in [
        ("rusanov", rusanov as Function, ""),
        ("rusanov", rusanov, "numerics.reconstruction=quick numerics.time=crank-nicolson"),
        ("force", force, "numerics.cfl=0.8"),
    ] {
        for (example, flow) in FLOWS {
            let known = case(
                example,
                &format!("{flow} {more} numerics.scheme={name} numerics.cells=300 run.end_time=2"),
            );
            let own = known.with_flux(flux).unwrap();
            let [a, b] = [&known, &own].map(|case| rollwave::simulate(case).unwrap());
            assert!(
                b.verdict == Verdict::Agrees && b.reason.contains("derived from the flux function"),
                "{}",
                b.reason
            );
            assert!(!b.prediction.warns_of(WarningKind::InconsistentFlux));
            let [a, b] = [a, b].map(|summary| summary.prediction.discrete.unwrap());
            for (a, b) in [(a.fast, b.fast), (a.slow, b.slow)] {
                assert!(
                    (a.growth_rate - b.growth_rate).abs() + (a.celerity - b.celerity).abs() < 1e-7,
                    "{name} {example} {a:?} {b:?}"
                );
            }
            let [a, b] = [known, own]
                .map(|case| last_holdups(&case.with(&["disturbance.amplitude=0.003"]).unwrap()));
            assert!(distance(&a, &b) < 1e-8, "{name} {example}");
        }
    }
}

#[test]
fn a_users_flux_resumes_and_its_faults_are_named() {
    let (folder, base) =
        (Folder::new(), case("roll-wave", "run.end_time=2 run.output_interval=0.5"));
    let (own, path) = (base.with_flux(rusanov).unwrap(), folder.path("own.h5"));
    rollwave::store::write(Run::new(&own).unwrap(), &path, &mut []).unwrap();
    folder.call("resume own.h5 --end-time 4").exits(2).says(&["with_flux"]);
    let other = rollwave::store::resume_with(
        &path,
        |case| case.with_flux(force),
        Some(4.0),
        &Cancel::default(),
        &mut [],
    );
    assert!(other.unwrap_err().to_string().contains("another flux"));
    let restore = |case: Case| case.with_flux(rusanov);
    rollwave::store::resume_with(&path, restore, Some(4.0), &Cancel::default(), &mut []).unwrap();
    let resumed = folder.open("own.h5").snapshots.fields[&Field::Holdup]
        .outer_iter()
        .next_back()
        .unwrap()
        .to_vec();
    assert_eq!(resumed, last_holdups(&own.with(&["run.end_time=4"]).unwrap()));

    let scaled = base.with_flux(|face: &Face| rusanov(face).map(|flux| 1.01 * flux)).unwrap();
    assert!(
        warning(&Prediction::of(&scaled).unwrap(), "inconsistent-flux")
            .contains("no grid will converge")
    );
    let undefined = base.with_flux(|_: &Face| [f64::NAN; 2]).unwrap();
    assert!(Prediction::of(&undefined).unwrap_err().to_string().contains("not finite"));
}

#[test]
fn the_spectrum_gives_the_amplification_against_the_phase_angle() {
    let folder = Folder::new();
    let line = "spectrum @roll-wave friction={\"model\":\"none\"} flow.liquid_superficial_velocity=0.15 --against phase --scheme lax-wendroff,cfl=0.6 --csv g.csv --plot g.svg";
    let mut command = folder.command(&line.replace(" --scheme lax-wendroff,cfl=0.6", ""));
    finish(command.args(["--scheme", "lax-wendroff,cfl=0.6"])).exits(0).says(&["|G|"]);
    let text = folder.read("g.csv");
    let mut rows = text.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let header = rows.next().unwrap();
    let column = header
        .iter()
        .position(|name| name.starts_with("lax") && name.contains("fast_amplification"))
        .unwrap();
    for row in rows {
        let [angle, factor] = [0, column].map(|at| row[at].parse::<f64>().unwrap());
        assert_close(factor.powi(2), 1.0 - 4.0 * 0.36 * 0.64 * (angle / 2.0).sin().powi(4), 1e-9);
    }
}

#[test]
fn each_resumes_to_the_same_bits_on_any_threads_and_in_a_sweep() {
    let tableaus = ["rk4", SDIRK, GAUSS].map(|time| format!("numerics.time={time}"));
    let methods: Vec<&str> = SPACE.into_iter().chain(tableaus.iter().map(|time| &**time)).collect();
    methods.par_iter().for_each(|method| {
        let folder = Folder::new();
        let run = format!("run @roll-wave {method} pipe.length=384 numerics.cells=16500 disturbance.amplitude=0.01 run.output_interval=0.05");
        folder.call(&format!("{run} run.end_time=0.2 --threads 2 -o whole.h5")).exits(0);
        folder.call(&format!("{run} run.end_time=0.1 --threads 1 -o parts.h5")).exits(0);
        folder.call("resume parts.h5 --end-time 0.2 --threads 1").exits(0);
        folder.call("compare whole.h5 parts.h5 --tolerance 0").exits(0);
    });
    let folder = Folder::new();
    let axes =
        format!(r#"{{"numerics.scheme": ["hll", "force"], "numerics.time": ["rk4", {HEUN}]}}"#);
    folder.write(
        "study.json",
        format!(r#"{{"case": "roll-wave", "set": {{"run.end_time": 3}}, "axes": {axes}}}"#),
    );
    folder.call("sweep study.json --require-verdict").exits(0);
    assert_eq!(folder.read("study.csv").matches("agrees").count(), 4);
}

#[test]
fn a_false_jump_at_a_dam_is_warned_of() {
    let dam =
        "initial.holdup=[[0,0.02],[5,0.02],[5,0.5],[10,0.5]] initial.level=null numerics.cells=400";
    for (scheme, is_false) in [("maccormack", true), ("hll", false), ("force", false)] {
        let found = Recording::new("dam-break", &format!("{dam} numerics.scheme={scheme}"));
        let holdups = found.last("holdup");
        assert_eq!(holdups[200] - holdups[199] > 0.1, is_false, "{scheme}");
        assert_eq!(found.summary.prediction.warns_of(WarningKind::ExpansionShock), is_false);
    }
}
