//! The waves that a whole grid holds, and which of them will dominate.

use std::f64::consts::TAU;

use rollwave_pipe::roots;
use rollwave_theory::{Discretisation, Linearisation, NoWaves, Wave};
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

/// `None` for a flow that is ill-posed, which has no such answer. A solve that failed stays an error.
pub(crate) fn well_posed<T>(answer: Result<T, NoWaves>) -> Result<Option<T>, NoWaves> {
    if matches!(answer, Err(NoWaves::IllPosed)) { Ok(None) } else { answer.map(Some) }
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
    ) -> Result<Self, NoWaves> {
        let wavenumber = |mode: usize| TAU * mode as f64 / period;
        let discrete =
            fastest(modes, |mode| Ok(linear.discrete(scheme, wavenumber(mode))?.dominant()))?;
        let physical =
            fastest(modes, |mode| Ok(linear.differential(wavenumber(mode))?.dominant()))?;
        Ok(Self { discrete, physical })
    }
}

/// The fastest among a spread of modes, refined between its neighbours.
fn fastest(modes: usize, wave: impl Fn(usize) -> Result<Wave, NoWaves>) -> Result<Wave, NoWaves> {
    let mut candidates = spread(modes, 96);
    loop {
        let waves: Vec<Wave> =
            candidates.iter().map(|&mode| wave(mode)).collect::<Result<_, _>>()?;
        let faster = |best: usize, at: usize| {
            if waves[at].growth_rate() > waves[best].growth_rate() { at } else { best }
        };
        let best = (0..waves.len()).fold(0, faster);
        let (low, high) =
            (candidates[best.saturating_sub(1)], candidates[(best + 1).min(waves.len() - 1)]);
        if high - low <= 2 {
            return Ok(waves[best]);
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
pub(crate) fn onset(setup: &Setup, wave: usize) -> Result<Option<f64>, NoWaves> {
    let growth = |cells: f64| {
        let scheme = setup.method().discretise(&setup.linear, setup.wavelength / cells);
        scheme
            .and_then(|scheme| setup.linear.discrete(&scheme, setup.wavenumber()).ok())
            .map_or(f64::NAN, |waves| waves[wave].growth_rate())
    };
    let samples: Vec<_> =
        spaced([2.001, 1e5], 400, true).into_iter().map(|cells| (cells, growth(cells))).collect();
    let found = roots::all(growth, &samples, 1e-9).map(|mut roots| roots.pop());
    found.ok_or(setup.linear.characteristic_speeds().err().unwrap_or(NoWaves::Unsolved))
}
