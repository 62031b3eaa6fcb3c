//! The breaking roller.

use rayon::prelude::*;
use rollwave::{Field, RollWave};

use crate::support::*;

fn variances(run: &Recording) -> impl Iterator<Item = &f64> {
    run.file.snapshots.fields[&Field::VelocityVariance].iter()
}

/// A channel, a duct and a pipe, each at a Froude number and a decay constant of its own.
#[test]
fn runs_converge_to_the_exact_wave() {
    let flows = [
        "",
        "pipe.inclination=-0.09rad pipe.height=0.05 regularisation.roller=0.3",
        "pipe.shape=rectangle pipe.width=0.12 pipe.inclination=-0.08rad liquid.shape_factor=1.01",
        "pipe.shape=circle pipe.height=null pipe.diameter=0.1 pipe.inclination=-0.12rad disturbance.amplitude=0.01",
    ];
    flows.par_iter().for_each(|flow| {
        let exact = RollWave::of(&case("flume", flow), None, None).unwrap();
        assert!(
            exact.jump_is_the_schemes && exact.roller.as_ref().unwrap().length > 0.01,
            "{flow}"
        );
        let misses = [150, 600].map(|cells| {
            let run = Recording::new(
                "flume",
                &format!("{flow} numerics.cells={cells} run.end_time=40 run.output_interval=2"),
            );
            assert!(variances(&run).all(|k| *k >= 0.0));
            let last = run.summary.last;
            assert_close(last.celerity.unwrap(), exact.celerity, 5e-3);
            (last.holdup_max - exact.holdup_max).abs() / (exact.holdup_max - exact.holdup_min)
        });
        assert!(misses[1] < 0.01 && misses[1] < misses[0] / 2.0, "{flow}: {misses:?}");
    });
}

/// With `C = 0` the equations are those of a gas whose entropy is `k/h²`, so a bore has Rankine and Hugoniot's conditions.
#[test]
fn with_no_decay_a_dam_break_keeps_its_energy_at_first_order() {
    for bed in [0.1, 0.0] {
        let lost = [200, 800].map(|cells| {
            let changes = format!(
                "regularisation.roller=0 numerics.cells={cells} gas.density=1e-6 boundaries={{\"kind\":\"closed\"}} run.end_time=3 \
                 pipe={{\"shape\":\"channel\",\"height\":2,\"length\":10}} initial={{\"level\":[[0,0.6],[5,0.6],[5,{bed}],[10,{bed}]]}}"
            );
            let run = Recording::new("dam-break", &changes);
            assert!(variances(&run).all(|k| *k >= 0.0));
            let energies = |row: usize| {
                let [h, u, k] = ["level", "liquid_velocity", "velocity_variance"].map(|field| run.row(field, row));
                let roller: f64 = (0..cells).map(|at| h[at] * k[at]).sum();
                [roller + (0..cells).map(|at| h[at] * (u[at] * u[at] + 9.81 * h[at])).sum::<f64>(), roller]
            };
            let ([first, _], [last, roller]) = (energies(0), energies(run.times().len() - 1));
            assert!(roller > 0.005 * first);
            (last - first).abs() / roller
        });
        assert!(lost[1] < 0.02 && lost[1] < lost[0] / 2.5, "{bed}: {lost:?}");
    }
}

#[test]
fn a_small_wave_keeps_its_theory_and_a_large_one_its_mirror_image() {
    for example in ["roll-wave", "compressible", "sloshing"] {
        let scheme = "numerics={\"scheme\":\"donor-cell\",\"limiter\":\"none\",\"cells\":64} run.end_time=10";
        let with = format!("{scheme} regularisation.roller=auto");
        assert_eq!(theory(example, scheme)["discrete"], theory(example, &with)["discrete"]);
        assert!(error(example, &with) < 1e-6, "{example}");
    }
    let start = |table: &str, speed: f64| {
        let flow = format!(
            "flow={{\"mixture_velocity\":{}}} initial={{\"level\":{table},\"liquid_velocity\":{speed}}}",
            speed / 3.0
        );
        format!("{flow} disturbance=null numerics.cells=100 run.end_time=3")
    };
    let forward = Recording::new("flume", &start("[[0,0.005],[1,0.012],[1.3,0.005]]", 1.0));
    let backward = Recording::new(
        "flume",
        &(start("[[0,0.005],[0.3,0.012],[1.3,0.005]]", -1.0) + " pipe.inclination=0.05011rad"),
    );
    for field in ["holdup", "velocity_variance"] {
        assert!(forward.last(field).iter().any(|value| *value > 1e-3));
        assert!(
            distance(&forward.last(field), backward.last(field).iter().rev()) < 1e-9,
            "{field}"
        );
    }
}

#[test]
fn it_is_off_unless_asked_for_and_is_resumed_drawn_and_checked_for_its_grid() {
    let folder = Folder::new();
    folder.call("run @flume run.end_time=12 -o whole.h5 --report").exits(0);
    assert!(folder.read("whole.html").contains("Turbulence of the roller"));
    assert_eq!(folder.open("whole.h5").summary.prediction.warnings, []);
    folder.call("run @flume run.end_time=8 -o parts.h5").exits(0);
    folder.call("resume parts.h5 --end-time 12").exits(0);
    let last = |name: &str| {
        folder.open(name).snapshots.fields[&Field::VelocityVariance]
            .rows()
            .into_iter()
            .next_back()
            .unwrap()
            .to_vec()
    };
    assert_eq!(last("whole.h5"), last("parts.h5"));

    let plain = Recording::new("flume", "regularisation=null run.end_time=0.1");
    assert!(!plain.file.snapshots.fields.contains_key(&Field::VelocityVariance));
    let coarse = warning(&run("flume", "numerics.cells=40").prediction, "unresolved-grid");
    assert_eq!(run("flume", &advised(&coarse)).prediction.warnings, []);
    folder.call("predict @flume numerics.scheme=roe").exits(2).says(&["roller", "donor-cell"]);
    folder
        .call("profile @roll-wave numerics=null regularisation.roller=auto")
        .exits(0)
        .says(&["warning", "loses no energy"]);
}
