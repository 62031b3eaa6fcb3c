//! Output files: nothing is lost, and what is stored stays readable.

use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use crate::support::*;

const SHORT: &str = "@roll-wave run.end_time=2 run.output_interval=0.5";

fn methods() -> Vec<String> {
    let times = ["explicit", "crank-nicolson", "0.8", "ssp-rk3", "bdf2"];
    let periodic = SCHEMES.into_iter().flat_map(|scheme| times.map(|time| format!("@roll-wave numerics.scheme={scheme} numerics.time={time} disturbance.amplitude=0.003")));
    let others = [
        "@weno",
        "@forced-inlet",
        "@undulating-line numerics.cells=300",
        "@sloshing",
        "@compressible numerics.time=bdf2",
        "@gas-line numerics.time_step=0.01",
    ];
    periodic.chain(others.map(str::to_owned)).collect()
}

#[test]
fn an_extended_run_has_the_bits_and_the_verdict_of_an_unbroken_one() {
    for method in methods() {
        let folder = Folder::new();
        let run = |name: &str, end: f64| {
            folder
                .call(&format!(
                    "run {method} run.end_time={end} run.output_interval=0.1 -o {name}.h5 --json"
                ))
                .exits(0)
                .json()
        };
        let (whole, _) = (run("whole", 0.6), run("part", 0.25));
        let resumed = folder.call("resume part.h5 --end-time 0.6 --json").exits(0).json();
        folder.call("compare whole.h5 part.h5 --tolerance 0").exits(0);
        for key in ["verdict", "measured", "final", "steps"] {
            assert_eq!(whole[key], resumed[key], "{method}: {key}");
        }
        assert!(
            number(&resumed["work"]["sweeps"]) < number(&whole["work"]["sweeps"]) + 50.0,
            "{method} started over"
        );
        assert_eq!(folder.names(), ["part.h5", "whole.h5"]);
    }
}

#[test]
fn a_checkpoint_serves_whatever_the_order_of_the_cases_keys() {
    let folder = Folder::new();
    let steps = |summary: serde_json::Value| number(&summary["work"]["newton_iterations"]);
    let first = steps(folder.call("run @gas-line run.end_time=900 --json").exits(0).json());
    let more = steps(folder.call("resume gas-line.h5 --end-time 950 --json").exits(0).json());
    assert!(more < first / 4.0, "{more} after {first}");
}

fn snapshots(folder: &Folder, name: &str) -> usize {
    rollwave::store::read(folder.path(name)).map_or(0, |run| run.snapshots.time.len())
}

#[test]
fn a_signal_saves_the_run_and_meanwhile_others_may_read_it_but_not_write_it() {
    // A shell goes on with its loop unless Ctrl-C has killed the program.
    for (name, ending) in
        [("INT", (None, Some(2))), ("TERM", (Some(143), None)), ("KILL", (None, Some(9)))]
    {
        let folder = Folder::new();
        let endless = "run @roll-wave numerics.cells=2048 run.end_time=1e5 run.output_interval=5";
        let mut child = folder
            .command(&format!("{endless} -o out.h5"))
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        wait_for(|| snapshots(&folder, "out.h5") > 2);
        folder.call("report out.h5").exits(0);
        folder.call(&format!("run {SHORT} -o out.h5 --force")).exits(3).says(&["another run"]);
        folder.call("resume out.h5").exits(3).says(&["another run"]);
        signal(&child, name);
        let status = child.wait().unwrap();
        assert_eq!((status.code(), status.signal()), ending);

        let end = 5 * snapshots(&folder, "out.h5") + 3;
        folder.call(&format!("resume out.h5 --end-time {end}")).exits(0).says(&["agrees"]);
        folder.call(&format!("{endless} run.end_time={end} -o whole.h5")).exits(0);
        folder.call("compare whole.h5 out.h5 --tolerance 0").exits(0);
        assert_eq!(folder.names(), ["out.h5", "out.html", "whole.h5"]);
    }
}

