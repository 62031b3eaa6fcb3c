//! Roots of functions of one variable, found by bracketing so that none is invented.

/// A point `(x, f(x))`.
pub type Point = (f64, f64);

/// The root of `f` between two points whose values differ in sign, to `tolerance` in `x` or to
/// round-off, whichever is coarser. Chandrupatla's method: inverse quadratic interpolation where
/// it is safe, bisection elsewhere.
///
/// `None` if the points bracket no root, or `f` is not a number between them.
pub fn refine(
    mut f: impl FnMut(f64) -> f64,
    from: Point,
    to: Point,
    tolerance: f64,
) -> Option<f64> {
    /// Bisection alone parts any two numbers in fewer steps than this.
    const MOST_STEPS: usize = 2200;
    let is_bracket = (from.1 <= 0.0 && to.1 >= 0.0) || (from.1 >= 0.0 && to.1 <= 0.0);
    if !is_bracket {
        return None;
    } else if let Some(end) = [from, to].into_iter().find(|end| end.1 == 0.0) {
        return Some(end.0);
    }
    let (mut a, mut b) = (from, to);
    let mut t = 0.5;
    for _ in 0..MOST_STEPS {
        let x = a.0 + t * (b.0 - a.0);
        let new = Some((x, f(x))).filter(|new| !new.1.is_nan())?;
        let c = if (new.1 < 0.0) == (a.1 < 0.0) { a } else { std::mem::replace(&mut b, a) };
        a = new;
        let best = if a.1.abs() < b.1.abs() { a } else { b };
        let least = (f64::EPSILON * best.0.abs() + tolerance / 2.0) / (b.0 - a.0).abs();
        if best.1 == 0.0 || least >= 0.5 {
            return Some(best.0);
        }
        let (xi, phi) = ((a.0 - b.0) / (c.0 - b.0), (a.1 - b.1) / (c.1 - b.1));
        t = if phi * phi < xi && (1.0 - phi).powi(2) < 1.0 - xi {
            a.1 / (b.1 - a.1) * c.1 / (b.1 - c.1)
                + (c.0 - a.0) / (b.0 - a.0) * a.1 / (c.1 - a.1) * b.1 / (c.1 - b.1)
        } else {
            0.5
        }
        .clamp(least, 1.0 - least);
    }
    None
}

/// [`refine`] between two abscissae, to round-off.
pub fn between(f: impl Fn(f64) -> f64, [from, to]: [f64; 2]) -> Option<f64> {
    refine(&f, (from, f(from)), (to, f(to)), 0.0)
}

/// Samples `f` for [`all`] on an ascending `grid`, from coarse to fine. It leaves out the points between two samples where no
/// root can be near: where `f` keeps its sign on either side too, and `ln |f|` hardly bends.
pub fn scan(f: impl Fn(f64) -> f64, grid: &[f64]) -> Vec<Point> {
    const FEWEST: usize = 32;
    const BEND: f64 = 1.5;
    let mut values = vec![None; grid.len()];
    let mut value = |at: usize| *values[at].get_or_insert_with(|| f(grid[at]));
    let (last, stride) = (grid.len() - 1, 1 << (grid.len() / FEWEST).max(1).ilog2());
    let mut spans = Vec::from_iter((0..=last).step_by(stride).map(|start| (start, stride)));
    while let Some((start, width)) = spans.pop() {
        value(start);
        let mut is_smooth = |at: usize| {
            let [behind, ahead] = [at - width, at + width].map(|other| value(other) / value(at));
            behind > 0.0 && (1.0 / BEND..BEND).contains(&(behind * ahead))
        };
        let is_inside = start >= width && start + 2 * width <= last;
        if width > 1 && !(is_inside && is_smooth(start) && is_smooth(start + width)) {
            let halves = [start, start + width / 2].into_iter().filter(|start| *start <= last);
            spans.extend(halves.map(|start| (start, width / 2)));
        }
    }
    grid.iter().zip(values).filter_map(|(x, value)| Some((*x, value?))).collect()
}

