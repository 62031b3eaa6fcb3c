//! Runs against their discrete theory, and the measurement's own honesty.

use rollwave::Verdict;

use crate::support::*;

#[test]
fn every_scheme_weight_and_wave_agrees_on_supercritical_subcritical_and_reversed_flow() {
    for (example, flow) in
        [("roll-wave", ""), ("subcritical", ""), ("roll-wave", MIRRORED), ("air-water", "")]
    {
        for (scheme, time) in
            SCHEMES.into_iter().flat_map(|scheme| WEIGHTS.map(|time| (scheme, time)))
        {
            for wave in ["fast", "slow"] {
                let changes = format!(
                    "{flow} numerics.scheme={scheme} numerics.time={time} disturbance.wave={wave} run.end_time=3"
                );
                assert!(error(example, &changes) < 1e-6, "{example} {changes}");
            }
        }
    }
}

#[test]
fn every_linear_reconstruction_and_integrator_agrees() {
    for (example, flow) in [("roll-wave", ""), ("subcritical", ""), ("roll-wave", MIRRORED)] {
        for (order, scheme) in ["muscl", "quick", "weno5"]
            .into_iter()
            .flat_map(|order| SCHEMES[..2].iter().map(move |scheme| (order, scheme)))
        {
            for (time, wave) in ["ssp-rk3", "bdf2", "0.7"]
                .into_iter()
                .flat_map(|time| [(time, "fast"), (time, "slow")])
            {
                let numerics = format!(
                    r#"{{"scheme":"{scheme}","reconstruction":"{order}","limiter":"none","time":"{time}","cells":32}}"#
                );
                assert!(
                    error(
                        example,
                        &format!(
                            "{flow} numerics={numerics} disturbance.wave={wave} run.end_time=4"
                        )
                    ) < 1e-6,
                    "{numerics}"
                );
            }
        }
    }
}

