//! What a line's equipment asks of its outlet, its step and its grid, and what it cannot do.

use rollwave_case::{Along, Boundaries};
use rollwave_names::OutletKind;
use rollwave_pipe::Polyline;
use rollwave_pipe::slugs::SLUG_HOLDUPS;
use rollwave_solver::{Equipment, Feature};

use super::Setup;
use super::ends::NOISE;
use super::fittings::{self, ends_in_liquid};
use crate::case::Case;
use crate::error::Result;
use crate::words::about;

/// A ramp in an opening takes this many times the steps of one in a rate, since its last part does most. A controller's
/// integral time takes `STEPS_TO_INTEGRATE`.
const FINER_FOR_OPENINGS: f64 = 5.0;
const STEPS_TO_INTEGRATE: f64 = 20.0;

/// A jump in a table is landed on, and is followed by a step in which sound of this speed crosses a cell, m/s.
const FASTEST_SOUND: f64 = 1500.0;

impl Setup {
    pub(crate) fn has_equipment(&self) -> bool {
        !self.case.keys().equipment.is_empty()
    }

    pub(super) fn equipment(&self) -> Equipment {
        fittings::equipment(&self.case, &self.model, None)
    }

    /// A full line that is never fed gas ends in its own liquid, and any other continues past a valve at its end.
    pub(super) fn outlet_of_equipment(&self) -> Option<OutletKind> {
        let keys = self.case.keys();
        matches!(keys.boundaries, Boundaries::Open { outlet_level: None, .. }).then_some(())?;
        let last = self.length() - self.cell_width() / 2.0;
        let is_full = self.initial.is_none() || self.undisturbed(last).holdup > SLUG_HOLDUPS[1];
        let has_valve = keys.equipment.valves.iter().any(|valve| valve.position >= last);
        (ends_in_liquid(&self.case) && is_full)
            .then_some(OutletKind::Submerged)
            .or(has_valve.then_some(OutletKind::Continues))
    }

    /// From the least to the greatest of the pressures that a case with equipment states, Pa.
    pub(super) fn span_of_given_pressures(&self) -> f64 {
        let keys = self.case.keys();
        let initial = keys
            .initial
            .iter()
            .filter(|_| self.has_equipment())
            .filter_map(|initial| initial.pressure.as_ref());
        let outside = keys.equipment.leaks.iter().map(|leak| leak.pressure.clone());
        let driving = keys.equipment.drive.iter().map(|drive| drive.pressure[..1].to_vec());
        let rows = initial.map(Along::points).chain(outside).chain(driving).flatten();
        let pressures: Vec<f64> =
            rows.map(|[_, pressure]| pressure).chain([keys.reference_pressure()]).collect();
        let [least, most] = rollwave_measure::range(&pressures);
        most - least
    }

    /// The parts of its tables that a step must resolve, and the time for which each controller acts.
    pub(super) fn equipment_features(&self) -> Vec<Vec<Feature>> {
        if !self.has_equipment() {
            return Vec::new();
        }
        let (equipment, shortest) = (self.equipment(), self.cell_width() / FASTEST_SOUND);
        let features = |table: &Polyline, noise: f64, finer: f64| {
            let shorten = |feature: Feature| {
                let is_flat = table.at((feature.from + feature.to) / 2.0) == table.at(feature.to);
                Feature {
                    step: (feature.step / if is_flat { 1.0 } else { finer }).max(shortest),
                    ..feature
                }
            };
            Feature::of_table(table, noise, 0.0).into_iter().map(shorten).collect()
        };
        let openings = equipment
            .valves
            .iter()
            .map(|valve| &valve.opening)
            .chain(equipment.leaks.iter().map(|leak| &leak.opening));
        let rates = equipment
            .sources
            .iter()
            .flat_map(|source| &source.rates)
            .chain(equipment.drive.iter().map(|drive| &drive.liquid_mass_fraction));
        let pressures = (equipment.drive.iter().map(|drive| &drive.pressure))
            .chain(equipment.leaks.iter().map(|leak| &leak.pressure))
            .chain(equipment.controllers.iter().map(|controller| &controller.set_point));
        let acting = equipment
            .controllers
            .iter()
            .filter(|controller| controller.integral_time.is_finite())
            .map(|controller| {
                vec![Feature {
                    from: controller.start_time,
                    to: f64::MAX,
                    step: controller.integral_time / STEPS_TO_INTEGRATE,
                }]
            });
        let noise = NOISE * self.pressure_scale();
        (openings.map(|table| features(table, 0.0, FINER_FOR_OPENINGS)))
            .chain(rates.map(|table| features(table, 0.0, 1.0)))
            .chain(pressures.map(|table| features(table, noise, 1.0)))
            .chain(acting)
            .collect()
    }

