//! An expensive function, served from piecewise polynomials that are built as they are needed.
//!
//! A patch is fitted to a box of a fixed lattice, and the box is halved until the fit is good. What
//! serves a point therefore depends on the point alone, never on what was asked before, so threads
//! and restarts see the same bits. Along a kink the halving stops, and the last thin boxes call the
//! function itself.

mod fit;
mod lattice;
mod patch;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use fearless_simd::{Level, prelude::*};
use fearless_simd_macros::simd;

use crate::lanes::{LANES, Lanes, align_stack, is_wide, load, store};
use crate::level::dispatch;
use fit::{Fit, fit};
use lattice::Region;
pub(crate) use lattice::{Axis, Spacing, THINNEST};
use patch::Patch;
pub(crate) use patch::{CURVE_DEGREE, SURFACE_DEGREE};

/// The most times that a lattice cell is halved, over all its axes. In five dimensions one fit
/// costs as much as thousands of cells, and a kink crosses far more boxes.
const fn deepest(dimensions: usize) -> usize {
    if dimensions < 5 { 14 } else { 7 }
}

/// A function's values, and whether it was outside its own range.
pub(crate) type Function<const DIM: usize, const OUT: usize> =
    dyn Fn([f64; DIM]) -> ([f64; OUT], bool) + Send + Sync;

/// What the tables have done.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Usage {
    pub(crate) patches: usize,
    pub(crate) building: Duration,
    /// Points that were served by the function itself.
    pub(crate) direct: u64,
    pub(crate) blended: bool,
}

impl std::ops::Add for Usage {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            patches: self.patches + other.patches,
            building: self.building + other.building,
            direct: self.direct + other.direct,
            blended: self.blended || other.blended,
        }
    }
}

#[derive(Clone, Copy)]
enum Node<const DIM: usize> {
    Unbuilt {
        region: Region<DIM>,
        depth: usize,
    },
    /// The upper child follows the lower.
    Split {
        axis: usize,
        at: f64,
        lower: usize,
    },
    Patch(usize),
    Direct,
}

pub(crate) struct Table<const DIM: usize, const OUT: usize> {
    function: Arc<Function<DIM, OUT>>,
    axes: [Axis; DIM],
    tabulated: bool,
    roots: HashMap<[i32; DIM], usize>,
    nodes: Vec<Node<DIM>>,
    patches: Vec<Patch<DIM, OUT>>,
    /// The patches last used, newest first. A wave passes through the same few again and again.
    recent: [usize; 8],
    pub(crate) usage: Usage,
}

impl<const DIM: usize, const OUT: usize> Table<DIM, OUT> {
    /// The degree of the first axis is the total degree. Unless `tabulated`, every point is direct.
    pub(crate) fn new(
        axes: [Axis; DIM],
        tabulated: bool,
        function: impl Fn([f64; DIM]) -> ([f64; OUT], bool) + Send + Sync + 'static,
    ) -> Self {
        Self {
            function: Arc::new(function),
            axes,
            tabulated,
            roots: HashMap::new(),
            nodes: Vec::new(),
            patches: Vec::new(),
            recent: [usize::MAX; 8],
            usage: Usage::default(),
        }
    }

    /// Evaluates the first `len` points, a whole number of groups. Outside the axes' domain the
    /// outputs are NaN.
    #[simd]
    pub(crate) fn evaluate<S: Simd>(
        &mut self,
        simd: S,
        len: usize,
        inputs: [&[f64]; DIM],
        mut outputs: [&mut [f64]; OUT],
    ) {
        align_stack();
        let mut done = 0;
        if const { DIM <= 2 && !is_wide::<S>() } {
            // With half the width there are chains enough in one group, and the fewer points, the fewer span two patches.
            while done < len {
                if let Some(patch) = self.patches.get(self.recent[0]) {
                    done = patch.serve_stretch(simd, done..len, &inputs, &mut outputs);
                }
                if done < len {
                    self.serve::<S, 1>(simd, done, &inputs, &mut outputs);
                    done += LANES;
                }
            }
            return;
        }
        // As many groups in step as keep the arithmetic units busy, and still fit in the registers.
        while const { is_wide::<S>() } && len - done >= 4 * LANES {
            self.serve::<S, 4>(simd, done, &inputs, &mut outputs);
            done += 4 * LANES;
        }
        while const { !is_wide::<S>() } && len - done >= 2 * LANES {
            self.serve::<S, 2>(simd, done, &inputs, &mut outputs);
            done += 2 * LANES;
        }
        for at in (done..len).step_by(LANES) {
            self.serve::<S, 1>(simd, at, &inputs, &mut outputs);
        }
    }

