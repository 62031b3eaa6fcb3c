//! Measured records and profiles.

use std::f64::consts::TAU;

use rollwave::experiment::{Content, Misfit, ReadingOptions, Readings};
use rollwave::{Field, Probe};
use serde_json::json;

use crate::support::*;

/// A train of 0.8 Hz and 1.5 m/s, 6 mm high on 20 mm, in mm.
fn level(x: f64, time: f64) -> f64 {
    20.0 + 3.0 * (TAU * 0.8 * (time - x / 1.5)).sin()
}

fn log(header: &str, row: impl Fn(u32, f64, [f64; 2]) -> String) -> String {
    let line = |n: u32| {
        row(n, 0.02 * f64::from(n), [2.0, 2.5].map(|x| level(x, 0.02 * f64::from(n)))) + "\n"
    };
    header.to_owned() + &(0..2000).map(line).collect::<String>()
}

fn options(columns: &str, units: &str) -> ReadingOptions {
    let (mut options, list) = (ReadingOptions::default(), |text: &str| {
        text.split_terminator(',').map(String::from).collect()
    });
    (options.columns, options.units, options.positions) =
        (list(columns), list(units), vec![2.0, 2.5]);
    options
}

#[track_caller]
fn assert_is_the_train(probe: &Probe, tolerance: f64) {
    let found = [
        Some(probe.mean_level),
        probe.frequency,
        probe.celerity,
        probe.mean_height,
        probe.mean_length,
    ];
    found
        .into_iter()
        .zip([0.02, 0.8, 1.5, 0.006, 1.875])
        .for_each(|(found, exact)| assert_close(found.unwrap(), exact, tolerance));
}

#[test]
fn every_way_to_save_a_record_gives_the_same_waves() {
    let clock = |time: f64| format!("10:15:{time:05.2}");
    let toa5 = "\"TOA5\",\"Flume\",\"CR1000\",\"1234\",\"Std.32\"\n\"TIMESTAMP\",\"RECORD\",\"Batt\",\"Lvl(1)\",\"Lvl(2)\"\n\"TS\",\"RN\",\"Volts\",\"mm\",\"mm\"\n\"\",\"\",\"Min\",\"Smp\",\"Smp\"\n";
    let usual = || options("", "");
    let files = [
        (
            log("t;h (x=2,0m) [mm];h (X = 2,5 m) [mm]\n", |_, t, [a, b]| {
                format!("{t};{a};{b}").replace('.', ",")
            }),
            ReadingOptions::default(),
        ),
        (
            log(
                "time (s),level at 2 m (mm),level at 250 cm (mm),battery level (V)\n",
                |_, t, [a, b]| format!("{t},{a},{b},12.4"),
            ),
            ReadingOptions::default(),
        ),
        (
            log("Rate;50;Hz\nChannels;2\n\nZeit [ms];P1 [cm];P2 [cm]\n", |n, _, [a, b]| {
                format!("{};{};{}", 20 * n, a / 10.0, b / 10.0).replace('.', ",")
            }),
            usual(),
        ),
        (
            log("Date\tTime\tDepth A\tDepth B\n\t\tmm\tmm\n", |_, t, [a, b]| {
                format!("2026-03-02\t{}\t{a}\t{b}", clock(t))
            }),
            usual(),
        ),
        (
            log(toa5, |n, t, [a, b]| format!("\"2026-03-02 {}\",{n},12.4,{a:.3},{b:.3}", clock(t))),
            usual(),
        ),
        (log("", |_, t, [a, b]| format!(" {t:.2}  {a:.4}  {b:.4}")), options("", "s,mm")),
        (
            log("# t h1 h2\n", |_, t, [a, b]| format!("{t:e} {a:e} {b:e}")),
            options("t,h1,h2", ",mm"),
        ),
        (
            log("n,b,Clock,a\n", |n, t, [a, b]| format!("{n},{},{},{a}", b / 25.4, t / 60.0)),
            options("Clock,4,b", "min,mm,in"),
        ),
        (
            log("time,level 1 (mm),level 2 (mm)\n", |n, t, [a, b]| match n % 300 {
                100 => format!("{t},NaN,{b}"),
                200 => format!("{t},{a},-9999"),
                299 => format!("{t},{a}"),
                _ => format!("{t},{a},{b}"),
            }),
            usual(),
        ),
    ];
    for (text, options) in files {
        let start = &text[..200];
        let found = Readings::parse("log", &text, &options)
            .and_then(|log| log.statistics(None))
            .unwrap_or_else(|error| panic!("{start}\n{error}"));
        assert_eq!(found.statistics.probes.len(), 2, "{start}");
        found.statistics.probes.iter().for_each(|probe| assert_is_the_train(probe, 3e-3));
        let told =
            |words: &str| found.warnings.iter().any(|warning| warning.message.contains(words));
        assert!(
            told("several delays") && told("left out") == text.contains("NaN"),
            "{start}\n{:?}",
            found.warnings
        );
        assert_eq!(
            found.warnings.len(),
            1 + 2 * usize::from(text.contains("NaN")),
            "{start}\n{:?}",
            found.warnings
        );
    }
}

