//! A program written against the first release, which uses all that it exported. It is frozen: if this
//! no longer compiles or passes, the library has broken its promise.

use std::fmt::{Debug, Display};

use rollwave::friction::{Cut, Fluid, Friction, LocalFlow, Stresses};
use rollwave::{
    Case, Error, Failure, Final, Measured, Prediction, Status, Steady, Summary, Verdict, Warning,
    Wave, Waves, predict, simulate, simulate_to,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

const CASE: &str = r#"{
    "pipe": {"diameter": 0.1, "length": 3, "roughness": 2e-5, "inclination": "1 deg"},
    "liquid": {"density": 998, "viscosity": 1e-3},
    "gas": {"density": 50, "viscosity": 1.61e-5},
    "friction": {"model": "biberg"},
    "flow": {"level": 0.02, "mixture_velocity": 3.4},
    "run": {"end_time": 5}
}"#;

fn is_result<T: Clone + Debug + PartialEq + Serialize + DeserializeOwned + Send + Sync>() {}
fn is_plain<T: Copy + Debug + PartialEq + Send + Sync>() {}
fn is_shared<T: Clone + Debug + Send + Sync + 'static>() {}
fn is_eq<T: Eq>() {}
fn is_shown<T: Display>() {}
fn is_error<T: std::error::Error + Clone + Eq + Send + Sync + 'static>() {}

#[test]
fn the_types_keep_their_traits() {
    is_result::<(Prediction, Steady, Wave, Waves, Warning)>();
    is_result::<(Summary, Measured, Failure, Final, Status, Verdict)>();
    is_plain::<(Cut, Fluid, LocalFlow, Stresses, Status, Verdict)>();
    is_eq::<(Status, Verdict, Warning)>();
    is_shared::<Case>();
    is_shown::<Failure>();
    is_error::<Error>();
    let statuses = [
        Status::Completed,
        Status::Running,
        Status::Interrupted,
        Status::IllPosed,
        Status::PhaseLost,
        Status::NotFinite,
        Status::NoConvergence,
    ];
    assert_eq!(statuses.map(|status| status as u8), [0, 1, 2, 3, 4, 5, 6]);
    let verdicts = [Verdict::Agrees, Verdict::Disagrees, Verdict::NotCompared];
    assert_eq!(verdicts.map(|verdict| verdict as u8), [0, 1, 2]);
}

#[test]
fn it_predicts() -> Result<(), Error> {
    let case: Case = Case::from_json(CASE)?.with(&["numerics.cells=128"])?;
    let text: String = case.to_json();
    let prediction: Prediction = predict(&Case::from_json(&text)?)?;
    let Prediction { steady, differential, discrete, time_step, warnings, .. } = prediction;
    let Steady { holdup, level, liquid_superficial_velocity, gas_superficial_velocity, .. } =
        steady;
    let numbers: [f64; 3] = [holdup, level, liquid_superficial_velocity + gas_superficial_velocity];
    assert!(
        (numbers[0] - 0.142_378).abs() + (numbers[1] - 0.02).abs() + (numbers[2] - 3.4).abs()
            < 1e-6
    );
    let (gradient, derivatives, speeds): (Option<f64>, [f64; 3], Option<Vec<f64>>) =
        (steady.pressure_gradient, steady.source_derivatives, steady.characteristic_speeds);
    assert!(gradient.is_some() && derivatives[0] > 1e6 && speeds.is_some_and(|all| all.len() == 2));
    let Waves { fast, slow, acoustic_forward, acoustic_backward, .. } = differential;
    let sound: [Option<Wave>; 2] = [acoustic_forward, acoustic_backward];
    let Wave { growth_rate, celerity, wavelength, .. } = fast;
    let numbers: [f64; 3] = [growth_rate, celerity, wavelength];
    assert!((numbers[0] - 0.030_390_21).abs() < 1e-8 && numbers[1] > slow.celerity);
    assert!(numbers[2] == 3.0 && sound == [None, None]);
    let (discrete, time_step): (Option<Waves>, Option<f64>) = (discrete, time_step);
    assert!(discrete.is_some() && time_step.is_some());
    let warnings: Vec<Warning> = warnings;
    assert!(warnings.is_empty());
    let damped = predict(&case.with(&[String::from("numerics.time=implicit")])?)?;
    let Warning { kind, message, .. } = damped.warnings[0].clone();
    let [kind, message]: [String; 2] = [kind, message];
    assert!(kind == "numerical-damping" && !message.is_empty());
    Ok(())
}