#[test]
fn an_existing_file_is_replaced_only_by_force_and_only_by_a_whole_one() {
    let folder = Folder::new();
    folder.write("out.h5", "precious");
    folder.call(&format!("run {SHORT} -o out.h5")).exits(2).says(&["--force"]);
    folder.call(&format!("run {SHORT} numerics.cells=0 -o out.h5 --force")).exits(2);
    // A limit on the size of files stands in for a full disk.
    let limited = |blocks: u32, changes: &str| {
        let script =
            format!("ulimit -f {blocks}; exec \"$0\" run \"$1\" -o out.h5 --force {changes}");
        let mut shell = std::process::Command::new("sh");
        finish(
            shell
                .args(["-c", &script, env!("CARGO_BIN_EXE_rollwave")])
                .arg(example_path("roll-wave"))
                .current_dir(folder.path("")),
        )
    };
    limited(20, "").exits(3).says(&["cannot write out.h5", "File too large"]);
    assert_eq!(
        (folder.read("out.h5"), folder.names()),
        ("precious".into(), vec!["out.h5".to_owned()])
    );

    // Room for the first chunks of snapshots, but not for the second.
    limited(44_000, "--set numerics.cells=8192 --set pipe.length=192 --set run.end_time=20 --set run.output_interval=0.1").exits(3).says(&["File too large"]);
    assert!((20..200).contains(&snapshots(&folder, "out.h5")));
    folder.call("resume out.h5").exits(0);
    assert_eq!(snapshots(&folder, "out.h5"), 201);
}

#[test]
fn a_path_that_cannot_be_written_is_refused_before_the_run() {
    let folder = Folder::new();
    folder.write("folder/case.json", std::fs::read(example_path("roll-wave")).unwrap());
    for (path, code, words) in [
        ("missing/out.h5", 3, "folder does not exist"),
        ("folder", 3, "not a file"),
        ("folder/case.json", 2, "input"),
    ] {
        folder
            .call(&format!(
                "run folder/case.json run.end_time=1e9 run.output_interval=1e7 --force -o {path}"
            ))
            .exits(code)
            .says(&[words]);
    }
}

#[test]
fn a_truncated_foreign_or_newer_file_is_called_that() {
    let folder = Folder::new();
    folder.call(&format!("run {SHORT} -o out.h5")).exits(0);
    let bytes = std::fs::read(folder.path("out.h5")).unwrap();
    folder.write("half.h5", &bytes[..bytes.len() / 2]);
    folder.write("text.h5", "time,holdup");
    folder.call("spectrum @roll-wave -o spectrum.h5").exits(0);
    hdf5::File::create(folder.path("foreign.h5")).unwrap();
    folder.write("newer.h5", &bytes);
    hdf5::File::open_rw(folder.path("newer.h5"))
        .unwrap()
        .attr("format_version")
        .unwrap()
        .write_scalar(&99)
        .unwrap();
    for (name, words) in [
        ("half", "truncated"),
        ("text", "not an HDF5 file"),
        ("spectrum", "holds a spectrum"),
        ("foreign", "not one that rollwave wrote"),
        ("newer", "format_version 99"),
    ] {
        for command in ["report", "resume", "compare out.h5"] {
            folder.call(&format!("{command} {name}.h5")).exits(2).says(&[words]);
        }
    }
}

/// The fixtures are never regenerated. A new format version adds its own.
#[test]
fn the_files_of_every_format_version_are_read() {
    let folder = Folder::new();
    folder.call("run @roll-wave run.end_time=1 -o new.h5").exits(0);
    let newest = hdf5::File::open(folder.path("new.h5")).unwrap().attr("format_version").unwrap();
    for version in 1..=newest.read_scalar::<i32>().unwrap() {
        let (folder, fixtures) = (
            Folder::new(),
            std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures"),
        );
        for extension in ["h5", "json"] {
            folder.write(
                &format!("old.{extension}"),
                std::fs::read(fixtures.join(format!("format-{version}.{extension}"))).unwrap(),
            );
        }
        folder.call("run old.json -o new.h5").exits(0);
        folder.call("compare old.h5 new.h5").exits(0);
        for command in ["report", "export", "probes"] {
            folder.call(&format!("{command} old.h5")).exits(0);
        }
        let summary = folder.call("resume old.h5 --end-time 3 --json").exits(0).json();
        assert!(summary["verdict"] == "agrees" && number(&summary["final"]["time"]) >= 3.0);
    }
}

