//! The waves that a whole grid holds, and which of them will dominate.

use std::f64::consts::TAU;

use rollwave_pipe::roots;
use rollwave_theory::{Discretisation, Linearisation, Wave};
use serde_json::{Value, json};

use crate::family::spaced;
use crate::prediction::branch_name;
use crate::setup::Setup;

/// At most about `count` of the mode numbers `1..=modes`: all if they are few, and otherwise spread
/// both evenly and geometrically, since growth can peak at either end.
pub(crate) fn spread(modes: usize, count: usize) -> Vec<usize> {
    if modes <= count {
        return (1..=modes).collect();
    }
    let shares = (0..count / 2).map(|i| i as f64 / (count / 2 - 1) as f64);
    let mut picked: Vec<usize> = shares
        .flat_map(|share| [(modes as f64).powf(share), 1.0 + share * (modes - 1) as f64])
        .map(|mode| mode.round() as usize)
        .collect();
    picked.sort_unstable();
    picked.dedup();
    picked
}

/// The fastest-growing wave of a scheme among `modes` wavenumbers of a pipe of length `period`, and
/// the differential model's among the same.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dominant {
    pub(crate) discrete: Wave,
    pub(crate) physical: Wave,
}

impl Dominant {
    pub(crate) fn new(
        linear: &Linearisation,
        scheme: &Discretisation,
        period: f64,
        modes: usize,
    ) -> Option<Self> {
        let wavenumber = |mode: usize| TAU * mode as f64 / period;
        let discrete =
            fastest(modes, |mode| Some(linear.discrete(scheme, wavenumber(mode))?.dominant()))?;
        let physical =
            fastest(modes, |mode| Some(linear.differential(wavenumber(mode)).dominant()))?;
        Some(Self { discrete, physical })
    }
}

/// The fastest among a spread of modes, refined between its neighbours.
fn fastest(modes: usize, wave: impl Fn(usize) -> Option<Wave>) -> Option<Wave> {
    let mut candidates = spread(modes, 96);
    loop {
        let waves: Vec<Wave> = candidates.iter().map(|&mode| wave(mode)).collect::<Option<_>>()?;
        let best = (0..waves.len())
            .rev()
            .max_by(|&a, &b| waves[a].growth_rate().total_cmp(&waves[b].growth_rate()))?;
        let (low, high) =
            (candidates[best.saturating_sub(1)], candidates[(best + 1).min(waves.len() - 1)]);
        if high - low <= 2 {
            return Some(waves[best]);
        }
        candidates = (0..=8).map(|eighth| low + ((high - low) * eighth + 4) / 8).collect();
        candidates.dedup();
    }
}

/// Whether a wave grows by more than the round-off of a neutral one.
pub(crate) fn grows(wave: &Wave) -> bool {
    wave.celerity.im > 1e-10 * wave.celerity.norm().max(1e-3)
}

pub(crate) fn to_json(dominant: &Dominant, cell_width: f64) -> Value {
    let (wave, wavelength) = (dominant.discrete, TAU / dominant.discrete.wavenumber);
    json!({
        "wave": branch_name(wave.branch),
        "wavelength": wavelength,
        "cells_per_wave": wavelength / cell_width,
        "growth_rate": wave.growth_rate(),
        "celerity": wave.celerity.re,
        "physical_growth_rate": dominant.physical.growth_rate(),
    })
}

/// The finest resolution, in cells per wave, at which one of the case's waves changes between growth
/// and decay. `None` if it never does.
pub(crate) fn onset(setup: &Setup, wave: usize) -> Option<f64> {
    let growth = |cells: f64| {
        let scheme = setup.method().discretise(&setup.linear, setup.wavelength / cells);
        scheme
            .and_then(|scheme| setup.linear.discrete(&scheme, setup.wavenumber()))
            .map_or(f64::NAN, |waves| waves[wave].growth_rate())
    };
    let samples: Vec<_> =
        spaced([2.001, 1e5], 400, true).into_iter().map(|cells| (cells, growth(cells))).collect();
    roots::all(growth, &samples, 1e-9).pop()
}
