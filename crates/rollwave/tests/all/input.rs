//! Case files as people write them, and as they should not.

use rollwave::Case;
use serde_json::Value;

use crate::support::*;

fn roll_wave() -> String {
    std::fs::read_to_string(example_path("roll-wave")).unwrap()
}

#[test]
fn every_way_of_saving_a_case_reads_the_same() {
    let plain = roll_wave();
    let typed = plain
        .replace("1 deg", "1°")
        .replace("\"roe\"", "\"Roe\" /* the paper's */")
        .replace("\"pipe\"", "// the rig\n\"Pipe\"")
        .replace("128}", "\"128\",}")
        .replace('\n', "\r\n");
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{typed}").encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let forms = [
        typed.clone().into_bytes(),
        format!("\u{feff}{}", plain.replace("128}", "128.0}")).into_bytes(),
        typed.chars().map(|c| c as u8).collect(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
    ];
    let folder = Folder::new();
    for bytes in forms {
        folder.write("case.json", bytes);
        assert_eq!(
            Case::read(folder.path("case.json")).unwrap().to_json(),
            Case::from_json(&plain).unwrap().to_json()
        );
    }
}

#[test]
fn all_errors_come_at_once_with_their_lines() {
    let broken = roll_wave()
        .replace("\"diameter\"", "\"diamter\"")
        .replace("\"3 m\", \"rough", "\"1,000 m\", \"rough")
        .replace("\"1 cP\"", "\"1 bar\"")
        .replace("\"model\": \"biberg\"", "\"model\": \"biberg\", \"model\": \"none\"")
        .replace("\"roe\"", "\"roee\"")
        .replace("\"1 deg\"", "1");
    let folder = Folder::new();
    folder.write("case.json", broken);
    folder.call("run case.json").exits(2).says(&[
        "line 3: pipe.diamter: unknown key",
        "did you mean `diameter`",
        "line 3: pipe.length: \"1,000 m\": a comma",
        "line 3: pipe.inclination: 1: an angle needs its unit",
        "line 4: liquid.viscosity: \"1 bar\": `bar` is a unit of a pressure",
        "line 6: friction.model: duplicate key",
        "line 9: numerics.scheme: \"roee\" is not one of roe, local",
    ]);
    assert_eq!(folder.names(), ["case.json"]);
}

#[test]
fn bad_input_names_the_key_the_value_and_what_is_allowed() {
    for (changes, words) in [
        (
            "disturbance.wavelength=0.7",
            &["disturbance.wavelength", "0.7 m does not divide", "0.75 and 0.6 m"][..],
        ),
        ("disturbance.wavelength=0.03", &["too short for this grid"]),
        ("disturbance.amplitude=0.2", &["disturbance.amplitude", "less than 0.142"]),
        ("numerics.cells=12.5", &["numerics.cells", "12.5 is not a whole number from 2"]),
        ("numerics.time=1.5", &["numerics.time", "crank-nicolson", "from 0 to 1"]),
        ("numerics.cfl=0.5 numerics.time_step=0.1", &["cannot be given with numerics.cfl"]),
        (
            "numerics.scheme=central numerics.reconstruction=quick",
            &["roe, local-lax-friedrichs and hll"],
        ),
        ("flow.gas_superficial_velocity=3", &["exactly two"]),
        ("flow.level=0.2", &["flow.level", "inside the pipe"]),
        ("flow.branch=7", &["flow.branch", "count from 0"]),
        ("gas.density=2000", &["less than liquid.density"]),
        ("gas.sound_speed=300", &["numerics.scheme", "staggered-upwind"]),
        ("friction.model=linear", &["source_derivatives", "three of"]),
        ("friction.model=custom", &["with_friction"]),
        ("pipe.length=NaN", &["pipe.length", "finite"]),
        ("run=null", &["run.end_time"]),
        (
            r#"pipe.inclination=0 flow={"liquid_superficial_velocity":0,"gas_superficial_velocity":0}"#,
            &["every holdup"],
        ),
        (
            r#"pipe.inclination=0 flow={"holdup":0.3,"mixture_velocity":0} numerics.scheme=central numerics.cfl=0.5"#,
            &["time_step"],
        ),
    ] {
        let outcome =
            Folder::new().call(&format!("run @roll-wave {changes} --json")).exits(2).says(words);
        assert!(outcome.json()["error"].is_string());
    }
}

#[test]
fn a_slip_of_units_and_an_unused_key_draw_warnings() {
    let folder = Folder::new();
    folder
        .call("predict @subcritical pipe.diameter=100")
        .exits(0)
        .says(&["pipe.diameter: 100 is read as 100 m"]);
    assert!(!folder.call("predict @subcritical pipe.diameter=100m").stderr.contains("is read as"));
    folder
        .call("predict @subcritical friction.model=biberg")
        .exits(0)
        .says(&["friction.interface_minimum: is not used"]);
}

