//! What waves become: which trains last, and which regime is seen.

use std::f64::consts::TAU;

use rayon::prelude::*;
use rollwave::study::{FlowMap, MapOptions, Trains};
use rollwave::{Case, Complex64, Field, Recording, Regime, RollWave};
use serde_json::json;

use crate::support::{Folder, MIRRORED, assert_close, case, theory};

/// The example's channel, whose mean depth over `C_f` is 10/3 m, with room for any crest.
fn channel(froude: f64) -> Case {
    let slope = (froude * froude * 0.003f64).atan();
    case("saint-venant", &format!("pipe.inclination=-{slope}rad pipe.height=1"))
}

fn range(case: &Case) -> Option<[f64; 2]> {
    Trains::of(case, None).unwrap().stable_wavelengths.map(|ends| ends.map(Option::unwrap))
}

/// From the boundaries of Johnson, Noble, Rodrigues, Yang and Zumbrun, as published in
/// amsszhao/Multi-d_inviscid_Saint-Venant_eqs.
#[test]
fn the_stable_range_in_a_channel_is_the_published_one() {
    for (froude, published) in
        [(4.0, [0.9071, 8.08]), (6.0, [0.6606, 4.766]), (10.0, [0.4886, 1.756])]
    {
        let computed = range(&channel(froude)).unwrap();
        (0..2).for_each(|end| assert_close(0.3 * computed[end], published[end], 1e-3));
    }
    assert!(range(&channel(16.0)).is_some() && range(&channel(16.6)).is_none());
    let folder = Folder::new();
    let stable = folder.call("trains @saint-venant pipe.inclination=-0.01rad --json").exits(0);
    assert!(stable.json()["stable_wavelengths"].is_null());
}

/// So many exact waves of one length, every other one a little longer.
fn train(
    case: &Case,
    wave: &RollWave,
    [waves, cells]: [usize; 2],
    stretch: f64,
    end_time: f64,
) -> Recording {
    let start = |n: usize| wave.wavelength * (n as f64 + stretch * (n % 2) as f64);
    let table = |values: &rollwave::ndarray::Array1<f64>| -> Vec<[f64; 2]> {
        let place = |n: usize, x: f64| {
            start(n) * (1.0 - x / wave.wavelength) + start(n + 1) * (x / wave.wavelength)
        };
        (0..waves)
            .flat_map(|n| wave.x.iter().zip(values).map(move |(x, value)| [place(n, *x), *value]))
            .collect()
    };
    let steady = rollwave::predict(case).unwrap().steady;
    let changes = [
        ("pipe.length", json!(start(waves))),
        ("disturbance", json!(null)),
        (
            "flow",
            json!({"mixture_velocity": steady.liquid_superficial_velocity + steady.gas_superficial_velocity}),
        ),
        (
            "initial",
            json!({"holdup": table(&wave.holdup), "liquid_velocity": table(&wave.liquid_velocity)}),
        ),
        ("numerics.cells", json!(waves * cells)),
        ("run", json!({"end_time": end_time, "output_interval": end_time / 5.0})),
    ];
    rollwave::record(&case.with(&changes.map(|(key, value)| format!("{key}={value}"))).unwrap())
        .unwrap()
}

/// In each snapshot, the size of the mode with so many `waves`.
fn mode(run: &Recording, waves: usize) -> Vec<f64> {
    let size = |row: rollwave::ndarray::ArrayView1<f64>| {
        let turned = row.iter().enumerate().map(|(cell, holdup)| {
            holdup * Complex64::cis(TAU * (waves * cell) as f64 / row.len() as f64)
        });
        turned.sum::<Complex64>().norm()
    };
    run.snapshots.fields[&Field::Holdup].rows().into_iter().map(size).collect()
}

#[test]
fn a_train_under_the_range_merges_at_the_predicted_rate_and_one_inside_it_stays() {
    [channel(4.0), case("roll-wave", "")].par_iter().for_each(|case| {
        let [under, inside] = [0.85, 1.15]
            .map(|share| share * range(case).unwrap()[0])
            .map(|length| RollWave::of(case, Some(length), None).unwrap());
        let rate = under.break_up.unwrap().growth_rate;
        assert!(inside.stable && !under.stable);

        // The first disturbance also leaves the waves unequal for good, so the growth is that of the increments.
        let small = train(case, &under, [2, 400], 1e-3, 3.0 / rate);
        let (sizes, times) = (mode(&small, 1), &small.snapshots.time);
        assert_close(
            ((sizes[5] - sizes[4]) / (sizes[3] - sizes[2])).ln() / (times[5] - times[3]),
            rate,
            0.1,
        );

        for (wave, left) in [(under, 2), (inside, 4)] {
            let run = train(case, &wave, [4, 200], 0.02, 12.0 / rate);
            let strongest = (1..=8).max_by(|a, b| mode(&run, *a)[5].total_cmp(&mode(&run, *b)[5]));
            assert_eq!(strongest, Some(left), "{} m", wave.wavelength);
        }
    });
}

