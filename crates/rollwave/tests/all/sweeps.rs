//! Sweeps, whole and in shards.

use std::process::Stdio;

use crate::support::*;

const SWEEP: &str = r#"{
  "case": "roll-wave",
  "set": {"run.end_time": 3},
  "axes": {
    "numerics.scheme": ["Roe", "central", "=cmd()"],
    "numerics.cells": {"from": 32, "to": 128, "points": 3, "spacing": "log"},
    "pipe.inclination": {"from": "0 deg", "to": "1 deg", "points": 2}
  }
}"#;

#[test]
fn a_failed_member_is_a_row_and_shards_merge_into_the_same_table() {
    let folder = Folder::new();
    folder.write("study.json", SWEEP);
    let answer = folder.call("sweep study.json --json").exits(0).json();
    assert!(
        answer["members"] == 18
            && answer["statuses"]["invalid"] == 6
            && number(&answer["statuses"]["completed"]) < 12.0,
        "{answer}"
    );
    let whole = folder.read("study.csv");
    assert!(
        whole.lines().nth(4).unwrap().starts_with("3,roe,64,0.01745329")
            && whole.contains(",'=cmd(),")
    );
    let rates = hdf5::File::open(folder.path("study.h5")).unwrap().dataset("measured_growth_rate");
    assert_close(rates.unwrap().read_raw::<f64>().unwrap()[5], 0.028_186_43, 1e-6);
    folder.call("sweep study.json").exits(2).says(&["already exists"]);

    folder.call("sweep study.json -o parts.h5 --shard 1/4").exits(0);
    let slurm = [("ID", "2"), ("MIN", "0"), ("MAX", "3"), ("COUNT", "4")]
        .map(|(name, value)| (format!("SLURM_ARRAY_TASK_{name}"), value));
    finish(folder.command("sweep study.json -o parts.h5").envs(slurm))
        .exits(0)
        .says(&["shard-3-of-4"]);
    let advice = folder.call("merge study.json -o parts.h5").exits(2).says(&[
        "shard 2/4 is missing",
        "shard 4/4 is missing",
        "--array=1-4",
    ]);
    let commands: Vec<&str> =
        advice.stderr.lines().filter_map(|line| line.strip_prefix("  rollwave ")).collect();
    assert_eq!(commands.len(), 2);
    for command in commands {
        folder.call(&format!("{command} --threads 1")).exits(0);
    }
    folder.call("sweep study.json -o parts.h5 --shard 0/4").exits(0).says(&["shard 4/4"]);
    folder.call("merge study.json -o parts.h5").exits(0);
    assert_eq!(folder.read("parts.csv"), whole);

    folder.write("study.json", SWEEP.replace("3}", "4}"));
    folder.call("merge study.json -o parts.h5 --force").exits(2).says(&["different sweep"]);
}

#[test]
fn the_array_that_merge_advises_completes_the_sweep_with_any_script() {
    let by_hand = format!("'{}' sweep study.json", env!("CARGO_BIN_EXE_rollwave"));
    for script in [None, Some(by_hand.clone()), Some(by_hand + " --shard $SLURM_ARRAY_TASK_ID/4")] {
        let folder = Folder::new();
        folder.write(
            "study.json",
            r#"{"case": "roll-wave", "command": "predict", "axes": {"gravity": [7, 8, 9, 10]}}"#,
        );
        let ours = || folder.call("sbatch study.json --shards 4").exits(0).stdout;
        folder.write("job.sh", script.unwrap_or_else(ours));
        for shard in ["3/4", "4/4"] {
            folder.call(&format!("sweep study.json --shard {shard}")).exits(0);
        }
        let advice = folder.call("merge study.json").exits(2).stderr;
        let last = advice.split_once("--array=1-").unwrap().1.split_once(';').unwrap().0;
        for task in 1..=last.parse::<u32>().unwrap() {
            let slurm = [("ID", &*task.to_string()), ("MIN", "1"), ("MAX", last), ("COUNT", last)]
                .map(|(name, value)| (format!("SLURM_ARRAY_TASK_{name}"), value.to_owned()));
            let mut shell = std::process::Command::new("bash");
            finish(shell.arg("job.sh").envs(slurm).current_dir(folder.path(""))).exits(0);
        }
        folder.call("merge study.json").exits(0).says(&["4 of 4"]);
        assert_eq!(folder.names().iter().filter(|name| name.contains("shard")).count(), 4);
    }
}