#[test]
fn it_simulates() -> Result<(), Error> {
    let (case, folder) = (Case::from_json(CASE)?, tempfile::tempdir().unwrap());
    let summary: Summary = simulate(&case)?;
    assert_eq!(simulate_to(&case, folder.path().join("out.h5"))?.last, summary.last);
    let Summary { prediction, measured, verdict, reason, status, failure, last, .. } = summary;
    let (steps, seconds, reason): (u64, f64, String) =
        (summary.steps, summary.solver_seconds, reason);
    assert!(steps > 100 && seconds > 0.0 && !reason.is_empty());
    assert_eq!((verdict, status, failure), (Verdict::Agrees, Status::Completed, None));
    assert_eq!(prediction, predict(&case)?);
    let Measured { growth_rate, celerity, wavelength, wave, error, uncertainty, window, .. } =
        measured.unwrap();
    let (numbers, wave, error, window): ([f64; 4], String, Option<f64>, [f64; 2]) =
        ([growth_rate, celerity, wavelength, uncertainty], wave, error, window);
    assert!((numbers[0] - 0.028_186_43).abs() < 1e-7 && wave == "fast");
    assert!(error < Some(1e-5) && window[0] < window[1]);
    let Final { time, holdup_min, holdup_max, celerity, liquid_balance, .. } = last;
    let (numbers, _): ([f64; 4], Option<f64>) =
        ([time, holdup_min, holdup_max, liquid_balance], celerity);
    assert!(numbers[0] >= 5.0 && numbers[1] < numbers[2] && numbers[3].abs() < 1e-12);

    let stopped = simulate(&case.with(&["flow.mixture_velocity=9"])?)?;
    assert_eq!(stopped.status, Status::IllPosed);
    let Failure { time, position, cause, remedy, .. } = stopped.failure.unwrap();
    let (numbers, words): ([f64; 2], [String; 2]) = ([time, position], [cause, remedy]);
    assert!(numbers[0] == 0.0 && words.iter().all(|text| !text.is_empty()));
    Ok(())
}

#[test]
fn its_errors_keep_their_kinds() {
    let (case, folder) = (Case::from_json(CASE).unwrap(), tempfile::tempdir().unwrap());
    let taken = folder.path().join("taken.h5");
    std::fs::write(&taken, "mine").unwrap();
    let no_state = case.with(&["flow.branch=7"]).unwrap();
    let too_long = case.with(&["run.end_time=1e10", "numerics.time_step=1e-9"]).unwrap();
    for error in [
        Case::read(folder.path().join("none.json")).unwrap_err(),
        case.with(&["pipe.diameter=-1"]).unwrap_err(),
        predict(&no_state).unwrap_err(),
        simulate(&too_long).unwrap_err(),
        simulate_to(&case, &taken).unwrap_err(),
    ] {
        assert!(
            matches!(&error, Error::Input(message) if *message == error.to_string()),
            "{error:?}"
        );
    }
    assert_eq!(Error::Output(String::from("full")).to_string(), "full");
}

struct Blasius;

impl Friction for Blasius {
    fn stresses(&self, flow: &LocalFlow) -> Stresses {
        let LocalFlow {
            cut,
            liquid,
            gas,
            liquid_velocity,
            gas_velocity,
            roughness,
            weight_across,
            ..
        } = *flow;
        let Cut {
            level,
            liquid_area,
            gas_area,
            liquid_perimeter,
            gas_perimeter,
            interface_width,
            ..
        } = cut;
        let sizes: [f64; 11] = [
            level,
            liquid_area,
            gas_area,
            liquid_perimeter,
            gas_perimeter,
            interface_width,
            roughness,
            weight_across,
            cut.liquid_diameter(),
            cut.gas_diameter(),
            cut.level_slope(),
        ];
        assert!(sizes.iter().all(|size| *size > 0.0));
        let Fluid { density, viscosity, compressibility, .. } = liquid;
        assert_eq!(
            (Fluid::new(density, viscosity, None).compressed(1e5), compressibility),
            (liquid, 0.0)
        );
        let drag = |fluid: Fluid, reynolds: f64, speed: f64| {
            0.04 * fluid.density * reynolds.max(1.0).powf(-0.25) * speed * speed.abs()
        };
        let stresses = Stresses::new(
            drag(liquid, flow.liquid_reynolds(), liquid_velocity),
            drag(gas, flow.gas_reynolds(), gas_velocity),
            drag(gas, flow.gas_reynolds(), gas_velocity - liquid_velocity),
        );
        let Stresses { liquid_wall, gas_wall, interface, blended, .. } = stresses;
        assert!(!blended && (liquid_wall + gas_wall + interface).is_finite());
        stresses
    }
}

#[test]
fn it_takes_a_closure() -> Result<(), Error> {
    let case = Case::from_json(CASE)?
        .with(&["pipe.inclination=0", "flow.mixture_velocity=2"])?
        .with_friction(Blasius)?;
    assert_eq!(simulate(&case)?.verdict, Verdict::Agrees);
    Ok(())
}