#[test]
fn a_sensors_noise_is_not_counted_as_waves() {
    for seed in seeds(10) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut row = |n: u32| {
            let [a, b] =
                [2.0, 2.5].map(|x| level(x, 0.002 * f64::from(n)) + 2.0 * (random.f64() - 0.5));
            format!("{},{a:.1},{b:.1}\n", 0.002 * f64::from(n))
        };
        let text: String = (0..20_000).map(&mut row).collect();
        let found =
            Readings::parse("log", &text, &options("", "s,mm")).unwrap().statistics(None).unwrap();
        assert_is_the_train(&found.statistics.probes[0], 0.02);
        assert!(found.warnings[0].message.contains("moving average"));
    }
}

/// Each fault is laid on the first of two probes in an irregular train. Half of its 170 waves give the frequency to 3%.
#[test]
fn a_sensors_faults_are_mended_and_named() {
    type Fault = fn(u32, f64) -> Option<f64>;
    let faults: [(Fault, &str); 7] = [
        (|n, value| Some(value + 8.0 * f64::from(n) / 12e3), "drifts"),
        (|n, value| Some(if n == 500 { 999.9 } else { value }), "spike"),
        (|n, value| Some(if n % 100 < 2 { 0.0 } else { value }), "spike"),
        (|n, value| Some(if (3000..8000).contains(&n) { 20.5 } else { value }), "stuck"),
        (|n, value| Some(if n > 7000 { f64::NAN } else { value }), "lacks"),
        (|n, value| (!(3000..8000).contains(&n)).then_some(value), "gaps"),
        (|n, value| (n % 1000 < 800).then_some(value), "gaps"),
    ];
    for seed in seeds(3) {
        let mut random = fastrand::Rng::with_seed(seed);
        let waves: Vec<[f64; 2]> = (0..60).map(|_| [1.0 + random.f64(), random.f64()]).collect();
        let level = |x: f64, time: f64| {
            20.0 + waves
                .iter()
                .map(|[f, phase]| 0.3 * (TAU * (f * (time - x / 1.8) + phase)).sin())
                .sum::<f64>()
        };
        let found = |fault: Fault| {
            let row = |n: u32| {
                let time = 0.01 * f64::from(n);
                Some(format!("{time},{},{}\n", fault(n, level(2.0, time))?, level(2.5, time)))
            };
            Readings::parse(
                "log",
                &(0..12_000).filter_map(row).collect::<String>(),
                &options("", "s,mm"),
            )
            .unwrap()
            .statistics(None)
            .unwrap()
        };
        let clean = found(|_, value| Some(value));
        assert_eq!(clean.warnings, []);
        for (fault, words) in faults {
            let mended = found(fault);
            assert!(mended.warnings[0].message.contains(words), "{:?}", mended.warnings);
            let figures = |probe: &Probe| {
                [probe.frequency, probe.mean_height, Some(probe.level_deviation), probe.celerity]
                    .map(Option::unwrap)
            };
            let pairs = figures(&mended.statistics.probes[0])
                .into_iter()
                .zip(figures(&clean.statistics.probes[0]));
            pairs
                .zip([0.08, 0.15, 0.15, 0.01])
                .for_each(|((found, clean), tolerance)| assert_close(found, clean, tolerance));
        }
    }
}

/// At Froude number 4.6 a slow fast wave is a fifth faster than its characteristic.
#[test]
fn a_record_enters_as_a_pure_fast_wave() {
    let chute = "pipe.inclination=-0.0635rad pipe.length=5 numerics={\"reconstruction\":\"weno5\",\"cells\":200} probes.positions=[4] run.end_time=40";
    let forced = |forcing: String| {
        case(
            "saint-venant",
            &format!(
                "{chute} boundaries={{\"kind\":\"open\",\"inlet\":{{\"forcing\":{forcing}}}}}"
            ),
        )
    };
    for frequency in [0.1, 0.5] {
        let theory =
            rollwave::predict(&forced(json!({"kind": "sine", "frequency": frequency}).to_string()))
                .unwrap();
        let wave = |x: f64, time: f64| {
            (rollwave::Complex64::I
                * (theory.spatial.as_ref().unwrap().differential.unwrap().wavenumber * x
                    - TAU * frequency * time))
                .exp()
                .im
                * 1e-5
        };
        let rows: Vec<[f64; 2]> = (0..=3000)
            .map(|n| 0.02 * f64::from(n))
            .map(|time| [time, 0.1 + wave(0.0, time)])
            .collect();
        let probes =
            rollwave::record(&forced(json!({"kind": "record", "holdup": rows}).to_string()))
                .unwrap()
                .probes
                .unwrap();
        let late = probes
            .time
            .iter()
            .zip(&probes.fields[&Field::Holdup])
            .filter(|(time, _)| **time > 20.0);
        assert!(
            late.map(|(time, holdup)| (holdup - 0.1 - wave(4.0, *time)).abs()).fold(0.0, f64::max)
                < 2e-7,
            "{frequency}"
        );
    }
}

