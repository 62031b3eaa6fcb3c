//! What a case describes and its grid or its step cannot carry is resolved or warned of, and each remedy works.

use std::f64::consts::PI;

use rollwave::{Case, Prediction, Status, Trends, Verdict, WarningKind};
use serde_json::json;

use crate::support::*;

fn predicted(case: &Case) -> Prediction {
    rollwave::predict(case).unwrap()
}

fn cured(case: &Case, prediction: &Prediction, kind: &str) -> Case {
    case.with(&advised(&warning(prediction, kind)).split(' ').collect::<Vec<_>>()).unwrap()
}

fn kinds(prediction: &Prediction) -> Vec<&str> {
    prediction.warnings.iter().map(|warning| &*warning.kind).collect()
}

fn trends(case: &Case) -> Trends {
    rollwave::record(case).unwrap().trends.unwrap()
}

fn extremes<'a>(values: impl IntoIterator<Item = &'a f64>) -> [f64; 2] {
    values
        .into_iter()
        .fold([f64::MAX, f64::MIN], |[least, most], value| [least.min(*value), most.max(*value)])
}

/// 1 km of the example's line at a low rate, over 20 ridges of 1 m.
fn ridges(changes: &str) -> Case {
    let survey: Vec<[f64; 2]> = (0..=40).map(|k| [25.0 * f64::from(k), f64::from(k % 2)]).collect();
    let line = format!(
        "boundaries.inlet=null flow.liquid_volume_rate=6m3/h flow.gas_volume_rate=20MMscfd pipe.elevation={}",
        json!(survey)
    );
    case("turndown", &format!("{line} {changes}"))
}

#[test]
fn a_fine_survey_gets_the_cells_that_keep_its_climbs_or_a_remedy_that_does() {
    let drop = |prediction: &Prediction| prediction.along_pipe.as_ref().unwrap().pressure_drop;
    let (chosen, coarse) =
        (predicted(&ridges("numerics.cells=null")), predicted(&ridges("numerics.cells=64")));
    let read = chosen.understood.as_ref().unwrap();
    assert_eq!((read.length, read.ascent, read.cells), (1000.0, 20.0, 1024));
    assert!(
        warning(&chosen, "grid-chosen").contains("of its 20 m")
            && !chosen.warns_of(WarningKind::UnresolvedGrid)
    );
    // The uniform slug flow of their slope fills each climb but for its crest. The gas's own weight is regained.
    let climb = predicted(&ridges("pipe.elevation=[[0,0],[1000,40]]")).steady;
    let weight = -500.0 * climb.pressure_gradient.unwrap() - 20.0 * 9.81 * 71.0;
    assert!((0.85..1.0).contains(&(drop(&chosen) / weight)), "{} of {weight}", drop(&chosen));
    assert!(drop(&coarse) < 0.8 * drop(&chosen));
    let finer = predicted(&cured(&ridges("numerics.cells=64"), &coarse, "unresolved-grid"));
    assert!(!finer.warns_of(WarningKind::UnresolvedGrid) && drop(&finer) >= drop(&chosen));
}

#[test]
fn a_survey_that_the_flow_does_not_feel_keeps_the_default_grid() {
    let fast = predicted(&ridges("numerics.cells=null flow.gas_volume_rate=300MMscfd"));
    assert_eq!(fast.understood.unwrap().cells, 128);
    for example in [
        "turndown",
        "shut-in",
        "gas-line",
        "slugs",
        "open-pipe",
        "forced-inlet",
        "dam-break",
        "faucet",
    ] {
        let prediction = predicted(&case(example, ""));
        let is_about_grid = |kind: &&str| {
            kind.starts_with("unresolved") || kind.ends_with("chosen") || kind.starts_with("grid")
        };
        assert!(
            !kinds(&prediction).iter().any(is_about_grid),
            "{example}: {:?}",
            prediction.warnings
        );
    }
}

#[test]
fn a_riser_inside_the_last_cell_is_found() {
    let line = "boundaries.inlet=null flow.gas_volume_rate=20MMscfd pipe.elevation=[[0,0],[5000,-20],[5030,10]] numerics.cells=50";
    warning(&predicted(&case("turndown", line)), "unresolved-grid");
}

