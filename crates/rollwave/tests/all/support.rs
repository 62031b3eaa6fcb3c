//! What the tests share.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};
use std::process::Command;

use num_complex::Complex64;
use rollwave::{Case, Field, Summary, Verdict};
use serde_json::Value;

pub(crate) const SCHEMES: [&str; 5] =
    ["roe", "local-lax-friedrichs", "lax-friedrichs", "central", "staggered-upwind"];
pub(crate) const WEIGHTS: [&str; 3] = ["explicit", "crank-nicolson", "implicit"];

/// Turns the paper's case around.
pub(crate) const MIRRORED: &str = "flow.mixture_velocity=-3.4 pipe.inclination=-1deg";

/// An example, or else one of the lines among the fixtures.
pub(crate) fn example_path(name: &str) -> PathBuf {
    let within = |folder: &str| {
        Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).join(name).with_extension("json")
    };
    Some(within("../../configs"))
        .filter(|path| path.exists())
        .unwrap_or(within("tests/fixtures/lines"))
}

/// An example with `changes`, which are assignments parted by spaces.
pub(crate) fn case(example: &str, changes: &str) -> Case {
    let changes: Vec<&str> = changes.split_whitespace().collect();
    Case::read(example_path(example))
        .unwrap()
        .with(&changes)
        .unwrap_or_else(|error| panic!("{error}"))
}

pub(crate) fn run(example: &str, changes: &str) -> Summary {
    rollwave::simulate(&case(example, changes)).unwrap_or_else(|error| panic!("{changes}: {error}"))
}

pub(crate) fn theory(example: &str, changes: &str) -> Value {
    serde_json::to_value(rollwave::predict(&case(example, changes)).unwrap()).unwrap()
}

/// The error against the discrete theory, of a run that must agree with it.
#[track_caller]
pub(crate) fn error(example: &str, changes: &str) -> f64 {
    let summary = run(example, changes);
    assert_eq!(summary.verdict, Verdict::Agrees, "{example} {changes}: {}", summary.reason);
    summary.measured.unwrap().error.unwrap()
}

#[track_caller]
pub(crate) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

pub(crate) fn complex_celerity(wave: &Value, wavelength: f64) -> Complex64 {
    Complex64::new(number(&wave["celerity"]), number(&wave["growth_rate"]) * wavelength / TAU)
}

#[track_caller]
pub(crate) fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!(
        (found - expected).abs() <= relative * expected.abs(),
        "{found} is not within {relative} of {expected}"
    );
}

/// How many random cases to try: `PROPTEST_CASES`, or else `usual`.
pub(crate) fn trials(usual: u32) -> u32 {
    std::env::var("PROPTEST_CASES").map_or(usual, |count| count.parse().unwrap())
}

/// The seeds of so many random cases, or the one that `ROLLWAVE_SEED` names.
pub(crate) fn seeds(usual: u32) -> Vec<u64> {
    let all = |_| (0..u64::from(trials(usual))).collect();
    std::env::var("ROLLWAVE_SEED").map_or_else(all, |seed| vec![seed.parse().unwrap()])
}

/// The cases of `fixtures/regressions/NAME.jsonl`, which once failed. As seeds they would change with their generator.
pub(crate) fn regressions<T: serde::de::DeserializeOwned>(name: &str) -> Vec<T> {
    let path = format!("{}/tests/fixtures/regressions/{name}.jsonl", env!("CARGO_MANIFEST_DIR"));
    let text = std::fs::read_to_string(path).unwrap();
    assert!(!text.is_empty());
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The largest difference, or NaN.
pub(crate) fn distance<'a>(
    a: impl IntoIterator<Item = &'a f64>,
    b: impl IntoIterator<Item = &'a f64>,
) -> f64 {
    a.into_iter().zip(b).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap()
}

/// A run, as it is read back from its file.
pub(crate) struct Recording {
    pub(crate) summary: Summary,
    pub(crate) file: rollwave::Recording,
}

fn field_named(name: &str) -> Field {
    Field::from_name(name).unwrap_or_else(|| panic!("{name} is no field"))
}

impl Recording {
    pub(crate) fn new(example: &str, changes: &str) -> Self {
        Self::of(&case(example, changes)).unwrap()
    }

