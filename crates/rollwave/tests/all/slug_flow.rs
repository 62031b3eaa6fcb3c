//! The unit cell: where slugs form and where they do not, annular films, and long bubbles.

use rayon::prelude::*;
use rollwave::{LocalRegime, Prediction, Regime, Status, Verdict, WarningKind};

use crate::support::*;

fn predicted(example: &str, changes: &str) -> Prediction {
    Prediction::of(&case(example, changes)).unwrap_or_else(|error| panic!("{changes}: {error}"))
}

/// The inventory and the pressure drop.
fn totals(found: &Prediction) -> [f64; 2] {
    match &found.along_pipe {
        Some(along) => [along.liquid_inventory.unwrap(), along.pressure_drop],
        None => [found.steady.liquid_inventory.unwrap(), found.steady.pressure_drop.unwrap()],
    }
}

/// A seeded pipe with its fluids, its rates, and its slope in degrees.
fn random_flow(seed: u64) -> (String, [f64; 3]) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let interface = ["smooth", "andreussi-persen"][rng.usize(..2)];
    let side = [-1.0, 0.0, 1.0][rng.usize(..3)];
    let mut between = |least: f64, most: f64| least * (most / least).powf(rng.f64());
    let pipe = format!(
        "pipe.length=1000 numerics.cells=50 friction.model=churchill friction.interface={interface} pipe.diameter={} gas.density={} liquid.viscosity={}",
        between(0.04, 0.4),
        between(1.2, 80.0),
        between(4e-4, 0.02)
    );
    (pipe, [between(0.02, 1.0), between(0.3, 10.0), side * between(0.01, 5.0)])
}

fn uniform(pipe: &str, [liquid, gas, slope]: [f64; 3], scheme: &str) -> Prediction {
    let flow =
        format!("flow.liquid_superficial_velocity={liquid} flow.gas_superficial_velocity={gas}");
    predicted(
        "stratified-as-slugs",
        &format!("{pipe} {flow} pipe.inclination={slope}deg numerics.scheme={scheme}"),
    )
}

#[test]
fn a_stably_stratified_flow_has_the_stratified_gradient_on_any_grid() {
    for cells in [64, 256, 258] {
        let found = run("stratified-as-slugs", &format!("numerics.cells={cells}"));
        assert_close(totals(&found.prediction)[1], 1854.0, 1e-3);
        assert_close(found.last.holdup_max, found.prediction.steady.holdup, 1e-9);
    }
    let is_stable = |seed: &u64| {
        let (pipe, flow) = random_flow(*seed);
        let [layers, averaged] =
            ["roe", "donor-cell"].map(|scheme| uniform(&pipe, flow, scheme).steady);
        if layers.regime == Some(Regime::Stratified) {
            assert_eq!(averaged.regime, layers.regime, "{seed}");
            assert_close(
                averaged.pressure_gradient.unwrap(),
                layers.pressure_gradient.unwrap(),
                1e-9,
            );
        }
        layers.regime == Some(Regime::Stratified)
    };
    let seeds = seeds(200);
    assert!(seeds.clone().into_par_iter().filter(is_stable).count() >= seeds.len() / 10);
}

/// The largest step of a sweep is halved twelve times. What is left of it is a jump, and must have a name.
#[test]
fn the_steady_flow_jumps_only_where_its_regime_or_its_number_of_states_changes() {
    seeds(30).into_par_iter().for_each(|seed| {
        let (pipe, start) = random_flow(seed);
        let at = |share: f64| {
            let (mut flow, axis) = (start, seed as usize % 3);
            flow[axis] =
                if axis == 2 { 90.0 * share.powi(3) } else { flow[axis] * 5f64.powf(share) };
            (share, uniform(&pipe, flow, "donor-cell").steady)
        };
        let step = |[(_, a), (_, b)]: &[(f64, rollwave::Steady); 2]| {
            let [first, second] = [a, b].map(|steady| steady.pressure_gradient.unwrap());
            ((first - second) / (first.abs() + second.abs() + 10.0))
                .abs()
                .max((a.holdup / b.holdup).ln().abs())
        };
        let sweep: Vec<_> = (-8..=8).map(|k| at(f64::from(k) / 8.0)).collect();
        let is_unnamed = |[(_, a), (_, b)]: &&[(f64, rollwave::Steady); 2]| {
            (a.regime == Some(Regime::Slugs)) == (b.regime == Some(Regime::Slugs))
                && a.states.len() == b.states.len()
        };
        let mut ends = sweep
            .array_windows()
            .filter(is_unnamed)
            .max_by(|a, b| step(a).total_cmp(&step(b)))
            .unwrap()
            .clone();
        for _ in 0..12 {
            let middle = at((ends[0].0 + ends[1].0) / 2.0);
            let [left, right] = ends;
            ends = std::cmp::max_by([left, middle.clone()], [middle, right], |a, b| {
                step(a).total_cmp(&step(b))
            });
        }
        assert!(
            step(&ends) < 0.01 || !is_unnamed(&&ends),
            "{seed}: {} at {}",
            step(&ends),
            ends[0].0
        );
    });
}