#[test]
fn a_mirrored_flow_has_the_same_range_and_each_jump_its_own() {
    let [forward, backward] = ["", MIRRORED].map(|way| range(&case("roll-wave", way)).unwrap());
    (0..2).for_each(|end| assert_close(forward[end], backward[end], 1e-3));
    let folder = Folder::new();
    let other = folder
        .call("trains @saint-venant --jump two-equation --json --plot trains.svg")
        .exits(0)
        .json();
    assert!(
        other["stable_wavelengths"][0]
            .as_f64()
            .is_some_and(|shortest| (shortest / 3.917 - 1.0).abs() > 0.01)
    );
}

#[test]
fn noise_grows_into_ever_fewer_waves() {
    let folder = Folder::new();
    let long = r#"pipe.length=40 disturbance={"kind":"noise","amplitude":1e-3} numerics.cells=2000 run.end_time=300 run.output_interval=10"#;
    folder
        .call(&format!("run @saint-venant {long} -o out.h5 --report"))
        .exits(0)
        .says(&["At the end they are"]);
    let census = folder.open("out.h5").census().unwrap().unwrap();
    let last = census.wavelengths.len();
    assert!(census.waves[census.waves.len() - 1] == last && census.waves[0] > 2 * last);
    assert_close(census.wavelengths.sum(), 40.0, 1e-12);
    assert!(folder.read("out.html").contains("Trains are stable from 3.91"));
}

const LOOP: &str =
    r#"pipe={"diameter":0.051,"length":1} disturbance=null gas.density=1.18 gas.viscosity=1.5e-5"#;

fn flow(liquid: f64, gas: f64) -> String {
    format!(
        r#"{LOOP} flow={{"liquid_superficial_velocity":{liquid},"gas_superficial_velocity":{gas}}}"#
    )
}

#[test]
fn the_regime_is_the_same_from_predict_a_map_and_a_file_of_observations() {
    let (folder, mut table) = (Folder::new(), "Slope (deg),usl,usg,pattern\n".to_owned());
    for (slope, liquid, gas, pattern, regime) in [
        (0, 0.02, 1.0, "SS", Regime::Stratified),
        (-5, 0.2, 1.0, "SW", Regime::RollWaves),
        (0, 0.6, 1.0, "I", Regime::Slugs),
        (5, 0.02, 1.0, "I", Regime::Slugs),
        (0, 0.2, 30.0, "A", Regime::Other),
        (0, 7.0, 0.1, "DB", Regime::Other),
    ] {
        let changes = format!("{} pipe.inclination={slope}deg", flow(liquid, gas));
        // The unit cell reaches to the annular and the dispersed flow of a level pipe, and says that it was computed.
        let computed = if regime == Regime::Other { Regime::Slugs } else { regime };
        for (scheme, regime) in
            [("roe", regime), ("donor-cell regularisation.slugs=averaged", computed)]
        {
            assert_eq!(
                theory("air-water", &format!("{changes} numerics.scheme={scheme}"))["steady"]["regime"],
                regime.name(),
                "{pattern}"
            );
        }
        let mut options = MapOptions::default();
        (options.liquid, options.gas, options.points) = ([liquid, 10.0], [gas, 100.0], 2);
        assert_eq!(
            FlowMap::of(&case("air-water", &changes), &options).unwrap().regime[(0, 0)],
            Some(regime)
        );
        table += &format!("{slope},{liquid},{gas},{pattern}\n");
    }
    let score = |table: &str| {
        folder.write("seen.csv", table);
        folder.call(&format!("map @air-water {LOOP} --grid 4 --points seen.csv"))
    };
    score(&table).exits(0).says(&["for 5 of 6 observations", "is right for 6 of 6", "slope (deg)"]);
    score(&table.replace(" (deg)", "")).exits(2).says(&["inclination"]);
}

#[test]
fn bibergs_closure_has_no_pocket_of_growth_and_few_states_of_its_own() {
    let growth = [0.015, 0.025, 0.04, 0.055, 0.07, 0.09].map(|liquid| {
        let case =
            case("air-water", &format!(r#"{} friction={{"model":"biberg"}}"#, flow(liquid, 6.5)));
        let prediction = rollwave::predict(&case).unwrap();
        assert!(!prediction.steady.states[0].blended);
        prediction.differential.fast.growth_rate
    });
    assert!(growth.is_sorted() && growth[4] < 0.0 && growth[5] > 0.0, "{growth:?}");
    let mut options = MapOptions::default();
    options.points = 30;
    assert!(FlowMap::of(&case("roll-wave", ""), &options).unwrap().several() < 9);
}