    /// Refuses a feed into a shut stretch of incompressible phases. A run stops by itself where its tables cannot tell.
    pub(super) fn check_room(&self) -> Result<()> {
        if !self.has_equipment() || self.model.is_compressible() {
            return Ok(());
        }
        let (equipment, end) = (self.equipment(), self.case.end_time().unwrap_or(0.0));
        let feeds = equipment.sources.iter().map(|source| (source.position, &source.rates));
        let feeds: Vec<_> = feeds
            .chain(
                self.rates.iter().filter(|_| equipment.drive.is_none()).map(|rates| (-1.0, rates)),
            )
            .collect();
        let is_free =
            |index: usize| equipment.controllers.iter().any(|controller| controller.valve == index);
        let valves = || equipment.valves.iter().enumerate().filter(|(index, _)| !is_free(*index));
        let tables = valves()
            .map(|(_, valve)| &valve.opening)
            .chain(equipment.leaks.iter().map(|leak| &leak.opening));
        let rows =
            tables.chain(feeds.iter().flat_map(|(_, rates)| *rates)).flat_map(Polyline::points);
        let mut times: Vec<f64> =
            rows.map(|[time, _]| *time).filter(|time| *time < end).chain([0.0, end]).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let is_closed = self.is_closed() || self.stated_outlet() == Some(OutletKind::Closed);
        for &[from, to] in times.array_windows() {
            let time = (from + to) / 2.0;
            let shut = valves().filter(|(_, valve)| valve.opening.at(time) == 0.0);
            let mut stops: Vec<_> =
                shut.map(|(index, valve)| (valve.position, format!("valves.{index}"))).collect();
            stops.extend(is_closed.then(|| (self.length(), "boundaries".to_owned())));
            stops.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut start = equipment.drive.is_none().then_some(f64::MIN);
            for (stop, key) in stops {
                let within = |x: f64| start.is_some_and(|start| start < x && x <= stop);
                let fed: f64 = feeds
                    .iter()
                    .filter(|(x, _)| within(*x))
                    .map(|(_, [liquid, gas])| liquid.at(time) + gas.at(time))
                    .sum();
                if fed > 0.0
                    && !equipment
                        .leaks
                        .iter()
                        .any(|leak| within(leak.position) && leak.opening.at(time) > 0.0)
                {
                    let message = format!(
                        "the line is shut here from t = {} s, and incompressible phases cannot take what is fed into it; stop the feed by then, drive the inlet by its pressure, or give gas.sound_speed or liquid.sound_speed",
                        about(from)
                    );
                    return Err(self.case.error(&key, message));
                }
                start = Some(stop);
            }
        }
        Ok(())
    }

    /// Goes on with the tables and settings of `case`, which is the same line.
    pub(crate) fn adopt(&mut self, case: Case) -> Result<rollwave_solver::Problem> {
        self.rates = super::ends::rates(&case, &self.model, self.state());
        (self.case, self.inlet_features, self.problem) =
            (case, Default::default(), Default::default());
        self.check_rates()?;
        self.problem()
    }
}