#[test]
fn what_is_past_a_limit_is_refused_before_it_is_allocated() {
    let folder = Folder::new();
    folder.write("deep.json", "[".repeat(100_000));
    folder.write("nested.json", "[".repeat(40) + &"]".repeat(40));
    folder.write("huge.json", vec![b' '; 17 << 20]);
    folder.write("sweep.json", r#"{"case": "roll-wave", "axes": {"gravity": {"from": 1, "to": 2, "points": 2000}, "flow.level": {"from": 0.01, "to": 0.02, "points": 2000}}}"#);
    for (line, words) in [
        ("predict deep.json", "nesting"),
        ("predict nested.json", "limit of 32"),
        ("predict huge.json", "limit of 16 MiB"),
        ("run @roll-wave numerics.cells=1e12", "to 100000000"),
        ("run @roll-wave numerics.cells=5e7 numerics.time=implicit", "limit of 10000000"),
        ("run @roll-wave run.end_time=1e6 run.output_interval=0.1", "snapshots"),
        ("run @roll-wave numerics.cells=4e6 run.output_interval=0.01", "GB of output"),
        ("run @roll-wave numerics.time_step=1e-12", "steps"),
        ("run @forced-inlet run.end_time=1e8 run.output_interval=1e7", "probes.interval"),
        ("sweep sweep.json", "limit of 1000000"),
    ] {
        folder.call(line).exits(2).says(&[words]);
    }
}

#[test]
fn every_example_is_printed_by_init_and_is_its_own_resolved_case() {
    let folder = Folder::new();
    let examples = folder.call("init --list --json").exits(0).json();
    for name in examples["examples"]
        .as_array()
        .unwrap()
        .iter()
        .map(|example| example["name"].as_str().unwrap())
    {
        let case = Case::from_json(&folder.call(&format!("init {name}")).exits(0).stdout).unwrap();
        let again = Case::from_json(&case.to_json()).unwrap();
        assert_eq!(rollwave::predict(&again).unwrap(), rollwave::predict(&case).unwrap(), "{name}");
        let summary = rollwave::simulate(&case).unwrap();
        assert!(
            summary.status == rollwave::Status::Completed
                && summary.verdict != rollwave::Verdict::Disagrees,
            "{name}: {summary:?}"
        );
    }
    folder.call("init rol-wave").exits(2).says(&["did you mean `roll-wave`"]);
}

#[test]
fn the_schema_and_the_completions_are_printed() {
    let schema: Value = Folder::new().call("schema").exits(0).json();
    assert_eq!(schema["properties"]["numerics"]["properties"]["scheme"]["enum"][0], "roe");
    Folder::new().call("completions bash").exits(0).says(&["--growth-error"]);
}

#[test]
fn a_refusal_names_its_true_cause() {
    let folder = Folder::new();
    for (line, words) in [
        ("predict @roll-wave pipe.inclination=-90deg", &["donor-cell", "vertical"][..]),
        ("predict @gas-line gas.molar_mass=29", &["gas.molar_mass", "g/mol"]),
        ("predict @pressure-without-unit", &["outlet_pressure", "188 Pa", "give the unit"]),
        ("spectrum @roll-wave --points 1e7", &["whole number from 2 to 4000000"]),
    ] {
        folder.call(line).exits(2).says(words);
    }
    folder.call("spectrum @roll-wave --points 2e5").exits(0);
    assert!(
        folder.call("run --json --no-such-flag").exits(2).json()["error"]
            .as_str()
            .unwrap()
            .contains("--no-such-flag")
    );
}

/// `numpy.savetxt` writes its header as a comment.
#[test]
fn a_header_in_a_comment_gives_its_units() {
    let folder = Folder::new();
    let read = |key: &str, text: &str| {
        folder.write("table.csv", text);
        let case =
            case("line-default-step", &format!("{key}={}", folder.path("table.csv").display()));
        case.to_json()
            .parse::<serde_json::Value>()
            .unwrap()
            .pointer(&format!("/{}", key.replace('.', "/")))
            .unwrap()
            .clone()
    };
    let rate = read(
        "boundaries.inlet.liquid_mass_rate",
        "# time (h),liquid_mass_rate (kg/s)\n0,3\n2,3.3\n",
    );
    assert_eq!(rate[1][0], 7200.0);
    for text in [
        "# Chainage (ft),Elevation (ft)\n0,0\n40000,-300\n",
        "# distance (ft) height (ft)\n0 0\n40000 -300\n",
        "A survey\n# distance （ft）, height （ft）\n0,0\n40000,-300\n",
    ] {
        assert_eq!(read("pipe.elevation", text)[1], serde_json::json!([12192.0, -91.44]));
    }
}