    /// Neighbours mostly share a patch, so its coefficients are broadcast and not gathered. Where they
    /// span several, each is evaluated in turn and keeps its own lanes.
    #[inline(always)]
    fn serve<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        at: usize,
        inputs: &[&[f64]; DIM],
        outputs: &mut [&mut [f64]; OUT],
    ) {
        let mut points = [[Lanes::splat(simd, 0.0); N]; DIM];
        for (groups, input) in points.iter_mut().zip(inputs) {
            let input = &input[at..at + N * LANES];
            for (n, group) in groups.iter_mut().enumerate() {
                *group = load(simd, input, n * LANES);
            }
        }
        let (mut pending, mut is_first) = (u64::MAX >> (64 - N * LANES), true);
        let mut found = Some(self.recent[0]);
        loop {
            if let Some(patch) = found.and_then(|found| self.patches.get(found)) {
                let (inside, mut lanes) = (patch.inside(simd, &points), 0);
                let mut all = inside[0];
                for mask in inside {
                    all &= mask;
                }
                if all.all_true() {
                    lanes = pending;
                } else {
                    for (n, mask) in inside.iter().enumerate() {
                        lanes |= mask.to_bitmask() << (n * LANES);
                    }
                }
                if lanes != 0 {
                    for (groups, output) in patch.evaluate(simd, &points).iter().zip(&mut *outputs)
                    {
                        let output = &mut output[at..at + N * LANES];
                        for (n, &group) in groups.iter().enumerate() {
                            let group = if is_first {
                                group
                            } else {
                                inside[n].select(group, load(simd, output, n * LANES))
                            };
                            store(group, output, n * LANES);
                        }
                    }
                }
                pending &= !lanes;
            }
            if pending == 0 {
                return;
            }
            let cell = at + pending.trailing_zeros() as usize;
            let point = inputs.map(|input| input[cell]);
            (found, is_first) = (self.find(&point), false);
            if found.is_none() {
                outputs
                    .iter_mut()
                    .zip(self.direct(point))
                    .for_each(|(output, value)| output[cell] = value);
                pending &= pending - 1;
            }
        }
    }

    fn admits(&self, point: &[f64; DIM]) -> bool {
        self.axes.iter().zip(point).all(|(axis, x)| axis.admits(*x))
    }

    #[inline(never)]
    fn direct(&mut self, point: [f64; DIM]) -> [f64; OUT] {
        if !self.admits(&point) {
            return [f64::NAN; OUT];
        }
        let (values, blended) = (self.function)(point);
        self.usage.direct += 1;
        self.usage.blended |= blended;
        values
    }

    /// The patch that holds `point`, if one does.
    #[inline(never)]
    fn find(&mut self, point: &[f64; DIM]) -> Option<usize> {
        let holds =
            |&patch: &usize| self.patches.get(patch).is_some_and(|patch| patch.holds(point));
        let (age, mut found) = match self.recent.iter().position(holds) {
            Some(age) => (age, self.recent[age]),
            None => (self.recent.len() - 1, self.descend(point)?),
        };
        for slot in &mut self.recent[..=age] {
            std::mem::swap(slot, &mut found);
        }
        Some(self.recent[0])
    }

    fn descend(&mut self, point: &[f64; DIM]) -> Option<usize> {
        if !(self.tabulated && self.admits(point)) {
            return None;
        }
        let mut corner = [0; DIM];
        for (i, line) in corner.iter_mut().enumerate() {
            *line = self.axes[i].line_below(point[i])?;
        }
        let mut node = *self.roots.entry(corner).or_insert_with(|| {
            let region = corner.map(|line| [line, line + 1].map(f64::from));
            self.nodes.push(Node::Unbuilt { region, depth: 0 });
            self.nodes.len() - 1
        });
        loop {
            match self.nodes[node] {
                Node::Unbuilt { region, depth } => self.nodes[node] = self.build(region, depth),
                Node::Split { axis, at, lower } => node = lower + usize::from(point[axis] >= at),
                Node::Patch(patch) => return Some(patch),
                Node::Direct => return None,
            }
        }
    }

    fn build(&mut self, region: Region<DIM>, depth: usize) -> Node<DIM> {
        let start = Instant::now();
        let node = match fit(&*self.function, &self.axes, &region) {
            Fit::Good(mut patch) => {
                self.pin_to_anchor(&mut patch);
                self.usage.patches += 1;
                self.usage.blended |= patch.blended;
                self.patches.push(patch);
                Node::Patch(self.patches.len() - 1)
            }
            Fit::Split(_) if depth == deepest(DIM) => Node::Direct,
            Fit::Split(axis) => {
                let [low, high] = region[axis];
                let middle = (low + high) / 2.0;
                for half in [[low, middle], [middle, high]] {
                    let mut region = region;
                    region[axis] = half;
                    self.nodes.push(Node::Unbuilt { region, depth: depth + 1 });
                }
                Node::Split { axis, at: self.axes[axis].value(middle), lower: self.nodes.len() - 2 }
            }
        };
        self.usage.building += start.elapsed();
        node
    }

    /// Makes the patch that holds the anchor exact there, so that a steady state does not move.
    fn pin_to_anchor(&self, patch: &mut Patch<DIM, OUT>) {
        let anchor = self.axes.map(|axis| axis.anchor);
        if patch.holds(&anchor) {
            let fitted = dispatch!(Level::baseline(), simd => {
                patch.evaluate(simd, &anchor.map(|x| [Lanes::splat(simd, x)])).map(|[value]| value[0])
            });
            let exact = (self.function)(anchor).0;
            patch.shift(std::array::from_fn(|out| exact[out] - fitted[out]));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::level::level;

    fn at<const DIM: usize>(table: &mut Table<DIM, 1>, point: [f64; DIM]) -> f64 {
        let (inputs, mut output) = (point.map(|x| [x; LANES]), [0.0; LANES]);
        let inputs = std::array::from_fn(|i| &inputs[i][..]);
        dispatch!(level(), simd => table.evaluate(simd, LANES, inputs, [&mut output]));
        output[0]
    }

    /// Singular at both ends of the first axis, with a kink across the lattice.
    fn awkward([a, b]: [f64; 2]) -> f64 {
        (b * b).max(3.0 * a * b) / (a * (1.0 - a)).powf(1.3)
    }

    fn table() -> Table<2, 1> {
        let axes = [(Spacing::Logit, 0.2), (Spacing::Linear, 1.0)];
        let axes = axes.map(|(spacing, anchor)| Axis::new(spacing, anchor, 0.5, SURFACE_DEGREE));
        Table::new(axes, true, |point| ([awkward(point)], false))
    }

    fn points() -> Vec<[f64; 2]> {
        let mut rng = fastrand::Rng::with_seed(3);
        (0..4000)
            .map(|_| [1.0 / (1.0 + (18.0 * rng.f64() - 9.0).exp()), 0.5 + 2.0 * rng.f64()])
            .collect()
    }

    #[test]
    fn values_and_slopes_are_within_their_bounds() {
        let mut table = table();
        for [a, b] in points() {
            let exact = awkward([a, b]);
            assert!((at(&mut table, [a, b]) / exact - 1.0).abs() < 2e-9, "{a}, {b}");
            let next = [a, b + 1e-2];
            let rise = at(&mut table, next) - at(&mut table, [a, b]);
            assert!((rise / (awkward(next) - exact) - 1.0).abs() < 2e-7, "{a}, {b}");
        }
        assert!(
            (1..400).contains(&table.usage.direct),
            "only the kink is direct: {:?}",
            table.usage
        );
    }

    #[test]
    fn a_value_depends_neither_on_history_nor_on_its_neighbours() {
        let (mut one_by_one, mut together, points) = (table(), table(), points());
        let mut expected: Vec<f64> =
            points.iter().rev().map(|point| at(&mut one_by_one, *point)).collect();
        expected.reverse();
        let [a, b]: [Vec<f64>; 2] = [0, 1].map(|i| points.iter().map(|point| point[i]).collect());
        let mut values = vec![0.0; a.len()];
        dispatch!(level(), simd => together.evaluate(simd, a.len(), [&a, &b], [&mut values]));
        assert_eq!(values, expected);
    }

    #[test]
    fn further_arguments_are_as_accurate() {
        let exact = |[a, b, c, d]: [f64; 4]| a.cbrt() * (b + c * c).ln() / d.sqrt();
        let axes = [
            Axis::new(Spacing::Logit, 0.3, 0.5, SURFACE_DEGREE),
            Axis::new(Spacing::Linear, 2.0, 0.5, SURFACE_DEGREE),
            Axis::new(Spacing::Linear, 1.0, -0.5, 5),
            Axis::new(Spacing::Logarithmic, 1.0, 0.05, 3),
        ];
        let mut table = Table::new(axes, true, move |point| ([exact(point)], false));
        for step in (0..50).map(|i| f64::from(i) / 50.0) {
            let point = [0.2 + 0.3 * step, 2.0 + step, 1.5 - step, 1.0 - 0.1 * step];
            assert!((at(&mut table, point) / exact(point) - 1.0).abs() < 2e-9, "{point:?}");
        }
        assert_eq!(table.usage.direct, 0);
    }

    #[test]
    fn outside_the_domain_is_not_a_number() {
        for point in [[0.0, 1.0], [1.1, 1.0], [f64::NAN, 1.0], [0.5, f64::INFINITY]] {
            assert!(at(&mut table(), point).is_nan());
        }
    }
}
