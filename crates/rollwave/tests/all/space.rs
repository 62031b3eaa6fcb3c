//! Waves in space: their growth, where an instability goes, and where it breaks.

use std::f64::consts::TAU;

use rayon::prelude::*;
use rollwave::study::{Against, Spectrum, SpectrumOptions};
use rollwave::{Complex64, Field, InstabilityKind};

use crate::support::*;

fn spectrum(example: &str, changes: &str, [from, to]: [f64; 2], points: usize) -> Spectrum {
    let mut options = SpectrumOptions::default();
    (options.against, options.from, options.to, options.points) =
        (Against::Frequency, Some(from), Some(to), points);
    Spectrum::of(&case(example, changes), &options).unwrap()
}

/// `(ω − uk)² − ghk² + i r (ω − 3uk/2) = 0` with `r = 2g sin θ/u`, for a supercritical and a subcritical flow.
#[test]
fn spatial_growth_in_a_channel_is_that_of_the_saint_venant_equations() {
    for slope in [0.027f64, 0.001] {
        let (u, found) = (
            (2.0 * 9.81 * 0.01 * slope.sin() / 0.006).sqrt(),
            spectrum("saint-venant", &format!("pipe.inclination=-{slope}rad"), [0.01, 10.0], 7),
        );
        let (friction, a) =
            (Complex64::I * 2.0 * 9.81 * slope.sin() / u, u * u - 9.81 * 0.01 * slope.cos());
        for (at, omega) in found.values.iter().map(|frequency| TAU * frequency).enumerate() {
            let (b, c) = (u * omega + 0.75 * u * friction, omega * (omega + friction));
            let mut roots = [-1.0, 1.0].map(|way| (b + way * (b * b - a * c).sqrt()) / a);
            roots.sort_by(|a, b| (b.re.recip()).total_cmp(&a.re.recip()));
            for ((wave, k), way) in found.curves[0].waves.iter().zip(roots).zip([1.0, a.signum()]) {
                assert_close(found.spatial_growth_rate(wave).unwrap()[at], -way * k.im, 1e-4);
                assert_close(wave.celerity[at], omega / k.re, 1e-4);
            }
        }
    }
}

#[test]
fn a_schemes_spatial_growth_is_what_a_forced_run_shows() {
    let viscous = "numerics={\"scheme\":\"donor-cell\",\"limiter\":\"none\",\"cells\":600} regularisation.eddy_viscosity=0.003";
    ["", MIRRORED, "numerics.scheme=staggered-upwind", viscous].par_iter().for_each(|changes| {
        let (found, summary) =
            (spectrum("forced-inlet", changes, [0.005, 0.5], 20), run("forced-inlet", changes));
        let (wave, measured) = (&found.curves[1].waves[0], summary.measured.unwrap());
        assert_close(
            found.spatial_growth_rate(wave).unwrap()[19],
            measured.spatial_growth_rate.unwrap(),
            5e-3,
        );
        assert_close(wave.celerity[19], measured.celerity, 1e-4);
    });
    let folder = Folder::new();
    folder
        .call("spectrum @forced-inlet --against frequency --from 0.1Hz --to 1kHz --csv f.csv")
        .exits(0)
        .says(&["growth (1/m)"]);
    assert!(folder.read("f.csv").contains("differential_fast_spatial_growth_rate"));
}

/// The holdup's greatest departure within 0.3 m of a ray from a small hump, at two times.
fn on_ray(changes: &str, speed: f64) -> [f64; 2] {
    let steady = rollwave::predict(&case("saint-venant", changes)).unwrap().steady;
    let (holdup, rate) = (steady.holdup, steady.liquid_superficial_velocity);
    let start = format!(
        "{changes} pipe.length=80 disturbance=null flow={{\"mixture_velocity\":{}}} run={{\"end_time\":30,\"output_interval\":15}} numerics.cells=4000 \
         initial={{\"holdup\":[[0,{holdup}],[9.7,{holdup}],[10,{}],[10.3,{holdup}],[80,{holdup}]],\"liquid_velocity\":{}}}",
        rate + steady.gas_superficial_velocity,
        holdup + 1e-9,
        rate / holdup
    );
    let run = Recording::new("saint-venant", &start);
    [1, 2].map(|row| {
        let near = run
            .file
            .snapshots
            .x
            .iter()
            .zip(run.row("holdup", row))
            .filter(|(x, _)| (*x - 10.0 - speed * run.times()[row]).abs() < 0.3);
        near.map(|(_, value)| (value - holdup).abs()).fold(0.0, f64::max)
    })
}