#[test]
fn a_nozzle_that_the_grid_misses_chokes_on_the_grid_of_its_remedy() {
    let blowdown = case("short-nozzle", "");
    let run = trends(&cured(&blowdown, &predicted(&blowdown), "unresolved-grid"));
    // An isothermal gas chokes at ρc A/√e, and friction takes about a sixth of that.
    let sound = (8.314_462_618 * 303.15 / 0.019f64).sqrt();
    let choked = 80e5 / sound * PI / 4.0 * 0.0508f64.powi(2) * (-0.5f64).exp();
    let last = run.outlet_gas_mass_rate[run.time.len() - 1];
    assert!((0.7 * choked..choked).contains(&last), "{last} of {choked}");
    assert!(
        predicted(&case("short-nozzle", "numerics.cells=null")).understood.unwrap().cells > 128
    );
}

#[test]
fn a_crest_between_two_centres_is_found() {
    let spike =
        "initial.level=[[0,0.1],[5.01,0.1],[5.02,0.5],[5.03,0.1],[10,0.1]] numerics.cells=100";
    let coarse = case("dam-break", spike);
    let fine = cured(&coarse, &predicted(&coarse), "unresolved-grid")
        .with(&["run.end_time=1e-4"])
        .unwrap();
    assert!(extremes(&Recording::of(&fine).unwrap().first("level"))[1] > 0.3);
}

#[test]
fn the_second_grid_is_what_half_the_cells_give_and_warns_past_five_per_cent() {
    let line = |cells: usize| {
        case(
            "turndown",
            &format!(
                "boundaries.inlet=null flow.gas_volume_rate=40MMscfd friction.interface=smooth numerics.cells={cells}"
            ),
        )
    };
    let [fine, coarse] = [100, 50].map(|cells| predicted(&line(cells)).along_pipe.unwrap());
    let second = fine.second_grid.unwrap();
    assert_eq!(second.cells, 50);
    assert_close(
        second.liquid_inventory_change,
        coarse.liquid_inventory.unwrap() / fine.liquid_inventory.unwrap() - 1.0,
        0.05,
    );
    assert_close(
        second.pressure_drop_change,
        coarse.pressure_drop / fine.pressure_drop - 1.0,
        0.05,
    );
    let finer = cured(&line(20), &predicted(&line(20)), "grid-dependent");
    assert!(!predicted(&finer).warns_of(WarningKind::GridDependent));
}

#[test]
fn a_dip_in_the_outlets_pressure_adds_its_whole_depth_to_the_drop_before_the_inlet_hears_of_it() {
    let dip = "boundaries.inlet=null boundaries.outlet_pressure=[[100,8e6],[102.5,7.5e6],[105,8e6]] numerics.cells=64 run.end_time=200";
    let drops = trends(&case("turndown", dip)).pressure_drop.unwrap();
    assert_close(extremes(&drops)[1], drops[0] + 5e5, 0.03);
    let stated = case("turndown", &format!("{dip} numerics.cfl=0.5"));
    let prediction = predicted(&stated);
    assert_eq!(
        ["unresolved-outlet", "unresolved-sound"].map(|kind| advised(&warning(&prediction, kind))),
        ["numerics.cfl=null"; 2]
    );
}

#[test]
fn a_brief_rise_of_a_tail_water_is_not_stepped_over() {
    let wave = "boundaries.outlet_level=[[100,0.3],[100.2,0.9],[100.4,0.3]] numerics.cells=30 run.end_time=120";
    let [default, fine] = ["", "numerics.time_step=0.01"].map(|step| {
        extremes(&trends(&case("drain", &format!("{wave} {step}"))).outlet_liquid_mass_rate)
    });
    assert_close(default[0] - default[1], fine[0] - fine[1], 0.1);
}