#[test]
fn holdup_gives_slugs_and_with_its_pipe_the_waves_of_the_level() {
    let holdup = |x: f64, time: f64| if (time - x / 4.0).rem_euclid(5.0) < 0.5 { 100 } else { 50 };
    let text = log("t,void A (%),void B (%)\n", |_, t, _| {
        format!("{t},{},{}", 100 - holdup(2.0, t), 100 - holdup(4.0, t))
    });
    let mut given = options("", "");
    given.positions[1] = 4.0;
    let readings = Readings::parse("log", &text, &given).unwrap();
    let [bare, piped] =
        [None, Some(&case("slugs", ""))].map(|case| readings.statistics(case).unwrap());
    assert_eq!([bare.field, piped.field], [Field::Holdup, Field::Level]);
    assert_close(bare.statistics.probes[0].mean_height.unwrap(), 0.5, 1e-9);
    assert_close(piped.statistics.probes[0].mean_height.unwrap(), 0.039, 1e-9);
    let slugs = piped.statistics.slugs.unwrap();
    assert_eq!((slugs.count, slugs.position), (8, 4.0));
    assert_close(slugs.length.unwrap(), 2.0, 0.05);
    given.field = Some(Content::Level);
    assert!(Readings::parse("log", &text, &given).is_err());
}

#[test]
fn what_cannot_be_read_one_way_is_refused_with_its_cause() {
    let folder = Folder::new();
    let rows = |row: fn(u32) -> String| (0..50).map(|n| row(n) + "\n").collect::<String>();
    for (header, row, flags, cause) in [
        ("time,A,B", (|n| format!("{n},1,2")) as fn(u32) -> String, "", "level or holdup"),
        ("time,A,B", |n| format!("{n},1,2"), "--field level", "which columns"),
        ("time,A,B", |n| format!("{n},1,2"), "--columns time,C", "no column `C`"),
        ("time,level", |n| format!("{n},1"), "--positions 1,2", "a position for each"),
        ("time,level (mm)", |n| format!("{n},1"), "--units s,cm", "contradicts"),
        ("time,holdup", |n| format!("{n},35"), "", "such as %"),
        ("time,level", |n| format!("{n},20"), "--case @slugs", "such as mm"),
        ("time,level", |n| format!("{},1", n / 10), "", "more digits"),
        ("time,level", |n| format!("{},1", n % 30), "", "line 32: the time falls"),
        ("time,level", |n| format!("{n},{}", if n == 7 { "high" } else { "1" }), "", "line 9"),
        ("time,x,level", |n| format!("{},{},1", n / 2, n % 2), "", "a column for each probe"),
        ("x,level", |n| format!("{n},1"), "", "is a profile"),
        ("time,level", |n| format!("{n},1"), "--from 45", "fewer than 8"),
        ("a note", |_| "and more".into(), "", "no rows"),
    ] {
        folder.write("log.csv", format!("{header}\n{}", rows(row)));
        folder.call(&format!("probes log.csv {flags}")).exits(2).says(&["log.csv", cause]);
    }
}

const SHORT: &str = "pipe.length=40 numerics.cells=1600 run.end_time=90 boundaries.inlet.forcing.frequency=1 boundaries.inlet.forcing.amplitude=0.003";

