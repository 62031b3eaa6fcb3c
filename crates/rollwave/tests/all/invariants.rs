//! What must hold whatever the waves do.

use rollwave::Status;

use crate::support::*;

/// Each scheme with an integrator that keeps it stable on a large wave.
fn sturdy_methods() -> impl Iterator<Item = String> {
    let first_order = SCHEMES
        .into_iter()
        .flat_map(|scheme| ["0.6", "implicit", "bdf2", "ssp-rk3"].map(|time| (scheme, time)));
    let first_order =
        first_order.filter(|(scheme, time)| *scheme != "lax-friedrichs" || *time != "ssp-rk3");
    let first_order =
        first_order.chain([("roe", "explicit"), ("local-lax-friedrichs", "explicit")]);
    let higher = ["muscl", "quick", "weno5"]
        .map(|order| format!("numerics.reconstruction={order} numerics.time=ssp-rk3"));
    first_order
        .map(|(scheme, time)| format!("numerics.scheme={scheme} numerics.time={time}"))
        .chain(higher)
}

#[test]
fn liquid_volume_is_conserved() {
    for method in sturdy_methods() {
        let run = Recording::new(
            "roll-wave",
            &format!("{method} disturbance.amplitude=0.01 run.end_time=10"),
        );
        assert_eq!(run.summary.status, Status::Completed, "{method}");
        assert_close(run.last("holdup").iter().sum(), run.first("holdup").iter().sum(), 1e-13);
        assert!(distance(&run.last("holdup"), &run.first("holdup")) > 1e-3);
    }
    assert!(run("roll-wave", "run.end_time=3000").last.liquid_balance.abs() < 1e-12);
}

#[test]
fn steady_states_stay_steady() {
    let flows = [
        ("roll-wave", ""),
        ("roll-wave", "numerics.closure=direct numerics.cells=8"),
        ("subcritical", r#"flow={"holdup":1e-4,"mixture_velocity":3}"#),
        ("subcritical", r#"flow={"holdup":0.9999,"mixture_velocity":-0.05}"#),
        ("subcritical", r#"flow={"holdup":0.3,"mixture_velocity":0}"#),
    ];
    for (example, flow) in flows {
        for (scheme, time) in
            SCHEMES.into_iter().flat_map(|scheme| WEIGHTS.map(|time| (scheme, time)))
        {
            // Friction in the thinnest layers is too stiff for an explicit step at the scheme's own CFL number.
            let step = if flow.contains("1e-4") || flow.contains("0.9999") {
                "numerics.time_step=2e-5 numerics.cells=8"
            } else {
                ""
            };
            let run = Recording::new(
                example,
                &format!(
                    "{flow} {step} numerics.scheme={scheme} numerics.time={time} disturbance.kind=none run={{\"end_time\":1,\"output_interval\":1}}"
                ),
            );
            assert_eq!(run.summary.status, Status::Completed, "{flow} {scheme} {time}");
            assert_eq!(run.last("holdup"), run.first("holdup"));
            for field in ["liquid_velocity", "gas_velocity"] {
                assert!(
                    distance(&run.last(field), &run.first(field)) < 1e-11,
                    "{flow} {scheme} {time}"
                );
            }
        }
    }
}

#[test]
fn mirrored_cases_give_mirrored_fields() {
    let subcritical = "flow.liquid_superficial_velocity=-0.12 flow.gas_superficial_velocity=-2";
    for (example, mirror) in [("roll-wave", MIRRORED), ("subcritical", subcritical)] {
        for (method, kind) in
            sturdy_methods().flat_map(|method| [(method.clone(), "mode"), (method, "noise")])
        {
            let changes = format!(
                "{method} disturbance.kind={kind} disturbance.amplitude=0.005 run={{\"end_time\":3,\"output_interval\":3}}"
            );
            let (forward, backward) = (
                Recording::new(example, &changes),
                Recording::new(example, &format!("{changes} {mirror}")),
            );
            assert!(
                distance(&forward.last("holdup"), backward.last("holdup").iter().rev()) < 1e-8,
                "{example} {changes}"
            );
            let negated: Vec<f64> =
                backward.last("gas_velocity").iter().rev().map(|velocity| -velocity).collect();
            assert!(
                distance(&forward.last("gas_velocity"), &negated) < 1e-7,
                "{example} {changes}"
            );
        }
    }
}

#[test]
fn tables_give_what_the_closure_itself_gives() {
    for (example, changes) in [
        ("roll-wave", ""),
        ("subcritical", "numerics.scheme=staggered-upwind numerics.time=ssp-rk3"),
        ("compressible", "flow.liquid_superficial_velocity=0.1"),
    ] {
        let changes =
            format!("{changes} numerics.cells=48 disturbance.amplitude=0.03 run.end_time=4");
        let (tabulated, direct) = (
            Recording::new(example, &changes),
            Recording::new(example, &format!("{changes} numerics.closure=direct")),
        );
        let difference = distance(&tabulated.last("holdup"), &direct.last("holdup"));
        assert!(difference > 0.0 && difference < 1e-8, "{example}: {difference}");
        assert!(distance(&tabulated.first("level"), &direct.first("level")) < 1e-11);
    }
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let folder = Folder::new();
    let large = "numerics.cells=50001 pipe.length=1200 disturbance.amplitude=0.03 run.end_time=0.5 run.output_interval=0.25 --force";
    for changes in [
        "",
        "numerics.time=implicit",
        "numerics.scheme=staggered-upwind boundaries.kind=open",
        "numerics.reconstruction=weno5",
        "numerics.scheme=donor-cell",
        r#"numerics.scheme=donor-cell friction={"model":"churchill"} gas.sound_speed=300 boundaries.kind=open"#,
    ] {
        for threads in [1, 2, 5] {
            folder
                .call(&format!(
                    "run @roll-wave {large} {changes} --threads {threads} -o {threads}.h5"
                ))
                .exits(0);
            folder.call(&format!("compare 1.h5 {threads}.h5 --tolerance 0")).exits(0);
        }
    }
}

#[test]
fn round_off_in_the_times_adds_no_snapshot_and_drops_none() {
    for (step, interval, end, snapshots) in [
        (0.01, 0.1, 0.3, 4),
        (0.001, 0.007, 0.7, 101),
        (0.01, 0.01, 1.0, 101),
        (0.01, 0.4, 1.0, 4),
        (0.01, 0.001, 0.05, 6),
    ] {
        let run = Recording::new(
            "roll-wave",
            &format!("numerics.time_step={step} run.output_interval={interval} run.end_time={end}"),
        );
        assert_eq!(
            (run.times().len(), run.summary.steps),
            (snapshots, f64::round(end / step) as u64),
            "{:?}",
            run.times()
        );
        assert_eq!(run.times()[0], 0.0);
    }
}

#[test]
fn no_step_is_shortened_for_the_output() {
    let run = Recording::new("roll-wave", "run.end_time=1 run.output_interval=0.1");
    let step = run.summary.prediction.time_step.unwrap();
    for (index, time) in run.times().into_iter().enumerate() {
        assert!(
            (time / step - (time / step).round()).abs() < 1e-6
                && (0.0..step).contains(&(time - 0.1 * index as f64)),
            "{time}"
        );
    }
}