#[test]
fn unusual_flows_and_numerics_agree() {
    let counter_current = r#"pipe.inclination=-3deg flow={"liquid_superficial_velocity":0.02,"gas_superficial_velocity":-1}"#;
    for (example, changes) in [
        ("subcritical", counter_current),
        ("subcritical", r#"flow={"holdup":0.3,"mixture_velocity":0}"#),
        (
            "subcritical",
            r#"flow={"holdup":0.95,"mixture_velocity":0.3} disturbance.amplitude=1e-7"#,
        ),
        ("subcritical", r#"flow={"holdup":0.01,"mixture_velocity":4} disturbance.amplitude=1e-7"#),
        ("roll-wave", "numerics.viscosity=0.002"),
        ("roll-wave", "numerics.time_step=0.003"),
        ("roll-wave", "numerics.time=implicit numerics.cfl=20"),
        (
            "roll-wave",
            "numerics.time=crank-nicolson numerics.cfl=300 numerics.cells=2000 run.end_time=30",
        ),
        ("roll-wave", "numerics.closure=direct numerics.cells=24"),
        ("roll-wave", "numerics.cells=301 disturbance.wavelength=1"),
        ("paper-linear", "friction.model=none"),
    ] {
        for scheme in SCHEMES {
            let changes =
                format!("numerics.time=0.6 run.end_time=4 numerics.scheme={scheme} {changes}");
            assert!(error(example, &changes) < 1e-6, "{changes}");
        }
    }
}

#[test]
fn the_smallest_grids_agree() {
    for (scheme, time) in SCHEMES.into_iter().flat_map(|scheme| WEIGHTS.map(|time| (scheme, time)))
    {
        for cells in [2, 3, 4, 5, 7] {
            // At two cells a centred scheme's fast wave stands still, so no error is relative to it.
            let kind = if cells == 2 { "holdup" } else { "mode" };
            let changes = format!(
                "numerics.scheme={scheme} numerics.time={time} numerics.cells={cells} disturbance.kind={kind} disturbance.amplitude=1e-7"
            );
            let summary = run("paper-linear", &changes);
            assert!(
                summary.verdict == Verdict::Agrees
                    || (cells == 2 && summary.verdict == Verdict::NotCompared),
                "{changes}: {}",
                summary.reason
            );
        }
    }
}

#[test]
fn mixed_starts_resolve_both_waves() {
    for scheme in SCHEMES {
        let compared = |kind: &str| {
            let summary = run(
                "roll-wave",
                &format!(
                    "numerics.scheme={scheme} numerics.time=implicit disturbance.kind={kind} run.end_time=10"
                ),
            );
            assert_eq!(summary.verdict, Verdict::Agrees, "{scheme} {kind}: {}", summary.reason);
            serde_json::to_value(summary).unwrap()["compared"].as_array().unwrap().len()
        };
        assert_eq!(compared("holdup"), 2);
        assert!(compared("noise") > 5);
    }
}

#[test]
fn the_measurement_does_not_depend_on_the_output_interval() {
    let measured = |interval: f64| {
        Recording::new("roll-wave", &format!("run.end_time=10 run.output_interval={interval}"))
            .summary
            .measured
    };
    assert!(
        measured(0.001) == measured(7.3)
            && measured(7.3) == measured(1e3)
            && measured(1e3).is_some()
    );
}

#[test]
fn the_window_ends_before_a_faster_mode_or_nonlinearity_takes_over() {
    let central = run("roll-wave", "numerics.scheme=central");
    assert!(
        central.verdict == Verdict::Agrees
            && central.measured.unwrap().window[1] < 2.0
            && central.failure.is_some()
    );
    let window = run("roll-wave", "").measured.unwrap().window;
    assert!(window[1] > 20.0 && window[1] < 250.0, "{window:?}");
}

#[test]
fn where_no_honest_comparison_is_possible_the_verdict_says_why() {
    for (changes, reason) in [
        ("disturbance.kind=none", "no disturbance"),
        ("disturbance.amplitude=0.02", "too large"),
        ("disturbance.amplitude=1e-15", "round-off"),
        ("run.end_time=0.001", "too few steps"),
        ("numerics.reconstruction=muscl numerics.time=ssp-rk3", "differs from the differential"),
        ("boundaries.kind=open", "sine"),
    ] {
        let summary = run("roll-wave", &format!("run.end_time=5 {changes}"));
        assert!(
            summary.verdict == Verdict::NotCompared && summary.reason.contains(reason),
            "{changes}: {}",
            summary.reason
        );
    }
}

#[test]
fn a_tolerance_that_is_missed_exits_with_one() {
    let outcome =
        Folder::new().call("run @roll-wave run.end_time=5 check.tolerance=1e-14 --json").exits(1);
    assert_eq!(outcome.json()["verdict"], "disagrees");
}

#[test]
fn a_verdict_counts_the_waves_it_could_not_judge_and_can_be_required() {
    let noise =
        run("roll-wave", "disturbance.kind=noise disturbance.amplitude=1e-5 run.end_time=5");
    let judged = serde_json::to_value(&noise).unwrap()["compared"].as_array().unwrap().len();
    assert!(noise.not_judged > 0 && judged + noise.not_judged == 128, "{}", noise.reason);
    assert!(noise.reason.contains(&format!("{judged} of 128 waves")));

    let folder = Folder::new();
    let limited = "@roll-wave run.end_time=1 numerics.reconstruction=muscl --force";
    folder.call(&format!("run {limited}")).exits(0);
    folder
        .call(&format!("run {limited} --require-verdict"))
        .exits(1)
        .says(&["a verdict is required"]);
    folder.call("resume roll-wave.h5 --end-time 2 --require-verdict").exits(1);
    folder.call("run @roll-wave run.end_time=1 --force --require-verdict").exits(0);
    folder.write("study.json", r#"{"case": "roll-wave", "set": {"run.end_time": 1}, "axes": {"numerics.reconstruction": ["first-order", "muscl"]}}"#);
    folder.call("sweep study.json --require-verdict").exits(1);
    folder.write("checks/a.json", r#"{"case": "open-pipe", "set": {"run.end_time": 0.1}, "accuracy": [{"quantity": "steps", "min": 1, "source": "s"}]}"#);
    folder.call("validate checks").exits(0);
    folder.call("validate checks --require-verdict").exits(1);
}
