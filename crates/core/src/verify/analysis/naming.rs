//! Which eigenvalue of a step is which wave. A step may have more eigenvalues than the model has waves, as for a
//! constraint or an earlier time level, and those are left out.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rollwave_measure::Mesh;

use crate::error::Result;
use crate::setup::Setup;

/// The `rates` that are nearest to `guesses`, in their order. The surface waves choose first. Rates are compared by their
/// factors over the `step`, and each is given the phase that is nearest to its guess.
pub(super) fn nearest(guesses: &[Complex64], rates: &[Complex64], step: f64) -> Vec<Complex64> {
    let (mut left, mut named) = (rates.to_vec(), Vec::new());
    for pair in guesses.chunks(2) {
        let miss = |(rate, guess): (Complex64, &Complex64)| {
            ((rate * step).exp() - (guess * step).exp()).norm_sqr()
        };
        let cost = |picked: &[usize; 2]| {
            picked.iter().map(|at| left[*at]).zip(pair).map(miss).sum::<f64>()
        };
        let all = (0..left.len())
            .flat_map(|a| (0..left.len()).filter(move |b| *b != a).map(move |b| [a, b]));
        let picked = all
            .min_by(|a, b| cost(a).total_cmp(&cost(b)))
            .expect("there are as many rates as guesses");
        for (at, guess) in picked.into_iter().zip(pair) {
            let turns = ((guess.im - left[at].im) * step / TAU).round();
            named.push(left[at] + Complex64::new(0.0, turns * TAU / step));
        }
        left = (0..left.len()).filter(|at| !picked.contains(at)).map(|at| left[at]).collect();
    }
    named
}

/// [`nearest`] to the model's waves of wavenumber `k`, as the trapezoidal rule would step them.
pub(super) fn by_model(
    setup: &Setup,
    mesh: Mesh,
    k: f64,
    rates: &[Complex64],
) -> Result<Vec<Complex64>> {
    let step = mesh.time_step;
    let guess = |wave: &rollwave_theory::Wave| {
        let half = -Complex64::I * k * wave.celerity * step / 2.0;
        ((1.0 + half) / (1.0 - half)).ln() / step
    };
    Ok(nearest(&setup.linear.differential(k)?.iter().map(guess).collect::<Vec<_>>(), rates, step))
}

/// The waves of every mode of `mesh`, each followed from the longest.
pub(super) fn followed(
    setup: &Setup,
    mesh: Mesh,
    spectrum: Vec<Vec<Complex64>>,
) -> Result<Vec<Vec<Complex64>>> {
    let mut all = vec![by_model(setup, mesh, mesh.wavenumber(1), &spectrum[0])?];
    for (mode, rates) in (2..).zip(&spectrum[1..]) {
        let named = match &all[..] {
            [.., before, last] => {
                // The factors themselves are continued, since a wave's may pass through zero.
                let factor = |rate: &Complex64| (rate * mesh.time_step).exp();
                let ahead = |(before, last)| {
                    last + (2.0 - factor(before) / factor(last)).ln() / mesh.time_step
                };
                nearest(
                    &before.iter().zip(last).map(ahead).collect::<Vec<_>>(),
                    rates,
                    mesh.time_step,
                )
            }
            _ => by_model(setup, mesh, mesh.wavenumber(mode), rates)?,
        };
        all.push(named);
    }
    Ok(all)
}