#[test]
fn an_interrupted_sweep_continues_where_it_stopped() {
    let folder = Folder::new();
    folder.write("study.json", r#"{"case": "roll-wave", "axes": {"flow.mixture_velocity": {"from": 3, "to": 3.4, "points": 60}}}"#);
    let lines = || {
        std::fs::read_to_string(folder.path("study.h5.journal"))
            .map_or(0, |text| text.lines().count())
    };
    for (name, code) in [("INT", None), ("KILL", None)] {
        let before = lines();
        let mut child = folder
            .command("sweep study.json --threads 1")
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        wait_for(|| lines() > before + 2);
        signal(&child, name);
        assert_eq!(child.wait().unwrap().code(), code);
    }
    // A mark on a finished row shows that it is not run again, and a torn line that it is.
    folder.write(
        "study.h5.journal",
        folder.read("study.h5.journal").replacen("completed", "running", 1)
            + "{\"member\":59,\"num",
    );
    folder.call("sweep study.json").exits(0).says(&["60 of 60", "1 running"]);
    folder.call("sweep study.json -o whole.h5").exits(0);
    assert_eq!(folder.read("study.csv").replace("running", "completed"), folder.read("whole.csv"));
    assert_eq!(folder.names(), ["study.csv", "study.h5", "study.json", "whole.csv", "whole.h5"]);
}

#[test]
fn a_journal_of_the_first_release_is_continued() {
    let folder = Folder::new();
    folder.write(
        "study.json",
        r#"{"case": "roll-wave", "command": "predict", "axes": {"gravity": [9, 10]}}"#,
    );
    folder.call("sweep study.json --shard 1/2").exits(0);
    let journal = folder.names().into_iter().find(|name| name != "study.json").unwrap();
    let row = serde_json::json!({
        "member": 0, "numbers": (1..=20).collect::<Vec<_>>(), "status": "predicted",
        "verdict": "not-compared", "warnings": "", "message": ""
    });
    folder.write(&journal, format!("{}\n{row}\n", folder.read(&journal).lines().next().unwrap()));
    folder.call("sweep study.json --shard 2/2").exits(0);
    folder.call("merge study.json").exits(0);
    let table = hdf5::File::open(folder.path("study.h5")).unwrap();
    let first = |name| table.dataset(name).unwrap().read_raw::<f64>().unwrap()[0];
    assert_eq!(["holdup", "discrete_fast_celerity", "steps"].map(first), [1.0, 10.0, 20.0]);
}

#[test]
fn a_slip_in_the_sweep_file_is_its_own_error() {
    let folder = Folder::new();
    folder.write(
        "study.json",
        SWEEP
            .replace("numerics.cells", "numerics.cels")
            .replace("\"1 deg\"", "\"1 m\"")
            .replace("end_time", "endtime"),
    );
    folder.call("sweep study.json").exits(2).says(&[
        "line 3: set.run.endtime",
        "line 6: axes.numerics.cels",
        "did you mean `cells`",
        "line 7: axes.pipe.inclination",
    ]);
}

#[test]
fn the_slurm_script_runs_a_shard_whatever_its_files_are_called() {
    let folder = Folder::new();
    let name = "it's $(touch pwned)\n#SBATCH --x; `a`.json";
    folder.write(name, SWEEP);
    let script = finish(folder.command("sbatch --shards 2").arg(name)).exits(0).stdout;
    assert_eq!(script.lines().filter(|line| line.starts_with("#SBATCH")).count(), 5);
    folder.write("job.sh", script);
    for task in ["1", "2"] {
        finish(
            std::process::Command::new("bash")
                .arg("job.sh")
                .env("SLURM_ARRAY_TASK_ID", task)
                .current_dir(folder.path("")),
        )
        .exits(0);
    }
    finish(folder.command("merge").arg(name)).exits(0).says(&["18 of 18"]);
    assert!(!folder.path("pwned").exists());
}

#[test]
fn a_sweep_says_what_it_ran_what_stopped_and_what_is_in_its_way() {
    let folder = Folder::new();
    let study = |end: u32| {
        format!(
            r#"{{"case": "roll-wave", "set": {{"run.end_time": {end}}}, "axes": {{"numerics.scheme": ["roe", "central"], "numerics.cells": [96, 128]}}}}"#
        )
    };
    folder.write("study.json", study(9));
    folder.call("sweep study.json -o whole.h5").exits(0).says(&["2 agrees, 2 stopped"]);
    let mut task = folder.command("sweep study.json");
    finish(task.env("SLURM_ARRAY_TASK_ID", "2").env("SLURM_ARRAY_TASK_COUNT", "2"))
        .exits(0)
        .says(&["shard 2/2 of the sweep's 4 members", "Slurm job array"]);
    folder.call("sweep study.json --shard 1/2").exits(0);

    folder.write("study.json", study(8));
    let remedy = "rm study.h5.shard-1-of-2 study.h5.shard-2-of-2";
    for command in
        ["merge study.json --force", "sbatch study.json --shards 2", "sweep study.json --shard 1/2"]
    {
        folder.call(command).exits(2).says(&[remedy]);
    }
    finish(std::process::Command::new("sh").args(["-c", remedy]).current_dir(folder.path("")))
        .exits(0);
    folder.call("sweep study.json --shard 1/1").exits(0);
    folder.call("merge study.json").exits(0);

    folder.write(
        "big.json",
        r#"{"case": "roll-wave", "axes": {"gravity": {"from": 9, "to": 10, "points": 1001}}}"#,
    );
    folder.call("sbatch big.json --shards 1001").exits(0).says(&["MaxArraySize"]);
    assert_eq!(folder.call("sbatch big.json --shards 1e3").exits(0).stderr, "");
}

#[test]
fn a_sweep_over_a_line_gives_the_lines_own_figures_and_labels_the_others() {
    let folder = Folder::new();
    folder.write("study.json", serde_json::json!({"case": example_path("dip-run-dies"), "command": "predict", "axes": {"flow.gas_mass_rate": [4]}}).to_string());
    folder.call("sweep study.json").exits(0).says(&["inlet's slope"]);
    let (csv, line) = (folder.read("study.csv"), theory("dip-run-dies", "")["along_pipe"].clone());
    let last: Vec<f64> =
        csv.trim_end().rsplit(',').skip(2).take(4).map(|cell| cell.parse().unwrap()).collect();
    assert_eq!(
        last,
        ["pressure_drop", "liquid_inventory", "holdup_max", "holdup_min"]
            .map(|key| number(&line[key]))
    );
    assert!(
        csv.contains("line_holdup_max,liquid_inventory,pressure_drop")
            && csv.contains("inlet's slope")
    );
}