#[test]
fn sewers_and_backwaters_stay_part_full_or_drain() {
    // The holdups are those of Manning's normal depth, and of the gradually varied flow at the inlet.
    let lines = [
        ("steep-sewer-fills", [128, 400], 0.7475),
        ("backwater-near-ceiling", [100, 200], 0.656 / 1.5),
        ("sewer-stays-full", [100, 300], 0.3361),
    ];
    lines.into_par_iter().for_each(|(name, grids, holdup)| {
        for cells in grids {
            let found = Recording::new(name, &format!("numerics.cells={cells}"));
            assert_close(found.last("holdup")[0], holdup, 0.005);
            assert!(found.summary.last.holdup_max < 0.97, "{name}");
        }
    });
    for slope in [-30, -60, -90] {
        let shaft =
            run("steep-sewer-fills", &format!("pipe.inclination={slope}deg run.end_time=30"));
        assert!(
            shaft.last.holdup_max < 0.4 && shaft.prediction.steady.regime != Some(Regime::Slugs),
            "{slope}"
        );
    }
}

#[test]
fn a_fast_flow_sweeps_an_air_pocket_out_of_a_main_on_any_grid() {
    let [averaged, resolved] = [160, 240]
        .map(|cells| run("air-pocket", &format!("numerics.cells={cells} run.end_time=900")));
    assert_close(averaged.last.pressure_drop.unwrap(), resolved.last.pressure_drop.unwrap(), 0.02);
    assert!(averaged.last.holdup_min > 0.9 && averaged.prediction.warns_of(WarningKind::SlugModel));
}

#[test]
fn the_mean_slug_flow_does_not_depend_on_the_grid() {
    for (name, changes, grids) in
        [("grid-jump", "", [60, 250]), ("slug-catcher", "boundaries.inlet=null", [700, 760])]
    {
        let found =
            grids.map(|cells| predicted(name, &format!("{changes} numerics.cells={cells}")));
        for k in 0..2 {
            assert_close(totals(&found[0])[k], totals(&found[1])[k], 0.005);
        }
        for found in found {
            assert_eq!(found.steady.regime, Some(Regime::Slugs));
            assert_eq!(found.warns_of(WarningKind::SlugModel), name == "slug-catcher");
        }
    }
}

#[test]
fn a_gas_well_is_annular_until_it_loads_near_turners_velocity() {
    for cells in [50, 200] {
        let well = predicted("gas-well", &format!("numerics.cells={cells}"));
        assert!(
            (20e5..30e5).contains(&totals(&well)[1]) && well.steady.regime == Some(Regime::Annular)
        );
        assert_eq!(well.understood.unwrap().assumed_surface_tension, Some(0.05));
    }
    for (density, tension, diameter) in [(22.6, 0.06, 0.076), (80.0, 0.02, 0.1), (5.0, 0.07, 0.05)]
    {
        let turner = 5.46 * (tension * (1000.0 - density) / f64::powi(density, 2)).powf(0.25);
        let pipe = format!(
            "pipe.length=1000 pipe.diameter={diameter} liquid.density=1000 gas.density={density} liquid.surface_tension={tension}"
        );
        let [loaded, clear] = [0.7, 1.3]
            .map(|share| uniform(&pipe, [0.005, share * turner, 90.0], "donor-cell").steady);
        assert!(
            loaded.holdup > 0.09 && clear.holdup < 0.03,
            "{density}: {} {}",
            loaded.holdup,
            clear.holdup
        );
    }
}

