//! The mean of a signal whose samples are correlated, with its standard error by batch means.

/// A mean over time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeMean {
    /// The mean.
    pub value: f64,
    /// Its standard error.
    pub error: f64,
}

impl TimeMean {
    /// The signal is cut into this many stretches, whose means are taken as independent.
    pub const BATCHES: usize = 8;

    /// Of `values`, each of which holds since the time before its own. The first only starts the clock.
    /// `None` unless every batch has two samples.
    pub fn of(times: &[f64], values: &[f64]) -> Option<Self> {
        let count = times.len().checked_sub(1).filter(|count| *count >= 2 * Self::BATCHES)?;
        let mean = |from: usize, to: usize| {
            let parts = (from..to).map(|n| (values[n + 1] - values[1]) * (times[n + 1] - times[n]));
            parts.sum::<f64>() / (times[to] - times[from])
        };
        let (whole, edge) = (mean(0, count), |batch: usize| batch * count / Self::BATCHES);
        // Von Neumann's estimate, from successive differences, does not take a slow trend for chance.
        let means: Vec<f64> =
            (0..Self::BATCHES).map(|batch| mean(edge(batch), edge(batch + 1))).collect();
        let squares: f64 = means.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
        Some(Self {
            value: values[1] + whole,
            error: (squares / (2 * Self::BATCHES * (Self::BATCHES - 1)) as f64).sqrt(),
        })
    }
}
