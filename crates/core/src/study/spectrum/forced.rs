//! The surface waves of real frequencies, which grow in space.

use std::f64::consts::TAU;

use rollwave_names::WaveKind;
use rollwave_theory::Linearisation;

use crate::error::{Error, Result};
use crate::predict::prediction::ForcedWave;
use crate::predict::wave_curve::WaveCurve;
use crate::setup::Setup;
use crate::study::variant::Variant;

/// The fast and the slow wave of the model, or of a scheme, at rising `frequencies`.
pub(super) fn curves(
    setup: &Setup,
    frequencies: &[f64],
    linear: &Linearisation,
    variant: Option<&Variant>,
) -> Result<Vec<WaveCurve>> {
    let cause = "--against frequency: the flow is ill-posed, so its waves have no direction in which to grow; the donor-cell scheme regularises it";
    let speeds = linear.surface_speeds().ok_or_else(|| Error::Input(cause.into()))?;
    let scheme = variant
        .map(|variant| variant.discretise(linear, setup.length() / variant.method.0.cells as f64));
    if scheme == Some(None) {
        return Ok(Vec::new());
    }
    let angular: Vec<f64> = frequencies.iter().map(|frequency| TAU * frequency).collect();
    let curve = |(kind, speed): (WaveKind, f64)| {
        let wavenumbers = linear.forced_spectrum(kind, scheme.flatten().as_ref(), &angular);
        let each = |of: &dyn Fn(ForcedWave) -> f64| {
            let waves = wavenumbers.iter().zip(frequencies);
            let wave = |k, frequency| of(ForcedWave::new(k, frequency, setup.state().direction()));
            waves.map(|(k, frequency)| k.map_or(f64::NAN, |k| wave(k, *frequency))).collect()
        };
        WaveCurve {
            kind,
            growth_rate: each(&|wave| {
                wave.spatial_growth_rate * wave.celerity.abs() * speed.signum()
            }),
            celerity: each(&|wave| wave.celerity),
        }
    };
    Ok([WaveKind::Fast, WaveKind::Slow].into_iter().zip(speeds).map(curve).collect())
}
