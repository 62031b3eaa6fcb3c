//! Three stresses as a function of up to seven arguments, tabulated only where a run spends its time.
//!
//! A box of a fixed lattice first calls the function itself. Once those calls have cost as much as a fit would, a
//! polynomial is fitted to it, or the box is halved if that is not accurate. So a flow that never returns to a state costs
//! at most about twice the calls, and one that does costs almost none.
//!
//! What serves a point thus depends on the run so far. Visits count only between steps, and a checkpoint holds their
//! counts, so a resumed run sees the same bits.

mod polynomial;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use crate::table::Usage;
pub(crate) use polynomial::{Basis, Patch};

/// Three strong arguments, four weak ones, and a whole number that picks a variant of the function.
pub(crate) const AXES: usize = 8;

/// In units of the lattice.
pub(crate) type Point = [f64; AXES];

/// The three values, and whether the function was outside its own range. It has a memory for the calls of one fit.
pub(crate) type Function<'a> = dyn FnMut(&Point, &mut [f64; 3]) -> ([f64; 3], bool) + 'a;

/// A box is fitted once it has called the function this often, and is given up after this many halvings.
const CALLS: u32 = 80;
const GENERATIONS: u32 = 24;

/// Nothing is fitted before this many calls in all. A run that needs no more is quick, and keeps the closure's own numbers.
const FIRST_CALLS: u32 = 50_000;

/// `low ≤ point < high`
#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    low: Point,
    high: Point,
}

impl Bounds {
    #[inline(always)]
    fn holds(&self, point: &Point) -> bool {
        (0..AXES).fold(true, |all, axis| {
            all & (self.low[axis] <= point[axis]) & (point[axis] < self.high[axis])
        })
    }

    /// Keeps the half that holds `point` on each of these `axes`, a bit for each. Returns the number of that child.
    fn narrow(&mut self, axes: u8, point: &Point) -> usize {
        (0..AXES).filter(|axis| axes >> axis & 1 == 1).fold(0, |child, axis| {
            let middle = (self.low[axis] + self.high[axis]) / 2.0;
            let is_upper = point[axis] >= middle;
            (if is_upper { &mut self.low } else { &mut self.high })[axis] = middle;
            2 * child + usize::from(is_upper)
        })
    }
}

#[derive(Clone, Copy)]
enum Node {
    /// It has called the function so often.
    Calling(u32),
    /// Its children lie in a row from the `first`.
    Halved {
        axes: u8,
        first: u32,
    },
    Patch(u32),
    GivenUp,
}

#[derive(Clone)]
pub(crate) struct SparseTable {
    basis: &'static Basis,
    /// By the corner of each, 16 bits for each axis.
    roots: BTreeMap<u128, u32>,
    nodes: Vec<Node>,
    patches: Vec<Arc<Patch>>,
    /// The node and the calls of each visit that does not count yet.
    visits: Vec<(u32, u32)>,
    /// The calls that do count, up to [`FIRST_CALLS`].
    calls: u32,
    /// Whether a box is fitted at its first visit, which keeps the function the same from one call to the next.
    pub(crate) is_eager: bool,
    pub(crate) usage: Usage,
}

fn key(corner: [i16; AXES]) -> u128 {
    corner.into_iter().fold(0, |key, line| key << 16 | u128::from(line as u16))
}

impl SparseTable {
    /// The function does not depend on a weak argument unless that `varies`.
    pub(crate) fn new(varies: [bool; 4]) -> Self {
        Self {
            basis: Basis::of(varies),
            roots: BTreeMap::new(),
            nodes: Vec::new(),
            patches: Vec::new(),
            visits: Vec::new(),
            calls: 0,
            is_eager: false,
            usage: Usage::default(),
        }
    }

    /// The first of these `guesses` that is a patch and holds `point`.
    #[inline(always)]
    pub(crate) fn recall(&self, guesses: [u32; 2], point: &Point) -> Option<u32> {
        guesses.into_iter().find(|guess| {
            self.patches.get(*guess as usize).is_some_and(|patch| patch.bounds.holds(point))
        })
    }

    #[inline(always)]
    pub(crate) fn patch(&self, number: u32) -> &Patch {
        &self.patches[number as usize]
    }

