//! A sensor's noise, which would otherwise be counted as waves.

use crate::signal::Signal;

/// Noise is averaged down to this share of the record's deviation, but over at most `WIDEST` of a wave's period.
const QUIET: f64 = 0.03;
const WIDEST: f64 = 0.1;

/// The moving average of `values` that tames their white noise, and its width in samples. `None` if they need none.
pub fn without_noise(values: &[f64]) -> Option<(Vec<f64>, usize)> {
    // The second difference of white noise has √6 times its deviation, and a normal variable's median size is 0.6745.
    let mut bends: Vec<f64> =
        values.array_windows().map(|[a, b, c]| (a - 2.0 * b + c).abs()).collect();
    let middle = Some(bends.len() / 2).filter(|middle| *middle > 3)?;
    let noise = *bends.select_nth_unstable_by(middle, f64::total_cmp).1 / (0.6745 * 6f64.sqrt());
    let signal = Signal::of(values.to_vec());
    let width = (noise / (QUIET * signal.deviation)).powi(2).min(WIDEST / signal.peak());
    let reach = Some((width / 2.0) as usize).filter(|reach| *reach > 0 && noise > 0.0)?;
    let mut sums = vec![0.0];
    signal.values.iter().for_each(|value| sums.push(sums[sums.len() - 1] + value));
    let mean = |at: usize| {
        let (from, to) = (at.saturating_sub(reach), values.len().min(at + reach + 1));
        signal.mean + (sums[to] - sums[from]) / (to - from) as f64
    };
    Some(((0..values.len()).map(mean).collect(), 2 * reach + 1))
}
