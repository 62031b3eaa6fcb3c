//! Converts input to the forms that the other rules expect: a survey to a profile that starts at zero,
//! and volume rates to mass rates.

use super::Rules;
use crate::choices::{Along, VolumeRate};
use crate::draft::{Case, Given, Pipe};
use crate::input::{Dimension, number};

/// A table that starts after the run's end is suspect if `last − first < BRIEF · first`.
const BRIEF: f64 = 0.01;

/// The relative difference within which a survey matches the stated length.
const SAME_PIPE: f64 = 1e-3;

/// The kilograms in a cubic metre and in a mole, where those are known.
type Masses = [Option<f64>; 2];

trait Rate {
    fn times(self, factor: f64) -> Self;
}

impl Rate for f64 {
    fn times(self, factor: f64) -> Self {
        self * factor
    }
}

impl Rate for Vec<[f64; 2]> {
    fn times(self, factor: f64) -> Self {
        self.into_iter().map(|[time, rate]| [time, rate * factor]).collect()
    }
}

impl Rules<'_> {
    /// Warns of tables whose times look like a spreadsheet's serial dates, read as seconds.
    pub(super) fn late_tables(&mut self, case: &Case) {
        let (Some(ends), Some(end)) =
            (case.boundaries.get(), case.run.get().and_then(|run| run.end_time.value()))
        else {
            return;
        };
        let rates = ends.inlet.get().into_iter().flat_map(|inlet| {
            [
                &inlet.liquid_superficial_velocity,
                &inlet.gas_superficial_velocity,
                &inlet.liquid_mass_rate,
                &inlet.gas_mass_rate,
            ]
        });
        let is_late =
            |[first, last]: &[f64; 2]| end < *first && first < last && last - first < BRIEF * first;
        let late = |points: &Vec<[f64; 2]>| {
            Some([points[0][0], points[points.len() - 1][0]]).filter(is_late)
        };
        for (key, span) in [
            ("inlet", rates.filter_map(Given::get).find_map(late)),
            ("outlet_pressure", ends.outlet_pressure.get().and_then(Along::table).and_then(late)),
            ("outlet_level", ends.outlet_level.get().and_then(Along::table).and_then(late)),
        ] {
            if let Some([first, last]) = span.map(|span| span.map(number)) {
                self.warn(&format!("boundaries.{key}"), format!("has a table from {first} to {last} s, after the run's end; if those are dates, write them as 2024-03-01 10:00"));
            }
        }
    }

    pub(super) fn survey(&mut self, pipe: &mut Pipe) {
        let Some(points) = pipe.elevation.get_mut().filter(|points| points.len() > 1) else {
            if !pipe.elevation.is_given() || pipe.elevation.get().is_some() {
                self.require("pipe.length", &pipe.length, "give it, or an elevation profile");
            }
            return;
        };
        let (first, stated) = (points[0][0], pipe.length.value());
        let span = points[points.len() - 1][0] - first;
        if first > 0.0 && stated.is_none_or(|length| span >= length * (1.0 - SAME_PIPE)) {
            points.iter_mut().for_each(|point| point[0] -= first);
            self.warn("pipe.elevation", format!("starts at {} m, which is taken as the start of the pipe; all other distances count from there", number(first)));
        }
        let [before, [end, height]] = [points[points.len() - 2], points[points.len() - 1]];
        let is_horizontal = |length: f64| {
            self.findings
                .horizontal_extent
                .is_some_and(|extent| (extent / length - 1.0).abs() <= SAME_PIPE)
        };
        match stated {
            None if end > 0.0 => pipe.length.default_to(end),
            None => {
                self.require("pipe.length", &pipe.length, "the elevation profile has no length")
            }
            Some(length) if is_horizontal(length) && end > length => {
                pipe.length = Given::Value(end);
                self.warn("pipe.length", format!("{} m is the survey's horizontal extent, so its {end:.1} m along the axis are taken in its place", number(length)));
            }
            Some(length)
                if (super::physics::SAME_LENGTH..=SAME_PIPE).contains(&(1.0 - end / length))
                    && end > before[0] =>
            {
                let short = length - end;
                points.push([length, height + (height - before[1]) * short / (end - before[0])]);
                let message = format!(
                    "ends {short:.2} m short of the pipe, and is continued at its last slope"
                );
                self.warn("pipe.elevation", message);
            }
            Some(_) => {}
        }
    }

    pub(super) fn volume_rates(&mut self, case: &mut Case) {
        let (gas, liquid) =
            (case.gas.get(), case.liquid.get().and_then(|liquid| liquid.density.value()));
        let outlet = case
            .boundaries
            .get()
            .and_then(|ends| ends.outlet_pressure.get())
            .map(|pressure| pressure.at(0.0));
        // A liquid's standard volume is taken as its actual volume.
        let standard = Dimension::StandardRate.parse("1 Sm3/s").ok();
        let masses = [
            [liquid, liquid.zip(standard).map(|(density, moles)| density / moles)],
            [
                gas.and_then(|gas| {
                    outlet.and_then(|pressure| gas.density_at(pressure)).or(gas.density())
                }),
                gas.and_then(|gas| gas.molar_mass.value()),
            ],
        ];
        if let Some(flow) = case.flow.get_mut() {
            self.by_mass(
                "flow.liquid",
                &mut flow.liquid_volume_rate,
                [&mut flow.liquid_mass_rate, &mut flow.liquid_superficial_velocity],
                masses[0],
            );
            self.by_mass(
                "flow.gas",
                &mut flow.gas_volume_rate,
                [&mut flow.gas_mass_rate, &mut flow.gas_superficial_velocity],
                masses[1],
            );
        }
        if let Some(inlet) = case.boundaries.get_mut().and_then(|ends| ends.inlet.get_mut()) {
            self.by_mass(
                "boundaries.inlet.liquid",
                &mut inlet.liquid_volume_rate,
                [&mut inlet.liquid_mass_rate, &mut inlet.liquid_superficial_velocity],
                masses[0],
            );
            self.by_mass(
                "boundaries.inlet.gas",
                &mut inlet.gas_volume_rate,
                [&mut inlet.gas_mass_rate, &mut inlet.gas_superficial_velocity],
                masses[1],
            );
        }
        for (index, source) in case.sources.get_mut().into_iter().flatten().enumerate() {
            self.by_mass(
                &format!("sources.{index}.liquid"),
                &mut source.liquid_volume_rate,
                [&mut source.liquid_mass_rate, &mut source.liquid_superficial_velocity],
                masses[0],
            );
            self.by_mass(
                &format!("sources.{index}.gas"),
                &mut source.gas_volume_rate,
                [&mut source.gas_mass_rate, &mut source.gas_superficial_velocity],
                masses[1],
            );
        }
    }

    /// `phase` is the start of the three keys' names.
    fn by_mass<T: Rate>(
        &mut self,
        phase: &str,
        volume: &mut Given<VolumeRate<T>>,
        [mass, velocity]: [&mut Given<T>; 2],
        [per_volume, per_mole]: Masses,
    ) {
        let key = format!("{phase}_volume_rate");
        let rival = [("mass_rate", mass.is_given()), ("superficial_velocity", velocity.is_given())]
            .into_iter()
            .find(|(_, is_given)| *is_given);
        *mass = match (std::mem::take(volume), rival) {
            (Given::Absent, _) => return,
            (_, Some((other, _))) => return self.error(&key, format!("cannot be given with {phase}_{other}; remove one, as --set {phase}_{other}=null does")),
            (Given::Value(VolumeRate::Actual(rate)), _) => per_volume.map_or(Given::Refused, |factor| Given::Value(rate.times(factor))),
            (Given::Value(VolumeRate::Standard { standard }), _) if let Some(factor) = per_mole => Given::Value(standard.times(factor)),
            (Given::Value(_), _) => {
                self.error(&key, "is in standard units, which need a gas that is given by its pressure, temperature and molar_mass");
                Given::Refused
            }
            (Given::Refused, _) => Given::Refused,
        };
    }
}
