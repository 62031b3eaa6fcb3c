//! All that the second release exported, with its types. It is frozen: if this no longer compiles or passes, the
//! library has broken its promise.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rollwave::batch::{Check, CheckKind, Outcome, Progress, Sweep};
use rollwave::friction::{Cut, Fluid, Friction, LocalFlow, Stresses};
use rollwave::ndarray::{Array1, Array2};
use rollwave::study::{
    Advice, AdviceOptions, Against, Candidate, DominantWave, FlowMap, Limit, LimitKind, MapOptions,
    Observation, Observations, Region, Spectrum, SpectrumCurve, SpectrumOptions, Trains, WaveTrain,
};
use rollwave::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

type Result<T> = std::result::Result<T, Error>;

macro_rules! functions {
    ($($($part:ident)::+ ($($input:ty),*) $(-> $output:ty)?;)*) => {
        $(let _: fn($($input),*) $(-> $output)? = $($part)::+;)*
    };
}

macro_rules! fields {
    ($($owner:ident { $($field:ident: $kind:ty),* })*) => {
        $($(let _: fn($owner) -> $kind = |owner| owner.$field;)*)*
    };
}

macro_rules! traits {
    ($([$($bounds:tt)*] $($kind:ty),*;)*) => {
        $({
            fn has<T: $($bounds)*>() {}
            $(has::<$kind>();)*
        })*
    };
}

macro_rules! names {
    ($($kind:ident { $($variant:ident: $name:literal),* })*) => {
        $($(
            assert_eq!(($kind::$variant.name(), $kind::from_name($name)), ($name, Some($kind::$variant)));
            assert!($kind::ALL.contains(&$kind::$variant) && $kind::NAMES.contains(&$name));
        )*)*
    };
}

