//! The vector levels, of which a processor has one or more.

use crate::support::{Folder, Outcome, distance, finish};

fn call(folder: &Folder, level: &str, line: &str) -> Outcome {
    finish(folder.command(line).env("ROLLWAVE_VECTORS", level))
}

/// The refusal of a wrong name lists them, the best first.
fn levels(folder: &Folder) -> Vec<String> {
    let refusal =
        call(folder, "mmx", "run @roll-wave").exits(2).says(&["ROLLWAVE_VECTORS", "`mmx`"]);
    let (_, list) = refusal.stderr.split_once("which are ").unwrap();
    list.trim().split(", ").map(String::from).collect()
}

#[test]
fn every_level_gives_the_same_run_and_those_with_fused_arithmetic_the_same_bits() {
    let folder = Folder::new();
    let levels = levels(&folder);
    for case in [
        "@roll-wave disturbance.amplitude=0.03 numerics.cells=203 run.end_time=5",
        "@roll-wave disturbance.amplitude=0.03 numerics.scheme=maccormack run.end_time=2",
        "@subcritical disturbance.amplitude=0.03 numerics.scheme=hll numerics.time=rk4 run.end_time=2",
        "@compressible numerics.convection=quick run.end_time=1",
        "@weno run.end_time=2",
        "@compressible run.end_time=1",
        "@dam-break",
        "@slugs numerics.cells=203 run.end_time=2",
    ] {
        for level in &levels {
            call(&folder, level, &format!("run {case} -o {level}.h5 --force")).exits(0);
            let [best, at_level] =
                [&levels[0], level].map(|level| folder.open(&format!("{level}.h5")));
            let last = |run: &rollwave::Recording| {
                let holdups = &run.snapshots.fields[&rollwave::Field::Holdup];
                holdups.row(holdups.nrows() - 1).to_vec()
            };
            let allowed = if level == "sse2" { 1e-9 } else { 0.0 };
            assert!(distance(&last(&best), &last(&at_level)) <= allowed, "{case} on {level}");
        }
    }
}

#[test]
fn long_steps_make_the_same_choices_on_every_level_with_fused_arithmetic() {
    let folder = Folder::new();
    let levels = levels(&folder);
    for level in levels.iter().filter(|level| *level != "sse2") {
        let line = "run @turndown numerics.implicit_tolerance=1e-4 run.end_time=5h";
        call(&folder, level, &format!("{line} -o {level}.h5")).exits(0);
        folder.call(&format!("compare {}.h5 {level}.h5 --tolerance 0", levels[0])).exits(0);
    }
}
