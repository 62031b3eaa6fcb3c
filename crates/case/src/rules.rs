//! The rules between keys, and the defaults that depend on other keys.
//!
//! They run on whatever of a case could be read, so that all of its errors are reported together.

mod donor_cell;
mod equipment;
mod forms;
mod initial;
mod numerics;
mod physics;

use rollwave_names::Scheme;

use crate::choices::{Along, Ends, FrictionModel, ShapeKind};
use crate::draft::{Case, Given, Inlet};
use crate::earlier::SnapshotReader;
use crate::input::{Document, Findings, number};

pub(crate) fn apply(
    document: &Document,
    reader: SnapshotReader,
    case: &mut Case,
    findings: &mut Findings,
) {
    let mut rules = Rules { document, reader, findings, facts: Facts::new(case) };
    case.pipe.get_mut().into_iter().for_each(|pipe| rules.survey(pipe));
    rules.volume_rates(case);
    rules.facts = Facts::new(case);
    rules.regularisation(case);
    if let Some(pipe) = case.pipe.get_mut() {
        rules.pipe(pipe);
    }
    if let Some(gas) = case.gas.get() {
        rules.gas(gas, case);
    }
    if let Some(friction) = case.friction.get_mut() {
        rules.friction(friction);
    }
    rules.equipment(case);
    if let Some(initial) = case.initial.get_mut() {
        rules.initial(initial, case.pipe.get());
    }
    if case.inlet().is_some_and(Inlet::is_driven) {
        rules.unused(
            "flow",
            &mut case.flow,
            "with an inlet that is driven by a pressure, which sets the rates",
        );
    } else if let Some(initial) = case.initial.get() {
        rules.feed(&mut case.flow, initial);
    } else if let Some(flow) = case.flow.get() {
        rules.flow(flow);
    } else if !rules.facts.has_initial {
        let because = "give a steady flow, or else the fields to start from as `initial`";
        rules.require("flow", &case.flow, because);
    }
    if let Some(boundaries) = case.boundaries.get_mut() {
        rules.boundaries(boundaries);
    }
    if let Some(numerics) = case.numerics.get_mut() {
        rules.numerics(numerics);
    }
    if let Some(disturbance) = case.disturbance.get_mut() {
        rules.disturbance(disturbance);
    }
    rules.long_steps(case);
    rules.output(case);
    rules.late_tables(case);
}

fn four_digits(value: f64) -> String {
    number(format!("{value:.3e}").parse().unwrap_or(value))
}

/// What the rules of one object need to know of the others. `None` is what could not be read.
struct Facts {
    shape: Option<ShapeKind>,
    /// The greatest diameter, or else the height.
    size: Option<f64>,
    length: Option<f64>,
    is_tilted: bool,
    has_terrain: bool,
    is_compressible: bool,
    has_shape_factor: bool,
    lacks_gas_pressure: bool,
    friction: Option<FrictionModel>,
    ends: Option<Ends>,
    cells: Option<usize>,
    has_initial: bool,
    has_equipment: bool,
    /// Whether its friction factor is zero.
    is_smooth: bool,
    is_donor_cell: bool,
}

impl Facts {
    fn new(case: &Case) -> Self {
        let (pipe, gas) = (case.pipe.get(), case.gas.get());
        let shape = pipe.and_then(|pipe| pipe.shape.value());
        Self {
            shape,
            size: pipe.zip(shape).and_then(|(pipe, shape)| match shape {
                ShapeKind::Circle => {
                    pipe.diameter.get()?.points().into_iter().map(|[_, size]| size).reduce(f64::max)
                }
                ShapeKind::Channel | ShapeKind::Rectangle => pipe.height.value(),
            }),
            length: pipe.and_then(|pipe| pipe.length.value()),
            is_tilted: pipe
                .and_then(|pipe| pipe.inclination.get())
                .is_some_and(|angle| angle.radians != 0.0),
            has_terrain: pipe.is_some_and(|pipe| {
                pipe.elevation.is_given() || pipe.diameter.get().and_then(Along::table).is_some()
            }),
            is_compressible: case.liquid.get().is_some_and(|liquid| liquid.sound_speed.is_given())
                || gas.is_some_and(|gas| {
                    gas.sound_speed.is_given()
                        || gas.temperature.is_given()
                        || gas.polytropic_exponent.is_given()
                }),
            has_shape_factor: [
                case.liquid.get().map(|liquid| liquid.shape_factor),
                gas.map(|gas| gas.shape_factor),
            ]
            .into_iter()
            .any(|factor| factor.and_then(Given::value).is_some_and(|factor| factor != 1.0)),
            lacks_gas_pressure: gas.is_some_and(|gas| !gas.pressure.is_given()),
            friction: case.friction.get().and_then(|friction| friction.model.value()),
            ends: case.boundaries.get().and_then(|boundaries| boundaries.kind.value()),
            cells: case.numerics.get().and_then(|numerics| numerics.cells.value()),
            is_smooth: case
                .friction
                .get()
                .is_some_and(|friction| friction.factor == Given::Value(0.0)),
            has_equipment: case.equipment().is_some(),
            has_initial: case.initial.is_given(),
            is_donor_cell: match case.numerics.get().map(|numerics| numerics.scheme) {
                Some(Given::Value(scheme)) => scheme == Scheme::DonorCell,
                _ => donor_cell::reason_to_use(case).is_some(),
            },
        }
    }
}

struct Rules<'a> {
    document: &'a Document,
    reader: SnapshotReader,
    findings: &'a mut Findings,
    facts: Facts,
}

impl Rules<'_> {
    fn error(&mut self, key: &str, message: impl Into<String>) {
        self.findings.errors.push(self.document.problem(key, message));
    }

    fn warn(&mut self, key: &str, message: impl Into<String>) {
        self.findings.warnings.push(self.document.problem(key, message));
    }

    fn require<T>(&mut self, key: &str, value: &Given<T>, because: &str) {
        if !value.is_given() {
            self.error(key, format!("is missing; {because}"));
        }
    }

    /// Drops a key that has no effect here, and says so. It is no error, because `--set` on one key
    /// must be able to leave its companions behind.
    fn unused<T>(&mut self, key: &str, value: &mut Given<T>, because: &str) {
        if std::mem::take(value).is_given() {
            self.warn(key, format!("is not used {because}"));
        }
    }

    /// Gives a key its default where it is used, and drops it elsewhere.
    fn default_if<T>(
        &mut self,
        is_used: bool,
        key: &str,
        value: &mut Given<T>,
        default: T,
        because: &str,
    ) {
        if is_used { value.default_to(default) } else { self.unused(key, value, because) }
    }

    /// Requires a key where it is used, and drops it elsewhere. `because` has the reason for each.
    fn require_if<T>(
        &mut self,
        is_used: bool,
        key: &str,
        value: &mut Given<T>,
        because: &[String; 2],
    ) {
        if is_used {
            self.require(key, value, &because[0])
        } else {
            self.unused(key, value, &because[1])
        }
    }

    /// Refuses two keys of `object` together.
    fn exclusive<A, B>(
        &mut self,
        object: &str,
        first: (&str, &Given<A>),
        second: (&str, &Given<B>),
    ) {
        if first.1.is_given() && second.1.is_given() {
            let other = format!("{object}.{}", first.0);
            let message =
                format!("cannot be given with {other}; remove one, as --set {other}=null does");
            self.error(&format!("{object}.{}", second.0), message);
        }
    }
}