#[test]
fn a_report_is_small_needs_no_network_and_keeps_text_as_text() {
    let folder = Folder::new();
    let title = "description=<script>alert(1)</script>&";
    folder.call(&format!("run @roll-wave {title} numerics.cells=2048 pipe.length=48 disturbance.kind=noise disturbance.amplitude=0.02 run.end_time=100 run.output_interval=0.1 --report")).exits(0);
    let page = folder.read("roll-wave.html");
    assert!(
        page.len() < 5_000_000 && page.matches("<figure>").count() >= 5,
        "{} bytes",
        page.len()
    );
    assert!(
        page.matches("<script").count() == 1
            && page.contains("&#60;script")
            && !page.replace("http://www.w3.org/2000/svg", "").contains("http")
    );

    folder.call("run @roll-wave -o wave.h5").exits(0);
    folder.call("report wave.h5 --plots plots --format png --time 500").exits(0).says(&[
        "amplitude.png",
        "growth.png",
        "crest.png",
        "space-time.png",
        "holdup.png",
    ]);
    assert!(
        folder.read("wave.html").contains("exact roll wave")
            && folder.read("wave.html").contains("Holdup at 500.0 s")
    );
    assert!(std::fs::read(folder.path("plots/holdup.png")).unwrap().starts_with(b"\x89PNG"));
    folder.call("plot wave.h5 wave.h5 --label <a> --label b -o both.svg").exits(0);
    assert!(folder.read("both.svg").contains("&#60;a&#62;"));
    folder.write("wave.html", "my own notes");
    folder.call("report wave.h5").exits(2).says(&["already exists"]);
}

#[test]
fn a_healthy_file_opens_whatever_its_folder_is_called_and_under_forced_locking() {
    use std::os::unix::ffi::OsStrExt;
    let folder = Folder::new();
    let place = folder.path("").join(std::ffi::OsStr::from_bytes(b"r\xe9sultats"));
    std::fs::create_dir(&place).unwrap();
    let call = |line: &str| {
        let output = folder
            .command(line)
            .arg(place.join("out.h5"))
            .env("HDF5_USE_FILE_LOCKING", "TRUE")
            .output()
            .unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    };
    [&format!("run {SHORT} --report -o"), "resume --end-time 3", "report"]
        .into_iter()
        .for_each(call);
}

#[test]
fn a_run_that_cannot_fit_in_memory_is_refused_and_one_that_just_fits_runs() {
    let folder = Folder::new();
    let limited = |kilobytes: u64, changes: &str| {
        let command =
            folder.command(&format!("run @roll-wave run.end_time=1e-7 --force {changes}"));
        let mut shell = std::process::Command::new("sh");
        shell
            .args(["-c", &format!("ulimit -v {kilobytes}; exec \"$0\" \"$@\"")])
            .arg(command.get_program());
        shell.env("RAYON_NUM_THREADS", "4").env_remove("MALLOC_ARENA_MAX");
        finish(shell.args(command.get_args()).current_dir(folder.path("")))
    };
    for changes in ["numerics.cells=1e8", "numerics.cells=1e7 numerics.time=implicit"] {
        limited(4_000_000, changes).exits(2).says(&["numerics.cells", "GB of memory"]);
        assert_eq!(folder.names(), [""; 0]);
    }
    // It needs 220 MB besides the program. Its five threads would take 320 MB more with a heap each.
    limited(400_000, "numerics.cells=3e5 numerics.time=bdf2 --threads 4").exits(0);
    // At every limit it runs or is refused, and never aborts.
    for changes in ["numerics.cells=1e6", "numerics.cells=3e5 numerics.time=bdf2 --threads 1"] {
        let limits = (6..26).map(|step| limited(step * 20_000, changes).code);
        let codes: Vec<i32> = limits.take_while(|code| *code != 0).collect();
        assert!(
            (1..19).contains(&codes.len()) && codes.iter().all(|code| *code == 2),
            "{changes}: {codes:?}"
        );
    }
}
