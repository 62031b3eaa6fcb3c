//! The waves that a setup's grid holds, and the one that is reported on.

use std::f64::consts::TAU;

use rollwave_case::Disturbance;
use rollwave_theory::{Discretisation, Waves};

use super::Setup;
use super::grid::{Dominant, well_posed};
use crate::case::Case;
use crate::error::Result;

/// The default wavelength to report on: 30 diameters, as in the paper, and at least `USUAL_CELLS` cells.
pub(crate) const USUAL_DIAMETERS: f64 = 30.0;
pub(super) const USUAL_CELLS: f64 = 32.0;

impl Setup {
    /// The longest wave on the grid: a closed pipe is half of a periodic one.
    pub(crate) fn period(&self) -> f64 {
        self.length() * if self.is_closed() { 2.0 } else { 1.0 }
    }

    /// The number of wavenumbers that the grid holds.
    pub(crate) fn modes(&self) -> usize {
        self.modes_of(self.cells())
    }

    /// The number of wavenumbers that a grid of `cells` holds.
    pub(crate) fn modes_of(&self, cells: usize) -> usize {
        if self.is_closed() { cells - 1 } else { cells / 2 }
    }

    pub(crate) fn mode_wavenumber(&self, mode: usize) -> f64 {
        TAU * mode as f64 / self.period()
    }

    /// How many of the reported waves fit in a period.
    pub(crate) fn mode(&self) -> usize {
        (self.period() / self.wavelength).round() as usize
    }

    pub(crate) fn wavenumber(&self) -> f64 {
        TAU / self.wavelength
    }

    /// The scheme, if it has a linear theory here.
    pub(crate) fn linear_scheme(&self) -> Option<&Discretisation> {
        self.discretisation.as_ref().filter(|_| !self.method().is_limited() && self.is_steady)
    }

    /// The waves that the run will show, unless its scheme has no linear theory here.
    pub(crate) fn discrete(&self, wavenumber: f64) -> Result<Option<Waves>> {
        let waves =
            self.linear_scheme().map(|scheme| well_posed(self.linear.discrete(scheme, wavenumber)));
        Ok(waves.transpose()?.flatten())
    }

    /// The wave that will dominate on the case's grid, unless its scheme has no linear theory here.
    pub(crate) fn dominant(&self) -> Result<Option<Dominant>> {
        let dominant =
            |scheme| well_posed(Dominant::new(&self.linear, scheme, self.period(), self.modes()));
        Ok(self.linear_scheme().map(dominant).transpose()?.flatten())
    }

    pub(crate) fn stated_wavelength(case: &Case) -> Option<f64> {
        match case.keys().disturbance {
            Disturbance::Mode { wavelength, .. } | Disturbance::Holdup { wavelength, .. } => {
                Some(wavelength)
            }
            Disturbance::Noise { wavelength, .. } | Disturbance::None { wavelength } => wavelength,
        }
    }

    pub(super) fn find_wavelength(&self) -> f64 {
        let natural = self.forcing_frequency().and_then(|frequency| {
            let [fast, slow] = self.model.characteristic_speeds(&self.state())?;
            Some(fast.abs().max(slow.abs()) / frequency)
        });
        match Self::stated_wavelength(&self.case) {
            // Snap to a divisor of the period, which the case may give to a few digits only.
            Some(wavelength) if !self.is_open() => {
                self.period() / (self.period() / wavelength).round()
            }
            Some(wavelength) => wavelength,
            None => {
                let usual = f64::max(
                    USUAL_DIAMETERS * self.model.section.height(),
                    USUAL_CELLS * self.cell_width(),
                );
                natural.unwrap_or(usual.min(self.length())).max(2.0 * self.cell_width())
            }
        }
    }
}