#[expect(dead_code, reason = "it only has to compile")]
fn signatures<P: AsRef<Path>, S: AsRef<str>, F: Friction + 'static>(wave: WaveKind) {
    functions! {
        Sweep::read(P) -> Result<Sweep>;
        Sweep::from_json(&str, Option<&Case>) -> Result<Sweep>;
        Sweep::shape(&Sweep) -> Vec<(&str, usize)>;
        Sweep::finish(&Sweep, &Cancel, Progress) -> table::Table;
        batch::validate(Option<&Path>, bool, &Cancel, Progress) -> Result<Vec<Outcome>>;
        plot::report(&Recording) -> Result<String>;
        plot::figures(&Recording) -> Result<Vec<(&'static str, String)>>;
        plot::summary(&Recording) -> Result<String>;
        plot::difference(&Difference) -> String;
        plot::spectrum(&Spectrum) -> String;
        plot::map(&FlowMap) -> String;
        plot::advice(&Advice) -> String;
        plot::roll_wave(&RollWave) -> String;
        plot::trains(&Trains) -> String;
        store::write(Run, P, &mut [&mut dyn Observer]) -> Result<Summary>;
        store::overwrite(Run, P, &mut [&mut dyn Observer]) -> Result<Summary>;
        store::resume(P, Option<f64>, &Cancel, &mut [&mut dyn Observer]) -> Result<Summary>;
        store::resume_with_friction(P, F, Option<f64>, &Cancel, &mut [&mut dyn Observer]) -> Result<Summary>;
        store::read_case(P) -> Result<Case>;
        store::read(P) -> Result<Recording>;
        units::parse(&str, &str) -> Result<f64>;
        friction::stresses(&Case, f64, f64, f64) -> Result<Stresses>;
        LocalFlow::liquid_reynolds(&LocalFlow) -> f64;
        LocalFlow::gas_reynolds(&LocalFlow) -> f64;
        Stresses::new(f64, f64, f64) -> Stresses;
        Cut::liquid_diameter(&Cut) -> f64;
        Cut::gas_diameter(&Cut) -> f64;
        Cut::level_slope(&Cut) -> f64;
        Fluid::new(f64, f64, Option<f64>) -> Fluid;
        Fluid::compressed(Fluid, f64) -> Fluid;
        example(&str) -> Result<Case>;
        example_text(&str) -> Result<&'static str>;
        Cancel::cancel(&Cancel);
        Cancel::is_cancelled(&Cancel) -> bool;
        Case::read(P) -> Result<Case>;
        Case::from_json(&str) -> Result<Case>;
        Case::with(&Case, &[S]) -> Result<Case>;
        Case::with_friction(&Case, F) -> Result<Case>;
        Case::to_json(&Case) -> String;
        Case::end_time(&Case) -> Option<f64>;
        Census::table(&Census) -> table::Table;
        Curves::table(&Curves) -> table::Table;
        Difference::between(&Recording, &Recording, f64) -> Result<Difference>;
        Due::at(f64) -> Due;
        Error::coarse(Error) -> Error;
        Field::units(Field) -> &'static str;
        Field::long_name(Field) -> &'static str;
        GridWaves::wavelength(&GridWaves) -> Array1<f64>;
        GridWaves::table(&GridWaves) -> table::Table;
        Measured::kind(&Measured) -> Option<WaveKind>;
        Now::time(&Now<'static>) -> f64;
        Now::steps(&Now<'static>) -> u64;
        Now::x(&Now<'static>) -> Array1<f64>;
        Now::fields(&'static Now<'static>) -> &'static [Field];
        Now::field(&mut Now<'static>, Field) -> Result<Array1<f64>>;
        Prediction::of(&Case) -> Result<Prediction>;
        Prediction::warns_of(&Prediction, WarningKind) -> bool;
        Recording::to_bytes(&Recording) -> Result<Vec<u8>>;
        Recording::from_bytes(&[u8]) -> Result<Recording>;
        Recording::of(Run, &mut [&mut dyn Observer]) -> Result<Recording>;
        Recording::probe_statistics(&Recording, Option<f64>) -> Result<Option<ProbeStatistics>>;
        Recording::census(&Recording) -> Result<Option<Census>>;
        Regime::is_stratified(Regime) -> bool;
        RollWave::of(&Case, Option<f64>, Option<Jump>) -> Result<RollWave>;
        RollWave::table(&RollWave) -> table::Table;
        Run::new(&Case) -> Result<Run>;
        Run::cancelled_by(Run, &Cancel) -> Run;
        Run::case(&Run) -> &Case;
        Run::prediction(&Run) -> &Prediction;
        Run::now(&mut Run) -> Now<'_>;
        Run::status(&Run) -> Status;
        Run::failure(&Run) -> Option<&Failure>;
        Run::step(&mut Run) -> Result<Status>;
        Run::advance_to(&mut Run, f64, &mut [&mut dyn Observer]) -> Result<Status>;
        Run::finish(Run, &mut [&mut dyn Observer]) -> Result<Summary>;
        Run::conclude(Run, &mut [&mut dyn Observer]) -> Result<Summary>;
        SlugCorrelations::of(&Case, &Steady) -> Option<SlugCorrelations>;
        SteadyProfile::table(&SteadyProfile) -> table::Table;
        Trends::surge_volume(&Trends, f64) -> f64;
        Trends::table(&Trends) -> table::Table;
        Warning::is(&Warning, WarningKind) -> bool;
        WaveKind::is_acoustic(WaveKind) -> bool;
        Waves::get(&Waves, WaveKind) -> Option<&Wave>;
        probe_tables(&ProbeStatistics) -> [table::Table; 2];
        Advice::of(&Case, &AdviceOptions) -> Result<Advice>;
        Advice::table(&Advice) -> table::Table;
        Candidate::assignments(&Candidate) -> Vec<String>;
        FlowMap::of(&Case, &MapOptions) -> Result<FlowMap>;
        FlowMap::count(&FlowMap, Region) -> usize;
        FlowMap::several(&FlowMap) -> usize;
        FlowMap::grid_table(&FlowMap) -> table::Table;
        FlowMap::limits_table(&FlowMap) -> table::Table;
        Observations::read(&Case, &Path, &[String]) -> Result<Observations>;
        Observations::patterns(&Observations) -> Vec<&str>;
        Observations::agreeing(&Observations) -> usize;
        Observations::regime_agreeing(&Observations) -> usize;
        Observations::by_inclination(&Observations) -> Vec<(f64, Observations)>;
        Observations::table(&Observations) -> table::Table;
        Against::variable(Against) -> (&'static str, &'static str, &'static str);
        Spectrum::of(&Case, &SpectrumOptions) -> Result<Spectrum>;
        Spectrum::table(&Spectrum) -> table::Table;
        Trains::of(&Case, Option<Jump>) -> Result<Trains>;
        Trains::table(&Trains) -> table::Table;
        schema() -> String;
        predict(&Case) -> Result<Prediction>;
        simulate(&Case) -> Result<Summary>;
        record(&Case) -> Result<Recording>;
        simulate_to(&Case, P) -> Result<Summary>;
        Cancel::from(Arc<AtomicBool>) -> Cancel;
        Complex64::new(f64, f64) -> Complex64;
        LimitKind::Scheme(usize) -> LimitKind;
    }
    fields! {
        Check { kind: CheckKind, quantity: String, passed: bool, actual: Value, expected: String, source: String }
        Outcome { file: String, name: String, passed: bool, seconds: f64, checks: Vec<Check> }
        LocalFlow { cut: Cut, liquid: Fluid, gas: Fluid, liquid_velocity: f64, gas_velocity: f64, roughness: f64,
            weight_across: f64 }
        Stresses { liquid_wall: f64, gas_wall: f64, interface: f64, blended: bool }
        Cut { level: f64, liquid_area: f64, gas_area: f64, liquid_perimeter: f64, gas_perimeter: f64,
            interface_width: f64, poiseuille_number: f64 }
        Fluid { density: f64, viscosity: f64, compressibility: f64 }
        Activity { first_time: f64, duration: f64, share: f64, stretches: Vec<[f64; 2]> }
        AlongPipe { holdup_min: f64, holdup_max: f64, pressure_drop: f64, liquid_inventory: Option<f64>,
            largest_growth_rate: f64, largest_growth_position: f64, unstable: Vec<[f64; 2]>,
            ill_posed: Vec<[f64; 2]>, jumps: Vec<f64> }
        BreakUp { growth_rate: f64, frequency: f64, phase: f64 }
        Census { time: Array1<f64>, waves: Array1<usize>, wavelengths: Array1<f64> }
        CriticalCelerities { viscous: Option<f64>, inviscid: f64 }
        Curve { amplitude: Array1<f64>, phase: Array1<f64> }
        Curves { at: Array1<f64>, fitted_stretch: Option<[f64; 2]>, measured: Curve,
            disturbance: Option<Array1<f64>>, discrete: Option<Curve>, differential: Option<Curve> }
        Difference { same: bool, tolerance: f64, mismatches: Vec<Mismatch>, fields: Vec<FieldDifference>,
            case_keys: Vec<String> }
        Eigenvector { holdup: Complex64, liquid_superficial_velocity: Complex64,
            gas_superficial_velocity: Complex64, pressure: Option<Complex64> }
        Failure { time: f64, position: f64, cause: String, remedy: String, set: Vec<String>, numerical: bool }
        FieldDifference { field: String, same: bool, relative: f64, absolute: f64, time: f64, position: f64,
            first_time: Option<f64> }
        Final { time: f64, holdup_min: f64, holdup_max: f64, celerity: Option<f64>, liquid_inventory: Option<f64>,
            pressure_drop: Option<f64>, liquid_balance: f64, gas_balance: Option<f64>, liquid_mass_in: Option<f64>,
            gas_mass_in: Option<f64> }
        ForcedWave { wavenumber: Complex64, spatial_growth_rate: f64, celerity: f64 }
        GridWaves { wavenumber: Array1<f64>, differential: Vec<WaveCurve>, discrete: Vec<WaveCurve> }
        Measured { growth_rate: f64, celerity: f64, wavelength: f64, wave: String, error: Option<f64>,
            differential_error: Option<f64>, uncertainty: f64, window: [f64; 2], wavenumber: Option<Complex64>,
            spatial_growth_rate: Option<f64> }
        Mismatch { kind: MismatchKind, message: String }
        Passage { time: f64, period: f64, height: f64, length: Option<f64> }
        Prediction { steady: Steady, differential: Waves, discrete: Option<Waves>, inviscid: Waves,
            incompressible: Option<Waves>, spatial: Option<Spatial>, along_pipe: Option<AlongPipe>,
            regularisation: Option<RegularisedWaves>, time_step: Option<f64>, warnings: Vec<Warning> }
        Probe { position: f64, mean_level: f64, level_deviation: f64, frequency: Option<f64>,
            peak_frequency: Option<f64>, celerity: Option<f64>, correlation: Option<f64>, mean_height: Option<f64>,
            mean_length: Option<f64>, waves: Vec<Passage>, slugs: Option<Slugs> }
        ProbeStatistics { window: [f64; 2], probes: Vec<Probe>, slugs: Option<Slugs> }
        Recording { case: Case, summary: Summary, snapshots: TimeSeries, probes: Option<TimeSeries>,
            theory: GridWaves, curves: Option<Curves>, steady_profile: Option<SteadyProfile>, trends: Option<Trends>
            }
        Regularised { interfacial_pressure: Option<Activity>, slug_drag: Option<Activity> }
        RegularisedWaves { eddy_viscosity: f64, cut_off_wavelength: Option<f64>, fastest_wavelength: Option<f64>,
            fastest_growth_rate: Option<f64>, cells_needed: Option<usize>, unregularised_growth_rate: f64,
            growth_rate_change: f64 }
        RollWave { celerity: f64, holdup_min: f64, holdup_max: f64, level_min: f64, level_max: f64,
            sonic_holdup: f64, wavelength: f64, jump: Jump, jump_is_the_schemes: bool, stable: bool,
            break_up: Option<BreakUp>, warnings: Vec<Warning>, x: Array1<f64>, holdup: Array1<f64>,
            level: Array1<f64>, liquid_velocity: Array1<f64>, gas_velocity: Array1<f64> }
        SlugCorrelations { mixture_velocity: f64, frequency: f64, tail_velocity: f64, length: [f64; 2] }
        Slugs { position: f64, count: usize, frequency: f64, front_velocity: Option<f64>,
            tail_velocity: Option<f64>, length: Option<f64> }
        Spatial { frequency: f64, differential: Option<ForcedWave>, discrete: Option<ForcedWave> }
        Steady { is_stand_in: bool, holdup: f64, level: f64, liquid_superficial_velocity: f64,
            gas_superficial_velocity: f64, pressure_gradient: Option<f64>, liquid_inventory: Option<f64>,
            pressure_drop: Option<f64>, source_derivatives: [f64; 3], characteristic_speeds: Option<Vec<f64>>,
            critical_celerities: CriticalCelerities, slip_over_limit: f64, regime: Option<Regime>, branch: usize,
            states: Vec<SteadyState> }
        SteadyProfile { position: Array1<f64>, elevation: Array1<f64>, holdup: Array1<f64>, pressure: Array1<f64>,
            growth_rate: Array1<f64>, celerity: Array1<f64>, slip_over_limit: Array1<f64>, wavelength: f64 }
        SteadyState { holdup: f64, liquid_superficial_velocity: f64, gas_superficial_velocity: f64, blended: bool }
        Summary { prediction: Prediction, measured: Option<Measured>, verdict: Verdict, reason: String,
            compared: Vec<Measured>, not_judged: usize, status: Status, failure: Option<Failure>, last: Final,
            regularised: Option<Regularised>, steps: u64, solver_seconds: f64, work: Work }
        TimeSeries { time: Array1<f64>, x: Array1<f64>, fields: BTreeMap<Field, Array2<f64>> }
        Trends { time: Array1<f64>, liquid_inventory: Array1<f64>, pressure_drop: Option<Array1<f64>>,
            inlet_liquid_mass_rate: Array1<f64>, inlet_gas_mass_rate: Array1<f64>,
            outlet_liquid_mass_rate: Array1<f64>, outlet_gas_mass_rate: Array1<f64>, liquid_density: f64 }
        Warning { kind: String, message: String }
        Wave { growth_rate: f64, celerity: f64, wavelength: f64, eigenvector: Eigenvector }
        WaveCurve { kind: WaveKind, growth_rate: Array1<f64>, celerity: Array1<f64> }
        Waves { fast: Wave, slow: Wave, acoustic_forward: Option<Wave>, acoustic_backward: Option<Wave> }
        Work { sweeps: u64, newton_iterations: u64, jacobians: u64, retaken_steps: u64, table_patches: usize,
            table_seconds: f64, direct_evaluations: u64 }
        Advice { candidates: Vec<Candidate>, reason: Option<String>, wavelength: f64, growth_rate: f64,
            growth_error: f64, floor: f64, duration: f64, unsolved: bool }
        AdviceOptions { growth_error: f64, floor: Option<f64>, most: usize }
        Candidate { label: String, cells: usize, cfl: f64, growth_rate: f64, growth_error: f64, celerity_error: f64,
            estimated_seconds: f64, carries_jumps: bool, errors: Vec<[f64; 2]> }
        DominantWave { wave: WaveKind, wavelength: f64, cells_per_wave: f64, growth_rate: f64, celerity: f64,
            physical_growth_rate: f64, name: String, cells: usize }
        FlowMap { liquid: Array1<f64>, gas: Array1<f64>, region: Array2<Region>, regime: Array2<Option<Regime>>,
            holdup: Array2<f64>, steady_states: Array2<usize>, limits: Vec<Limit>, inclination: f64,
            subject: String, own_flow: Option<[f64; 2]> }
        Limit { kind: LimitKind, name: String, margin: Array2<f64>, curves: Vec<Vec<[f64; 2]>> }
        MapOptions { liquid: [f64; 2], gas: [f64; 2], points: usize, schemes: Vec<String> }
        Observation { inclination: f64, liquid_superficial_velocity: f64, gas_superficial_velocity: f64,
            pattern: String, stratified: bool, region: Region, agrees: bool, regime: Option<Regime>,
            regime_agrees: bool }
        Observations { all: Vec<Observation>, warnings: Vec<String> }
        Spectrum { against: Against, values: Array1<f64>, curves: Vec<SpectrumCurve>, dominant: Vec<DominantWave> }
        SpectrumCurve { label: String, is_differential: bool, waves: Vec<WaveCurve> }
        SpectrumOptions { against: Against, from: Option<f64>, to: Option<f64>, points: usize, schemes: Vec<String>,
            source_weights: Vec<f64> }
        Trains { stable_wavelengths: Option<[Option<f64>; 2]>, reason: String, jump: Jump, trains: Vec<WaveTrain>,
            warnings: Vec<Warning> }
        WaveTrain { wavelength: f64, fate: Fate, celerity: f64, height: f64, holdup_min: f64, holdup_max: f64 }
    }
    traits! {
        [Send + Sync] Sweep;
        [Clone + Debug + Serialize + Send + Sync] Check, Outcome, Observation;
        [Clone + Copy + Debug + Display + PartialEq + Eq + PartialOrd + Ord + Hash + Serialize + DeserializeOwned +
            Send + Sync] CheckKind, Fate, Field, Jump, MismatchKind, Regime, Status, Verdict, WarningKind, WaveKind,
            Region;
        [Clone + Copy + Debug + PartialEq + Send + Sync] LocalFlow, Stresses, Cut, Fluid, Due;
        [Clone + Debug + PartialEq + Serialize + DeserializeOwned + Send + Sync] Activity, AlongPipe,
            CriticalCelerities, Eigenvector, Final, Measured, Prediction, Regularised, RegularisedWaves, Spatial,
            Steady, SteadyState, Summary, Wave, Waves;
        [Clone + Copy + Debug + PartialEq + Serialize + Send + Sync] BreakUp, SlugCorrelations;
        [Clone + Debug + Default + Send + Sync] Cancel;
        [Clone + Debug + Send + Sync] Case, Recording, Advice, Candidate, Observations;
        [Clone + Debug + PartialEq + Send + Sync] Census, Curve, Curves, GridWaves, SteadyProfile, TimeSeries,
            Trends, WaveCurve, FlowMap, Limit, Spectrum, SpectrumCurve;
        [Clone + Debug + PartialEq + Serialize + Send + Sync] Difference, Passage, Probe, ProbeStatistics, RollWave,
            Slugs, DominantWave, Trains, WaveTrain;
        [Clone + Debug + Display + PartialEq + Eq + Send + Sync + std::error::Error] Error;
        [Clone + Debug + Display + PartialEq + Serialize + DeserializeOwned + Send + Sync] Failure;
        [Clone + Debug + Default + PartialEq + Serialize + Send + Sync] FieldDifference;
        [Clone + Copy + Debug + PartialEq + Serialize + DeserializeOwned + Send + Sync] ForcedWave;
        [Clone + Debug + PartialEq + Eq + Serialize + Send + Sync] Mismatch;
        [Send] Now<'static>, Run;
        [Clone + Debug + PartialEq + Eq + Serialize + DeserializeOwned + Send + Sync] Warning;
        [Clone + Debug + Default + PartialEq + Serialize + DeserializeOwned + Send + Sync] Work;
        [Clone + Debug + Default + PartialEq + Send + Sync] AdviceOptions, MapOptions, SpectrumOptions;
        [Clone + Copy + Debug + PartialEq + Eq + Send + Sync] LimitKind, Against;
    }
    let _: [fn(String) -> Error; 9] = [
        Error::Input,
        Error::Output,
        Error::NoSteadyFlow,
        Error::NoRollWave,
        Error::Unsolved,
        Error::TooLarge,
        Error::FileExists,
        Error::FileBusy,
        Error::Unreadable,
    ];
    let _ = [Due::EVERY_STEP, Due::OFTEN];
    let _ = [LimitKind::Viscous, LimitKind::IllPosed];
    let _ = [Against::Wavelength, Against::Cells, Against::Cfl, Against::GasRate];
    // This enum alone may be matched with no wildcard.
    let (WaveKind::Fast | WaveKind::Slow | WaveKind::AcousticForward | WaveKind::AcousticBackward) =
        wave;
}

#[expect(dead_code, reason = "it only has to compile")]
struct Watcher;

impl Observer for Watcher {
    fn due(&self) -> Due {
        Due::OFTEN
    }

    fn observe(&mut self, _: &mut Now) -> Result<()> {
        Ok(())
    }

    fn needs_valid_state(&mut self, _: &Now) -> bool {
        false
    }

    fn finish(&mut self, _: &mut Now, _: &Summary, _: Option<&Curves>) -> Result<()> {
        Ok(())
    }
}

#[test]
fn each_variant_keeps_its_name() {
    names! {
        CheckKind { Accuracy: "accuracy", Pinned: "pinned" }
        Fate { Merges: "merges", Stays: "stays", Splits: "splits" }
        Field { Holdup: "holdup", Level: "level", LiquidVelocity: "liquid_velocity", GasVelocity: "gas_velocity",
            Pressure: "pressure", LiquidDensity: "liquid_density", GasDensity: "gas_density" }
        Jump { TwoEquation: "two-equation", Momentum: "momentum" }
        MismatchKind { Status: "status", Fields: "fields", Grid: "grid", Length: "length", Times: "times" }
        Regime { Stratified: "stratified", RollWaves: "roll-waves", Slugs: "slugs", Other: "other" }
        Status { Completed: "completed", Running: "running", Interrupted: "interrupted", IllPosed: "ill-posed",
            PhaseLost: "phase-lost", NotFinite: "not-finite", NoConvergence: "no-convergence",
            UnstableStep: "unstable-step" }
        Verdict { Agrees: "agrees", Disagrees: "disagrees", NotCompared: "not-compared" }
        WarningKind { Input: "input", SeveralSteadyStates: "several-steady-states",
            BlendedFriction: "blended-friction", IllPosed: "ill-posed", NearIllPosed: "near-ill-posed",
            NumericalDamping: "numerical-damping", NumericalGrowth: "numerical-growth",
            UnstableStep: "unstable-step", UnstableSound: "unstable-sound", ShortWaves: "short-waves",
            UnresolvedInlet: "unresolved-inlet", InletHoldup: "inlet-holdup", SparseOutput: "sparse-output",
            Ripples: "ripples", LongRun: "long-run", Resumed: "resumed", UnknownJump: "unknown-jump",
            GridDependentSlugs: "grid-dependent-slugs", Vacuum: "vacuum", OutsideClosure: "outside-closure",
            UnsteadyStart: "unsteady-start", Flooding: "flooding", SchemeChosen: "scheme-chosen",
            OffSteadyFlow: "off-steady-flow" }
        WaveKind { Fast: "fast", Slow: "slow", AcousticForward: "acoustic-forward",
            AcousticBackward: "acoustic-backward" }
        Region { Stable: "stable", Unstable: "unstable", IllPosed: "ill-posed", NoSteadyState: "no steady state" }
    }
}