#[test]
fn a_runs_own_export_has_its_statistics_and_no_misfit() {
    let folder = Folder::new();
    folder.call(&format!("run @open-pipe {SHORT} probes.positions=[20,20.5] -o run.h5")).exits(0);
    folder.call("export run.h5 -o tables").exits(0);
    let [own, read] = ["run.h5", "tables/probes.csv"]
        .map(|file| folder.call(&format!("probes {file} --from 45 --json")).exits(0).json());
    assert_eq!(own["probes"], read["probes"]);
    assert!(
        own["probes"][0]["spectrum"]["density"].as_array().unwrap().len() > 100
            && read["warnings"] == json!([])
    );

    let found = folder.call("report run.h5 --measured tables/probes.csv --measured tables/profile.csv --plots plots --format pdf --json").exits(0).json();
    assert!((0..2).all(|file| found["misfits"][file]["max_error"] == 0.0), "{}", found["misfits"]);
    assert!(
        folder.read("run.html").contains("Against measurements")
            && folder.path("plots/measured-3.pdf").exists()
    );

    folder.write("high.csv", log("time,level at 20 (mm)\n", |_, t, _| format!("{t},21")));
    let file = |most: f64| json!({"case": "open-pipe", "set": {"pipe.length": 21, "numerics.cells": 400, "probes.positions": [20], "run.end_time": 90}, "measured": {"data": "high.csv"}, "accuracy": [{"quantity": "misfit.mean_error", "max": most, "source": "a gauge"}]});
    for (most, code) in [(1e-3, 0), (3e-4, 1)] {
        folder.write("check.json", file(most).to_string());
        folder.call("validate check.json").exits(code);
    }
    folder
        .call("report run.h5 --measured high.csv --positions 5")
        .exits(2)
        .says(&["probes are at 20, 20.5"]);
    folder.call("report run.h5 --measured high.csv --shift 1h").exits(2).says(&["give a shift"]);
}

#[test]
fn a_periodic_profile_and_record_are_shifted_to_the_runs_phase() {
    let changes = "probes.positions=[0.4] numerics.cells=200 run.end_time=40";
    let (run, exact) = (
        rollwave::record(&case("flume", changes)).unwrap(),
        rollwave::RollWave::of(&case("flume", ""), None, None).unwrap(),
    );
    let points = || exact.x.iter().zip(&exact.level).step_by(10);
    let profile: String =
        points().map(|(x, level)| format!("{},{level}\n", (x + 0.3) % 1.3)).collect();
    let waves = (0..5)
        .flat_map(|wave| points().rev().map(move |(x, level)| (1.3 * f64::from(wave) - x, level)));
    let record: String =
        waves.map(|(x, level)| format!("{},{level}\n", 500.0 + x / exact.celerity)).collect();
    for text in [format!("x,level\n{profile}"), format!("time,level\n{record}")] {
        let mut options = ReadingOptions::default();
        let misfit = |options: &ReadingOptions| {
            Misfit::of(&run, &Readings::parse("exact", &text, options).unwrap()).unwrap()
        };
        let best = misfit(&options);
        assert!(best.shift_is_fitted && best.mean_error < 1e-4, "{best:?}");
        options.shift = Some(best.shift + 0.4);
        assert!(misfit(&options).mean_error > 1e-3);
    }
}

/// The first 10 m of a pipe are replaced by the record that they gave.
#[test]
fn a_record_at_the_inlet_gives_the_waves_further_on() {
    for scheme in ["", "numerics.scheme=donor-cell numerics.time=null"] {
        let folder = Folder::new();
        folder
            .call(&format!("run @open-pipe {SHORT} {scheme} probes.positions=[10,35] -o whole.h5"))
            .exits(0);
        folder.call("export whole.h5 -o tables").exits(0);
        let forcing = json!({"kind": "record", "level": {"file": folder.path("tables/probes.csv"), "columns": ["time", "level_at_10"]}});
        let driven = format!(
            "run @open-pipe {SHORT} {scheme} pipe.length=30 numerics.cells=1200 probes.positions=[25] boundaries.inlet.forcing={forcing}"
        );
        assert!(
            !folder.call(&format!("{driven} -o driven.h5")).exits(0).stderr.contains("forcing")
        );
        let found = folder.call("report driven.h5 --measured tables/probes.csv --columns time,level_at_35 --positions 25 --from 30 --json").exits(0).json();
        let misfit = &found["misfits"][0];
        assert!(
            misfit["shift"] == 0.0 && number(&misfit["probes"][0]["relative_error"]) < 0.15,
            "{misfit}"
        );

        folder.call(&format!("{driven} run.end_time=40 -o parts.h5")).exits(0);
        folder
            .call(&format!("{driven} run.end_time=200 numerics.cells=100 -o long.h5"))
            .exits(0)
            .says(&["outside the record"]);
        std::fs::remove_dir_all(folder.path("tables")).unwrap();
        folder.call("resume parts.h5 --end-time 90").exits(0);
        assert_eq!(folder.open("parts.h5").summary.last, folder.open("driven.h5").summary.last);
    }
    let record = |table: &str| {
        format!("predict @open-pipe boundaries.inlet.forcing={{\"kind\":\"record\"{table}}}")
    };
    for (table, cause) in [
        ("", "a record needs it"),
        (",\"level\":[[0,20],[1,21]]", "unit missing"),
        (",\"holdup\":[[0,0.01],[1,0.5],[9,0.5]]", "draw liquid out"),
    ] {
        Folder::new().call(&record(table)).exits(2).says(&[cause]);
    }
}