#[test]
fn water_hammer_has_joukowskys_rise_and_its_period_at_the_default_step() {
    for (example, probe) in
        [("pump-trip", "probes.positions=[0]"), ("closed-hammer", "probes.positions=[1200]")]
    {
        let run = Recording::new(example, probe);
        warning(&run.summary.prediction, "step-chosen");
        let (times, pressures) = run.probe("pressure");
        let [least, most] = extremes(&pressures);
        assert_close(most - 20e5, 1000.0 * 1200.0, 0.03);
        assert_close(20e5 - least, 1000.0 * 1200.0, 0.03);
        let rises: Vec<f64> = (1..times.len())
            .filter(|at| pressures[at - 1] < 26e5 && pressures[*at] >= 26e5)
            .map(|at| times[at])
            .collect();
        let period = if example == "pump-trip" { 4.0 } else { 2.0 };
        assert_close(rises[2] - rises[1], period, 0.03);
        assert_close(run.summary.last.time, 12.0, 1e-3);
    }
}

#[test]
fn a_stated_step_or_a_rigid_liquid_that_loses_the_hammer_is_warned_of() {
    for change in ["numerics.time_step=0.2", "numerics.cfl=0.5", "liquid.sound_speed=null"] {
        let lossy = case("pump-trip", change);
        let drops =
            trends(&cured(&lossy, &predicted(&lossy), "unresolved-sound")).pressure_drop.unwrap();
        assert_close(extremes(&drops)[1], 12e5, 0.03);
    }
    let slow =
        "liquid.sound_speed=null boundaries.inlet.liquid_superficial_velocity=[[1,1],[11,0]]";
    assert!(!predicted(&case("pump-trip", slow)).warns_of(WarningKind::UnresolvedSound));
}

#[test]
fn the_pressure_drop_is_the_inlets_pressure_less_the_outlets() {
    let narrow = r#"pipe.diameter=[[0,"8in"],[2130,"8in"],[2140,"0.6in"],[2150,"0.6in"]] run.end_time=60 probes.positions=[0]"#;
    let run = Recording::new("riser", narrow);
    let inlet = run.probe("pressure").1;
    assert_close(run.summary.last.pressure_drop.unwrap(), inlet[inlet.len() - 1] - 30e5, 0.01);
    assert_close(run.file.trends.unwrap().pressure_drop.unwrap()[0], inlet[0] - 30e5, 0.01);
}

#[test]
fn surge_and_extremes_do_not_depend_on_the_output_or_shrink_with_a_longer_run() {
    let riser = |run: &str| trends(&case("riser", &format!("numerics.cells=100 {run}")));
    let [dense, sparse, longer] =
        ["run.output_interval=5", "run.output_interval=4h", "run.end_time=2d"].map(riser);
    for drain in [0.003, 0.01, 0.03] {
        assert_close(sparse.surge_volume(drain), dense.surge_volume(drain), 2e-3);
        assert!(longer.surge_volume(drain) > 0.998 * dense.surge_volume(drain));
    }
    let all = |trends: Trends| {
        [
            trends.liquid_inventory,
            trends.pressure_drop.unwrap(),
            trends.outlet_liquid_mass_rate,
            trends.outlet_gas_mass_rate,
        ]
        .map(|series| extremes(&series))
    };
    for (range, other) in all(sparse).iter().zip(all(dense)) {
        assert!(distance(range, &other) < 1e-6 * other[1], "{range:?} {other:?}");
    }
}

#[test]
fn a_surge_is_counted_from_a_time_at_the_mean_feed_and_one_of_the_start_is_named() {
    let folder = Folder::new();
    folder.call("run @slugs numerics.cells=400 run.end_time=100 -o out.h5").exits(0);
    let whole = folder.call("surge out.h5 --json").exits(0).says(&["from the start"]).json();
    let later = folder.call("surge out.h5 --from 1min --json").exits(0).json();
    assert!(
        number(&later["surge_volume"]) < 0.5 * number(&whole["surge_volume"])
            && number(&later["window"][0]) >= 60.0
    );
    assert_close(number(&whole["drain_rate"]), 0.61 * PI / 4.0 * 0.078 * 0.078, 5e-3);
    let surge = folder.open("out.h5").surge(None, Some(60.0)).unwrap().unwrap();
    assert_eq!(json!(surge), later);
    folder.call("surge out.h5 --from 2h").exits(2).says(&["in a run from 0 to 100 s"]);
}