    pub(crate) fn of(case: &Case) -> Result<Self, rollwave::Error> {
        let folder = Folder::new();
        let summary = rollwave::simulate_to(case, folder.path("out.h5"))?;
        Ok(Self { summary, file: folder.open("out.h5") })
    }

    pub(crate) fn times(&self) -> Vec<f64> {
        self.file.snapshots.time.to_vec()
    }

    pub(crate) fn row(&self, field: &str, row: usize) -> Vec<f64> {
        self.file.snapshots.fields[&field_named(field)].row(row).to_vec()
    }

    pub(crate) fn first(&self, field: &str) -> Vec<f64> {
        self.row(field, 0)
    }

    pub(crate) fn last(&self, field: &str) -> Vec<f64> {
        self.row(field, self.times().len() - 1)
    }

    /// The times of the probes, and what the first one saw.
    pub(crate) fn probe(&self, field: &str) -> (Vec<f64>, Vec<f64>) {
        let probes = self.file.probes.as_ref().unwrap();
        (probes.time.to_vec(), probes.fields[&field_named(field)].column(0).to_vec())
    }
}

/// What the program did.
pub(crate) struct Outcome {
    pub(crate) code: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Outcome {
    #[track_caller]
    pub(crate) fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub(crate) fn says(self, words: &[&str]) -> Self {
        for word in words {
            assert!(
                self.stdout.contains(word) || self.stderr.contains(word),
                "no `{word}` in\n{}\n{}",
                self.stdout,
                self.stderr
            );
        }
        self
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// A scratch folder in which the program runs.
pub(crate) struct Folder(tempfile::TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn names(&self) -> Vec<String> {
        let mut names: Vec<String> = std::fs::read_dir(self.0.path())
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub(crate) fn open(&self, name: &str) -> rollwave::Recording {
        rollwave::store::read(self.path(name)).unwrap()
    }

    /// Words parted by spaces. `@name` is an example's path, and `key=value` after it is `--set`.
    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rollwave"));
        for word in line.split_whitespace() {
            match word.strip_prefix('@') {
                Some(example) => command.arg(example_path(example)),
                None if word.contains('=') && !word.starts_with('-') => {
                    command.arg("--set").arg(word)
                }
                None => command.arg(word),
            };
        }
        command.current_dir(self.0.path()).env_remove("SLURM_ARRAY_TASK_ID");
        command
    }

    /// The program's commands.
    pub(crate) fn commands(&self) -> Vec<String> {
        let help = self.call("--help").exits(0).stdout;
        help.lines()
            .skip_while(|line| *line != "Commands:")
            .skip(1)
            .take_while(|line| !line.starts_with("  help"))
            .filter(|line| !line.starts_with("   "))
            .filter_map(|line| line.split_whitespace().next().map(String::from))
            .collect()
    }

    pub(crate) fn call(&self, line: &str) -> Outcome {
        finish(&mut self.command(line))
    }
}

pub(crate) fn finish(command: &mut Command) -> Outcome {
    let output = command.output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(!stderr.contains("panicked") && !stderr.contains("HDF5-DIAG"), "{stderr}");
    Outcome { code: output.status.code().unwrap(), stdout, stderr }
}

/// Waits for `condition`, which must come true within a generous minute.
pub(crate) fn wait_for(condition: impl Fn() -> bool) {
    let is_met = (0..12_000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(5));
        condition()
    });
    assert!(is_met, "waited in vain");
}

pub(crate) fn signal(child: &std::process::Child, name: &str) {
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -{name} {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
}

#[track_caller]
pub(crate) fn warning(prediction: &rollwave::Prediction, kind: &str) -> String {
    let found = prediction.warnings.iter().find(|warning| warning.kind == kind);
    found.unwrap_or_else(|| panic!("no {kind} in {:?}", prediction.warnings)).message.clone()
}

/// The assignments that follow each `--set` in a message, parted by spaces.
#[track_caller]
pub(crate) fn advised(message: &str) -> String {
    let assignments: Vec<&str> =
        message.split("--set ").skip(1).flat_map(|rest| rest.split_whitespace().next()).collect();
    assert!(!assignments.is_empty(), "no remedy in: {message}");
    assignments.join(" ")
}