#[test]
fn a_disturbance_grows_between_the_edges_of_its_packet_and_decays_behind() {
    for scheme in [
        "numerics={\"reconstruction\":\"weno5\"}",
        "numerics={\"reconstruction\":\"weno5\",\"viscosity\":0.003}",
    ] {
        let changes = format!("pipe.inclination=-0.075rad {scheme} numerics.scheme=roe");
        let found =
            rollwave::predict(&case("saint-venant", &changes)).unwrap().instability.unwrap();
        let ([rear, front], kind) = (found.edge_speeds, found.kind);
        assert_eq!(kind, InstabilityKind::Convective);
        let [behind, within] = [rear - 0.2 * (front - rear), rear + 0.3 * (front - rear)]
            .map(|speed| on_ray(&changes, speed));
        assert!(
            behind[1] < behind[0] && within[1] > within[0],
            "{changes}: {behind:?}, {within:?}"
        );
    }
}

#[test]
fn the_edges_are_the_same_by_either_method_and_in_a_mirror() {
    let edges = |changes: &str| {
        rollwave::predict(&case("roll-wave", changes))
            .unwrap()
            .instability
            .map(|found| found.edge_speeds)
    };
    let [rear, front] = edges("").unwrap();
    assert!(
        distance(&edges("numerics.viscosity=1e-9").unwrap(), &[rear, front])
            < 0.02 * (front - rear)
    );
    assert!(distance(&edges(MIRRORED).unwrap(), &[-front, -rear]) < 1e-9);
    assert_eq!(
        [
            edges("flow.mixture_velocity=2 pipe.inclination=0deg"),
            edges("flow.mixture_velocity=2 pipe.inclination=0deg numerics.viscosity=1e-3")
        ],
        [None; 2]
    );
}

/// With `λ± = u ± c` and the kinematic speed `a`, the rear edge is at `u + c²/(a − u)`. Here `u = −0.1` and `c² = 0.0981`.
#[test]
fn an_instability_is_absolute_if_its_packet_spreads_both_ways() {
    for (kinematic, kind) in [(0.8, InstabilityKind::Convective), (1.0, InstabilityKind::Absolute)]
    {
        let friction = format!(
            "friction={{\"model\":\"linear\",\"source_derivatives\":[{},-1e3,0]}}",
            1e3 * kinematic
        );
        let changes = format!(
            "pipe.inclination=0deg {friction} flow.liquid_superficial_velocity=-0.01 flow.gas_superficial_velocity=0.01"
        );
        let found =
            rollwave::predict(&case("saint-venant", &changes)).unwrap().instability.unwrap();
        assert!(
            distance(
                &found.edge_speeds,
                &[0.0981 / (kinematic + 0.1) - 0.1, 0.0981f64.sqrt() - 0.1]
            ) < 1e-6,
            "{found:?}"
        );
        assert_eq!(found.kind, kind);
    }
}

#[test]
fn noise_breaks_where_it_is_predicted_to() {
    let flume = |forcing: &str| {
        format!(
            "pipe.inclination=-0.05rad numerics={{\"scheme\":\"donor-cell\",\"limiter\":\"none\"}} boundaries={{\"kind\":\"open\",\"inlet\":{{\"forcing\":{forcing}}}}}"
        )
    };
    let cases = [
        ("open-pipe", "probes=null".into()),
        (
            "saint-venant",
            flume(
                "{\"kind\":\"noise\",\"of\":\"liquid_rate\",\"amplitude\":0.003,\"frequency\":2}",
            ),
        ),
        ("saint-venant", flume("{\"kind\":\"sine\",\"amplitude\":3e-4,\"frequency\":2}")),
    ];
    cases.par_iter().for_each(|(example, changes)| {
        let breaking =
            |changes: &str| rollwave::predict(&case(example, changes)).unwrap().breaking.unwrap();
        let changes = format!(
            "{changes} pipe.length={} numerics.cells=3200",
            2.0 * breaking(changes).differential.distance
        );
        let onset = breaking(&changes).discrete.unwrap();
        let places = [0.5, 1.0, 1.25].map(|share| share * onset.distance);
        let probes =
            format!("probes={{\"positions\":[{},{},{}]}}", places[0], places[1], places[2]);
        let run = rollwave::record(&case(
            example,
            &format!("{changes} {probes} run={{\"end_time\":160}}"),
        ))
        .unwrap();
        let there = &run.probe_statistics(Some(40.0)).unwrap().unwrap().probes[1];
        assert_close(there.frequency.unwrap(), onset.frequency, 0.25);
        assert_close(there.level_deviation, onset.level_deviation, 0.2);
        let skewness = |probe: usize| {
            let levels = run.probes.as_ref().unwrap().fields[&Field::Level].column(probe).to_vec();
            let rises = &levels[levels.len() / 4..]
                .windows(2)
                .map(|pair| pair[1] - pair[0])
                .collect::<Vec<_>>();
            let moment =
                |power| rises.iter().map(|rise| rise.powi(power)).sum::<f64>() / rises.len() as f64;
            moment(3) / moment(2).powf(1.5)
        };
        assert!(
            skewness(0) < 1.0 && skewness(2) > 1.5,
            "{changes}: {}, {}",
            skewness(0),
            skewness(2)
        );
    });
    let slow = theory("forced-inlet", "boundaries.inlet.forcing.frequency=0.2");
    assert_eq!(slow["breaking"]["differential"]["harmonics_outgrow"], true);
}
