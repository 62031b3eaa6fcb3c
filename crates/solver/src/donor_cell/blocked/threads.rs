//! Shares the passes of a step among threads.
//!
//! Every thread runs the same pass, and its loops visit only its own stretch of the pipe. A pass writes only where it stands,
//! and reads its neighbours only in rows that it does not write. So any number of threads gives the same bits.
//!
//! The stretch is local to the thread, and not an argument of the kernels: they are fast only with two captures at most.

use std::cell::Cell;
use std::ops::Range;

use crate::donor_cell::pipe::Pipe;
use crate::donor_cell::row::BLOCK;
use crate::donor_cell::walk::Walk;
use crate::lanes::nan_max;

/// With fewer, waiting for each other costs the threads what they gain.
const LEAST_CELLS: usize = 8192;

/// What one thread does of a pass.
#[derive(Clone, Copy)]
pub(in crate::donor_cell) struct Share {
    /// From zero.
    pub(in crate::donor_cell) thread: usize,
    /// Its cells or faces. They are whole blocks, so no two threads write to one word of a region.
    start: isize,
    end: isize,
}

const WHOLE: Share = Share { thread: 0, start: isize::MIN, end: isize::MAX };

thread_local!(static OWN: Cell<Share> = const { Cell::new(WHOLE) });

impl Share {
    /// That of the present thread. Outside [`share`] it is the whole pipe.
    #[inline(always)]
    pub(in crate::donor_cell) fn own() -> Self {
        OWN.get()
    }

    /// Its part of a `span`.
    #[inline(always)]
    pub(in crate::donor_cell) fn of(self, span: Range<isize>) -> Range<isize> {
        span.start.max(self.start)..span.end.min(self.end)
    }
}

/// How many threads of the current pool a pipe of so many `cells` can use.
pub(in crate::donor_cell) fn threads_for(cells: usize) -> usize {
    if cells < 2 * LEAST_CELLS { 1 } else { rayon::current_num_threads().min(cells / LEAST_CELLS) }
}

/// A pass, whose rows are `Cell`s.
struct Pass<'a>(&'a dyn Fn() -> f64);

#[expect(
    unsafe_code,
    reason = "the rows of the vector kernels are shared by index, which no type can say"
)]
// SAFETY: within a pass, no entry that one thread writes is read or written by another; see the module's comment.
unsafe impl Sync for Pass<'_> {}

impl Pass<'_> {
    /// Runs these `parts` of so many.
    fn run(&self, parts: Range<usize>, count: usize, cells: isize) -> f64 {
        if parts.len() > 1 {
            let middle = parts.start + parts.len() / 2;
            let (first, second) = rayon::join(
                || self.run(parts.start..middle, count, cells),
                || self.run(middle..parts.end, count, cells),
            );
            return nan_max(first, second);
        }
        let edge =
            |part: usize| (cells * part as isize / count as isize + BLOCK / 2) / BLOCK * BLOCK;
        let start = if parts.start == 0 { WHOLE.start } else { edge(parts.start) };
        let end = if parts.end == count { WHOLE.end } else { edge(parts.end) };
        OWN.set(Share { thread: parts.start, start, end });
        let greatest = self.0();
        OWN.set(WHOLE);
        greatest
    }
}

/// Runs a `pass` over a `pipe` on its threads, and gives the greatest of their results. The pass must write to nothing but
/// rows and regions, and to those only in the loops of a walk.
#[inline(always)]
pub(in crate::donor_cell) fn share<W: Walk>(_: W, pipe: &Pipe, pass: impl Fn() -> f64) -> f64 {
    match W::SKIPS && pipe.threads > 1 {
        true => Pass(&pass).run(0..pipe.threads, pipe.threads, pipe.cells),
        false => pass(),
    }
}