#[test]
fn a_falling_film_and_a_level_pipe_flood_near_wallis_limit() {
    // √j_g* + √j_l* = C, with j_k* = j_k √(ρ_k/(Δρ g D))
    let wallis = |constant: f64| {
        (constant - (0.05f64 / 0.7).sqrt()).powi(2) * 0.7 * (997.0f64 / 1.204).sqrt()
    };
    let pipes = [(-90, 0.88, 15), (-90, 0.88, 40), (0, 0.7, 15), (0, 0.7, 40)];
    pipes.into_par_iter().for_each(|(slope, constant, cells)| {
        let [under, over] = [0.7, 1.3].map(|share| {
            let gas = format!(
                "boundaries.inlet.gas_superficial_velocity=[[0,-1],[30,-{}]]",
                share * wallis(constant)
            );
            rollwave::simulate(&case(
                "flooding",
                &format!("pipe.inclination={slope}deg numerics.cells={cells} {gas}"),
            ))
            .unwrap()
        });
        assert!(
            under.status == Status::Completed && !under.prediction.warns_of(WarningKind::Flooding),
            "{slope}"
        );
        assert!(
            over.prediction.warns_of(WarningKind::Flooding) && over.last.holdup_max > 0.5,
            "{slope}"
        );
    });
}

#[test]
fn a_long_bubble_drains_a_tube_and_is_slowed_by_viscosity_and_surface_tension() {
    // Dumitrescu's 0.35 √(gD), over a film of holdup 0.13, empties half of the tube in 6.6 s.
    let [coarse, fine] = [40, 160].map(|cells| {
        let tube = run("vertical-drain", &format!("numerics.cells={cells} run.end_time=6.6"));
        (tube.last.liquid_inventory.unwrap() / (2.0 * std::f64::consts::PI / 400.0) - 1.0).abs()
    });
    assert!(coarse < 0.15 && fine < coarse / 3.0, "{coarse} {fine}");
    let rise = |changes: &str| {
        let steady = uniform(
            &format!("pipe.length=100 liquid.density=1000 {changes}"),
            [0.0, 1e-3, 90.0],
            "donor-cell",
        )
        .steady;
        1e-3 / (1.0 - steady.holdup)
    };
    let inertial = 0.35 * (9.81f64 * 0.1).sqrt();
    assert_close(rise("pipe.diameter=0.1 gas.density=1"), inertial, 0.01);
    assert_close(rise("pipe.diameter=0.1 gas.density=500"), inertial * 0.5f64.sqrt(), 0.01);
    // In creeping flow the speed is 0.01 ρ g D²/μ, and the laminar C₀ of 2 adds twice the gas's rate.
    assert_close(
        rise("pipe.diameter=0.1 gas.density=1 liquid.viscosity=100"),
        0.00981 + 2e-3,
        0.03,
    );
    // Under an Eötvös number of 3.4 it does not rise.
    assert!(rise("pipe.diameter=0.004 gas.density=1 liquid.surface_tension=0.07") < 0.004);
}

#[test]
fn small_waves_on_slugs_and_on_annular_films_agree_with_their_theory() {
    let periodic = r#"boundaries={"kind":"periodic"} numerics.cells=64 numerics.limiter=none run.end_time=5 friction.model=churchill check.tolerance=1e-5 disturbance.amplitude=1e-7"#;
    // Of the two waves, these are the ones that last long enough to be measured.
    for (liquid, rate, slope, wave, gas) in [
        (1.0, 3.0, 0, "fast", ""),
        (0.3, 1.0, 10, "fast", ""),
        (0.05, 12.0, 60, "slow", ""),
        (0.05, 12.0, 80, "slow", ""),
        (1.0, 3.0, 0, "slow", "gas.sound_speed=350"),
        (0.3, 1.0, 80, "slow", "gas.sound_speed=350"),
        (0.05, 12.0, 80, "slow", "gas.sound_speed=350"),
    ] {
        let flow = format!(
            "flow.liquid_superficial_velocity={liquid} flow.gas_superficial_velocity={rate} pipe.inclination={slope}deg"
        );
        let found = run(
            "stratified-as-slugs",
            &format!("{periodic} {gas} {flow} disturbance.kind=mode disturbance.wave={wave}"),
        );
        assert_eq!(found.verdict, Verdict::Agrees, "{gas} {flow}: {}", found.reason);
    }
}

#[test]
fn a_line_lists_the_regimes_that_it_computes() {
    let along = |name, changes| predicted(name, changes).along_pipe.unwrap().regimes;
    let riser = along("riser", "flow.gas_mass_rate=3");
    assert_eq!((riser[0].regime, riser[0].from), (LocalRegime::Stratified, 0.0));
    assert!(riser.windows(2).all(|pair| pair[0].to == pair[1].from));
    let top = riser.last().unwrap();
    assert!(top.regime != LocalRegime::Stratified && top.from >= 1990.0, "{riser:?}");
    assert!(along("gas-well", "").iter().all(|part| part.regime == LocalRegime::Annular));
    Folder::new().call("predict @grid-jump").exits(0).says(&["regime: slugs"]);
}