    /// The patch that holds a `point` within ±30,000. Without one, the caller is to make these many `calls` of the function.
    #[inline(never)]
    pub(crate) fn find(
        &mut self,
        point: &Point,
        calls: u32,
        function: &mut Function,
    ) -> Option<u32> {
        let corner = point.map(|value| value as i16 - i16::from(value < f64::from(value as i16)));
        let mut node = *self.roots.entry(key(corner)).or_insert_with(|| {
            self.nodes.push(Node::Calling(0));
            self.nodes.len() as u32 - 1
        }) as usize;
        let low = corner.map(f64::from);
        let (mut bounds, mut generation) = (Bounds { low, high: low.map(|low| low + 1.0) }, 0);
        loop {
            match self.nodes[node] {
                Node::Calling(count)
                    if (count < CALLS || self.calls < FIRST_CALLS) && !self.is_eager =>
                {
                    self.visits.push((node as u32, calls));
                    return None;
                }
                Node::Calling(_) => self.nodes[node] = self.fit(bounds, generation, function),
                Node::Halved { axes, first } => {
                    node = first as usize + bounds.narrow(axes, point);
                    generation += 1;
                }
                Node::Patch(number) => return Some(number),
                Node::GivenUp => return None,
            }
        }
    }

    fn fit(&mut self, bounds: Bounds, generation: u32, function: &mut Function) -> Node {
        // A patch is restored as a box that is due.
        self.calls = FIRST_CALLS;
        let start = Instant::now();
        let node = match self.basis.fit(bounds, function) {
            Ok(patch) => {
                self.usage.patches += 1;
                self.patches.push(Arc::new(patch));
                Node::Patch(self.patches.len() as u32 - 1)
            }
            Err(_) if generation == GENERATIONS => Node::GivenUp,
            Err(axes) => self.halved(axes),
        };
        self.usage.building += start.elapsed();
        node
    }

    fn halved(&mut self, axes: u8) -> Node {
        let first = self.nodes.len();
        self.nodes.resize(first + (1 << axes.count_ones()), Node::Calling(0));
        Node::Halved { axes, first: first as u32 }
    }

    /// Drops the visits that do not count yet, before the same state is evaluated again.
    pub(crate) fn forget_visits(&mut self) {
        self.visits.clear();
    }

    /// Counts them, once a step has been taken.
    pub(crate) fn count_visits(&mut self) {
        for (node, calls) in self.visits.drain(..) {
            if let Node::Calling(count) = &mut self.nodes[node as usize] {
                *count += calls;
            }
            self.calls = FIRST_CALLS.min(self.calls + calls);
        }
    }

    /// The calls so far. Then each root's corner, and its nodes from the top down: a count of calls, or the axes of a halving, negated. A patch is
    /// saved as a box that is due, since its fit will come out the same.
    pub(crate) fn save(&self) -> Vec<f64> {
        let mut saved = vec![f64::from(self.calls)];
        for (corner, root) in &self.roots {
            saved.extend((0..AXES).rev().map(|axis| f64::from((corner >> (16 * axis)) as i16)));
            let mut left = vec![*root];
            while let Some(node) = left.pop() {
                saved.push(match self.nodes[node as usize] {
                    Node::Calling(count) => f64::from(count.min(CALLS)),
                    Node::Patch(_) | Node::GivenUp => f64::from(CALLS),
                    Node::Halved { axes, first } => {
                        left.extend(first..first + (1 << axes.count_ones()));
                        -f64::from(axes)
                    }
                });
            }
        }
        saved
    }

    /// Takes over what an `other` table of the same function has learnt.
    pub(crate) fn adopt(&mut self, other: &Self) {
        if std::ptr::eq(self.basis, other.basis) {
            *self = Self { usage: self.usage, visits: Vec::new(), ..other.clone() };
        }
    }

    /// From what was `saved`.
    pub(crate) fn restore(&mut self, mut saved: &[f64]) -> Option<()> {
        (self.roots, self.nodes, self.patches, self.visits) = Default::default();
        self.calls = saved.split_off_first().map_or(0, |calls| *calls as u32);
        while let Some((corner, rest)) = saved.split_first_chunk::<AXES>() {
            let mut left = vec![self.nodes.len() as u32];
            self.roots.insert(key(corner.map(|value| value as i16)), left[0]);
            self.nodes.push(Node::GivenUp);
            saved = rest;
            while let Some(node) = left.pop() {
                let code = *saved.split_off_first()?;
                let own =
                    if code < 0.0 { self.halved(-code as u8) } else { Node::Calling(code as u32) };
                if let Node::Halved { first, .. } = own {
                    left.extend(first..self.nodes.len() as u32);
                }
                self.nodes[node as usize] = own;
            }
        }
        saved.is_empty().then_some(())
    }
}
