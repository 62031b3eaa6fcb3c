//! What long steps remember, as one part of a checkpoint.

use super::Pace;
use super::level::Level;
use super::restless::Restless;
use super::system::{Anchor, Moment};
use crate::donor_cell::DonorCell;

/// Writes lists of numbers, each after its length.
#[derive(Default)]
struct Writer(Vec<f64>);

impl Writer {
    fn put(&mut self, values: &[f64]) {
        self.0.push(values.len() as f64);
        self.0.extend(values);
    }
}

struct Reader<'a>(&'a [f64]);

impl Reader<'_> {
    /// The next list, in groups of `N`. It must have this `count` of them, if that is given.
    fn groups<const N: usize>(&mut self, count: Option<usize>) -> Option<Vec<[f64; N]>> {
        let length = *self.0.split_off_first()? as usize;
        let (groups, []) = self.0.split_off(..length)?.as_chunks() else { return None };
        count.is_none_or(|count| count == groups.len()).then(|| groups.to_vec())
    }

    fn numbers<const N: usize>(&mut self) -> Option<[f64; N]> {
        self.groups(Some(1))?.pop()
    }
}

impl Pace {
    pub(in crate::donor_cell) fn save(&self) -> Vec<f64> {
        let (mut out, levels) = (Writer::default(), self.levels.len() as f64);
        let counts =
            [self.waiting as f64, self.pause as f64, levels, self.newton.anchor.is_some().into()];
        out.put(&counts);
        out.put(&[self.length, self.credit]);
        out.put(self.passed.as_flattened());
        out.put(&Vec::from_iter(self.restless.0.iter().map(|steps| f64::from(*steps))));
        for Level { time, x, held, rates } in &self.levels {
            for part in [&[*time], x.as_flattened(), held.as_flattened(), rates.as_flattened()] {
                out.put(part);
            }
        }
        if let Some(Anchor { x, onset, moment }) = &self.newton.anchor {
            for part in [x.as_flattened(), onset, &[moment.time, moment.step]] {
                out.put(part);
            }
        }
        out.0
    }

    /// From what was `saved`. Its Jacobian is taken again, which leaves the state of the `run` spoilt.
    pub(in crate::donor_cell) fn restored(saved: &[f64], run: &mut DonorCell) -> Option<Self> {
        let (mut from, cells) = (Reader(saved), run.pipe().problem.cells);
        let ([waiting, pause, levels, has_anchor], [length, credit]) =
            (from.numbers()?, from.numbers()?);
        let (passed, nodes) = (from.groups(None)?, Some(cells + 1));
        let restless = from.groups(Some(if levels > 0.0 { cells } else { 0 }))?;
        let restless = Restless(restless.into_iter().map(|[steps]| steps as u8).collect());
        let level = |_| {
            let [time] = from.numbers()?;
            Some(Level {
                time,
                x: from.groups(nodes)?,
                held: from.groups(nodes)?,
                rates: from.groups(nodes)?,
            })
        };
        let levels = (0..levels as usize).map(level).collect::<Option<_>>()?;
        let (waiting, pause) = (waiting as u64, pause as u64);
        let mut pace =
            Self { levels, passed, restless, length, credit, waiting, pause, ..Self::default() };
        if has_anchor > 0.0 {
            let (x, onset, [time, step]) =
                (from.groups(nodes)?, from.groups::<1>(nodes)?, from.numbers()?);
            let anchor = Anchor { x, onset: onset.into_flattened(), moment: Moment { time, step } };
            run.equations().slugs.onset.assign(anchor.onset.iter().copied());
            run.at_first_order(|run| pace.newton.take_jacobian(run, anchor))?;
        }
        from.0.is_empty().then_some(pace)
    }
}