#[test]
fn the_printout_shows_the_length_the_ascent_and_the_rates_as_they_were_read() {
    Folder::new().call("predict @turndown numerics.cells=100").exits(0).says(&[
        "10.00 km long, with 60 m of ascent and 75 m of descent",
        "liquid 2.917, gas 26.29 kg/s",
        "donor-cell muscl van-leer semi-implicit, 100 cells, averaged slugs",
        "2 rows from 60.00 min to 2.000 h",
        "on 50 cells the inventory moves by",
    ]);
}

#[test]
fn round_off_is_not_printed_as_growth_and_a_well_posed_slip_not_as_its_limit() {
    let folder = Folder::new();
    let inviscid = "@diffused numerics.viscosity=0 flow.gas_superficial_velocity=5";
    for command in ["predict", "spectrum", "advise"] {
        let text = folder.call(&format!("{command} {inviscid}")).exits(0).stdout;
        assert!(!(15..40).any(|power| text.contains(&format!("e-{power}"))), "{text}");
    }
    let limit = 9.0
        / number(
            &theory("diffused", "flow.gas_superficial_velocity=5")["steady"]["slip_over_limit"],
        );
    let near = format!(
        "predict {inviscid} flow.gas_superficial_velocity={}",
        (1.0 + 0.9993 * limit) / 2.0
    );
    folder.call(&near).exits(0).says(&["is 99.9 % of its limit", "is 99.9 % of the inviscid"]);
}

#[test]
fn diffusion_in_both_equations_carries_a_run_past_the_inviscid_limit() {
    for changes in [
        "",
        "numerics.time=ssp-rk3",
        "numerics.scheme=staggered-upwind",
        "numerics.scheme=lax-friedrichs",
    ] {
        let summary = run("diffused", changes);
        assert!(
            summary.prediction.steady.slip_over_limit > 1.0
                && summary.prediction.differential.fast.growth_rate.abs() > 0.1
        );
        assert_eq!(
            (summary.status, summary.verdict),
            (Status::Completed, Verdict::Agrees),
            "{changes}: {}",
            summary.reason
        );
    }
    let stopped = run("diffused", "numerics.scheme=roe").failure.unwrap();
    assert_eq!(stopped.set, ["numerics.scheme=central"]);
    warning(&predicted(&case("diffused", "numerics.viscosity=1e-4")), "unresolved-grid");
}

#[test]
fn a_line_that_only_donor_cell_can_finish_is_told_so_before_it_runs() {
    for example in ["seabed-shut-in", "turndown-liquid-vanishes", "ramp-up"] {
        assert!(
            advised(&warning(&predicted(&case(example, "")), "leaves-stratified"))
                .contains("scheme=donor-cell")
        );
    }
    assert!(!predicted(&case("seabed-turndown", "")).warns_of(WarningKind::LeavesStratified));
}

#[test]
fn a_start_that_is_not_the_one_stated_says_so() {
    let folder = Folder::new();
    folder.call("run @drain numerics.cells=20 -o narrow.h5").exits(0);
    let from = format!(r#"predict @drain initial={{"from":{:?}}}"#, folder.path("narrow.h5"));
    let held = folder.open("narrow.h5").summary.last.liquid_inventory.unwrap();
    let words = format!("{held:.2} m3 of liquid become {:.1} m3", 4.0 * held);
    folder.call(&format!("{from} pipe.diameter=2.4")).exits(0).says(&[&words]);
    assert!(!folder.call(&from).exits(0).stderr.contains("initial.from"));

    folder
        .call("predict @sloshing pipe.inclination=0.1deg")
        .exits(0)
        .says(&["level surface", "`initial`"]);
    let smooth = "predict @subcritical friction.model=none pipe.inclination=-1deg";
    let rates = r#""liquid_superficial_velocity":0.1,"gas_superficial_velocity":1"#;
    folder.call(&format!("{smooth} flow={{{rates}}}")).exits(2).says(&["`initial`"]);
    folder
        .call(&format!(r#"{smooth} flow={{"holdup":0.3,{rates}}}"#))
        .exits(0)
        .says(&["`initial`"]);
}