/// Every root of `f` that an ascending scan reveals, in order: at a sign change, and in pairs
/// where `|f|` dips between samples. `None` if `f` is not a number somewhere.
pub fn all(f: impl Fn(f64) -> f64, samples: &[Point], tolerance: f64) -> Option<Vec<f64>> {
    if samples.iter().any(|sample| sample.1.is_nan()) {
        return None;
    }
    let mut roots = Vec::new();
    for (i, &here) in samples.iter().enumerate() {
        if here.1 == 0.0 {
            roots.push(here.0);
        }
        let Some(&next) = samples.get(i + 1) else { break };
        if here.1 * next.1.signum() < 0.0 && next.1 != 0.0 {
            roots.push(refine(&f, here, next, tolerance)?);
        } else if i > 0
            && let Some(beyond) = dip(&f, [samples[i - 1], here, next])
        {
            roots.push(refine(&f, samples[i - 1], beyond, tolerance)?);
            roots.push(refine(&f, beyond, next, tolerance)?);
        }
    }
    Some(roots)
}

/// A point of the opposite sign, if `|f|` has a minimum amid three points of one sign and
/// crosses zero there. Golden-section search, given up once the dip is seen to be too shallow.
fn dip(f: impl Fn(f64) -> f64, [mut left, mut middle, mut right]: [Point; 3]) -> Option<Point> {
    let sign = middle.1.signum();
    let depth = move |point: Point| point.1 * sign;
    if !(0.0 < depth(middle) && depth(middle) < depth(left) && depth(middle) < depth(right)) {
        return None;
    }
    for _ in 0..60 {
        if depth(middle) > 4.0 * (depth(left).max(depth(right)) - depth(middle)) {
            break;
        }
        if (right.0 - middle.0).abs() < (middle.0 - left.0).abs() {
            std::mem::swap(&mut left, &mut right);
        }
        let x = middle.0 + 0.381_966 * (right.0 - middle.0);
        let probe = (x, f(x));
        if depth(probe) < 0.0 {
            return Some(probe);
        } else if depth(probe) < depth(middle) {
            (left, middle) = (middle, probe);
        } else {
            right = probe;
        }
    }
    None
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_root_is_invented_without_a_bracket_or_across_a_hole() {
        assert_eq!(super::between(|x| x * x + 1.0, [-1.0, 2.0]), None);
        assert_eq!(super::between(|x| x * (x * x - 0.3).sqrt(), [-1.0, 2.0]), None);
        assert_eq!(super::between(|x| x - 2.0, [-1.0, 2.0]), Some(2.0));
    }

    #[test]
    fn a_scan_skips_most_points_and_loses_no_root() {
        let grid = Vec::from_iter((0..400).map(|at| f64::from(at) / 10.0));
        for first in (0..1000).map(|at| f64::from(at) * 0.037 + 0.5) {
            for gap in [1e-4, 0.03, 0.25, 1.0] {
                let f = |x: f64| (x - first) * (x - first - gap) * (2.0 * x).exp();
                let (samples, all) = (super::scan(f, &grid), grid.iter().map(|x| (*x, f(*x))));
                assert_eq!(super::all(f, &samples, 0.0), super::all(f, &Vec::from_iter(all), 0.0));
                assert!(samples.len() < 110);
            }
        }
    }

    #[test]
    fn two_roots_between_samples_are_both_found() {
        let f = |x: f64| (x - 1.3001) * (x - 1.3002) * (x - 4.5) * x;
        let samples: Vec<_> = (-1..7).map(f64::from).map(|x| (x / 1.1, f(x / 1.1))).collect();
        let samples = [&samples[..2], &[(0.5, f(0.5)), (1.2, f(1.2))], &samples[3..]].concat();
        let roots = super::all(f, &samples, 0.0).unwrap();
        assert_eq!(roots.len(), 4, "{roots:?}");
        for (root, exact) in roots.iter().zip([0.0, 1.3001, 1.3002, 4.5]) {
            assert!((root - exact).abs() < 4e-15, "{roots:?}");
        }
    }
}
