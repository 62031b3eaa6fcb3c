//! One patch: a polynomial times an exponential, fitted by least squares.
//!
//! The arguments are logarithms, so the exponential takes out a power law, and what is left is nearly flat. The polynomial
//! has degree 4 in the three strong arguments. Each weak one adds itself times a quadratic in those, and its square times
//! a linear form. The samples are twice as many as the terms, and their misfit decides whether the patch is kept.

use std::f64::consts::PI;
use std::sync::OnceLock;

use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use super::{AXES, Bounds, Function, Point};

/// The misfit of a wall's stress at a sample, over the sum of its size and the interface's. The interface's misfit is
/// held to the smaller of those two sums. Between the samples the error is up to five times as large.
const TOLERANCE: f64 = 1.5e-5;

/// Past this many times the tolerance, a box is halved on every axis that is as far off, or has `BLAMED` of the worst one's misfit.
const FAR_OFF: f64 = 8.0;
const BLAMED: f64 = 0.4;

/// The samples keep this share of the box from its faces, on which a velocity may be zero.
const INSET: f64 = 1e-9;

const STRONG: usize = 3;
const DEGREE: usize = 4;

/// A stress may vanish at either end of the third argument. So there a slope of the exponent counts only under the second
/// of these, and elsewhere under the first.
const DIRECTION: usize = 2;
const STEEPEST: [f64; 2] = [20.0, 2.0];

/// The numbers of terms in the strong arguments, up to the degrees 1, 2 and 4.
const LINEAR: usize = 4;
const QUADRATIC: usize = 10;
const QUARTIC: usize = 35;

/// The powers of the strong arguments in each term, by rising degree, and the term that has each set of powers.
const TERMS: ([[usize; STRONG]; QUARTIC], [[[usize; DEGREE + 1]; DEGREE + 1]; DEGREE + 1]) = {
    let (mut powers, mut places) =
        ([[0; STRONG]; QUARTIC], [[[0; DEGREE + 1]; DEGREE + 1]; DEGREE + 1]);
    let (mut term, mut code) = (0, 0);
    while term < QUARTIC {
        let [degree, i, j] = [code / 25, code / 5 % 5, code % 5];
        if i + j <= degree {
            (powers[term], places[i][j][degree - i - j]) = ([i, j, degree - i - j], term);
            term += 1;
        }
        code += 1;
    }
    (powers, places)
};

/// One coefficient of each of the three stresses, and padding.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Triple([f64; 4]);

#[derive(Clone)]
pub(crate) struct Patch {
    pub(super) bounds: Bounds,
    centre: Point,
    /// Two over each width.
    scale: Point,
    /// The exponent's slope in each argument, as that runs from −1 to 1.
    slopes: [Triple; AXES - 1],
    terms: Box<[Triple]>,
    weak: &'static [usize],
    /// Whether the function was outside its own range at any sample.
    pub(crate) is_blended: bool,
}

/// The terms and the samples for one set of weak arguments.
pub(crate) struct Basis {
    weak: Vec<usize>,
    /// From −1 to 1 on each axis.
    samples: Vec<Point>,
    /// Each term at each sample, and the pseudo-inverse of that matrix.
    design: Vec<Vec<f64>>,
    inverse: Vec<Vec<f64>>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `Σ weights[i] values[i]`
fn combined(weights: &[f64], values: &[Triple]) -> Triple {
    let add = |sum: [f64; 4], (weight, value): (&f64, &Triple)| {
        std::array::from_fn(|k| sum[k] + weight * value.0[k])
    };
    Triple(weights.iter().zip(values).fold([0.0; 4], add))
}

/// `(AᵀA)⁻¹Aᵀ` from the columns of `A`, by eliminating each from the others.
fn pseudo_inverse(columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let mut rows = columns.to_vec();
    for (own, column) in columns.iter().enumerate() {
        let size = dot(&rows[own], column);
        let pivot: Vec<f64> = rows[own].iter().map(|value| value / size).collect();
        for row in &mut rows {
            let part = dot(row, column);
            row.iter_mut().zip(&pivot).for_each(|(value, pivot)| *value -= part * pivot);
        }
        rows[own] = pivot;
    }
    rows
}

impl Basis {
    pub(super) fn of(varies: [bool; 4]) -> &'static Self {
        static ALL: [OnceLock<Basis>; 16] = [const { OnceLock::new() }; 16];
        let number = varies.iter().fold(0, |number, varies| 2 * number + usize::from(*varies));
        ALL[number].get_or_init(|| {
            Self::new((STRONG..AXES - 1).filter(|axis| varies[axis - STRONG]).collect())
        })
    }

    fn new(weak: Vec<usize>) -> Self {
        let layer = |axis: usize, power: usize, count: usize| {
            TERMS.0[..count].iter().map(move |strong| {
                std::array::from_fn(|at| {
                    if at < STRONG { strong[at] } else { power * usize::from(at == axis) }
                })
            })
        };
        let layers =
            weak.iter().flat_map(|axis| layer(*axis, 1, QUADRATIC).chain(layer(*axis, 2, LINEAR)));
        let powers: Vec<[usize; AXES]> = layer(0, 0, QUARTIC).chain(layers).collect();
        // The corners come first, so that a kink cannot hide in one. The rest are a Kronecker sequence, as Chebyshev's nodes.
        let axes: Vec<usize> = (0..STRONG).chain(weak.iter().copied()).collect();
        let corners = 1 << axes.len();
        let sample = |number: usize| {
            let mut at = [0.0; AXES];
            for (bit, axis) in axes.iter().enumerate() {
                let turns =
                    number as f64 * [2.0, 3.0, 5.0, 7.0, 11.0, 13.0, 17.0_f64][*axis].sqrt();
                let turns = if number < corners { (number >> bit & 1) as f64 / 2.0 } else { turns };
                at[*axis] = (2.0 * PI * turns).cos() * (1.0 - INSET);
            }
            at
        };
        let samples: Vec<Point> = (0..corners + 2 * powers.len() - 8).map(sample).collect();
        let term = |powers: &[usize; AXES], at: &Point| {
            (0..AXES).map(|axis| at[axis].powi(powers[axis] as i32)).product()
        };
        let columns: Vec<Vec<f64>> =
            powers.iter().map(|own| samples.iter().map(|at| term(own, at)).collect()).collect();
        let design = (0..samples.len())
            .map(|at| columns.iter().map(|column| column[at]).collect())
            .collect();
        Self { inverse: pseudo_inverse(&columns), weak, samples, design }
    }

    /// The patch, or else the axes on which to halve the box, a bit for each.
    pub(super) fn fit(&'static self, bounds: Bounds, function: &mut Function) -> Result<Patch, u8> {
        let half: Point = std::array::from_fn(|axis| (bounds.high[axis] - bounds.low[axis]) / 2.0);
        let (centre, mut is_blended): (Point, _) =
            (std::array::from_fn(|axis| bounds.low[axis] + half[axis]), false);
        let mut memory = [0.0; 3];
        let mut call = |at: Point| {
            let (stresses, blended) = function(
                &std::array::from_fn(|axis| centre[axis] + half[axis] * at[axis]),
                &mut memory,
            );
            is_blended |= blended;
            Sample { at, stresses }
        };
        // Lines through the centre give the exponent, and show most misfits at a fifth of the cost.
        let (lines, mut slopes) =
            (self.lines([0.0; AXES], &mut call), [Triple::default(); AXES - 1]);
        for (axis, line) in &lines {
            let [low, high] = [&line[0], &line[line.len() - 1]].map(|sample| sample.stresses);
            for k in 0..3 {
                slopes[*axis].0[k] = Some((high[k] / low[k]).ln() / 2.0)
                    .filter(|slope| slope.abs() < STEEPEST[usize::from(*axis == DIRECTION)])
                    .unwrap_or(0.0);
            }
        }
        let misfits = misfits_along(&lines, &slopes);
        let worst = misfits.into_iter().fold(0.0, f64::max);
        if worst > 1.0 {
            return Err(blamed(misfits, worst));
        }
        let (values, allowed): (Vec<Triple>, Vec<[f64; 3]>) =
            self.samples.iter().map(|at| call(*at).flattened(&slopes)).unzip();
        let terms: Box<[Triple]> = self.inverse.iter().map(|row| combined(row, &values)).collect();
        let misfits = (0..values.len()).flat_map(|at| {
            let (fitted, value, allowed) =
                (combined(&self.design[at], &terms), values[at], allowed[at]);
            (0..3).map(move |k| (((fitted.0[k] - value.0[k]) / allowed[k]).abs(), at))
        });
        // A NaN is the worst of all.
        let (worst, sample) =
            misfits.max_by(|a, b| a.0.total_cmp(&b.0)).expect("there are samples");
        if worst <= 1.0 {
            return Ok(Patch {
                bounds,
                centre,
                scale: half.map(f64::recip),
                slopes,
                terms,
                weak: &self.weak,
                is_blended,
            });
        }
        Err(blamed(misfits_along(&self.lines(self.samples[sample], &mut call), &slopes), worst))
    }

    /// Along each axis `through` a point, evenly spaced samples: one more than the polynomial can pass through.
    fn lines(
        &self,
        through: Point,
        call: &mut dyn FnMut(Point) -> Sample,
    ) -> Vec<(usize, Vec<Sample>)> {
        let line = |axis: usize| {
            let last = if axis < STRONG { DEGREE + 1 } else { 3 };
            let place = |node: usize| (2.0 * node as f64 / last as f64 - 1.0) * (1.0 - INSET);
            (
                axis,
                (0..=last)
                    .map(|node| {
                        call(std::array::from_fn(|at| {
                            if at == axis { place(node) } else { through[at] }
                        }))
                    })
                    .collect(),
            )
        };
        (0..STRONG).chain(self.weak.iter().copied()).map(line).collect()
    }
}

/// The stresses at one place in a box.
struct Sample {
    at: Point,
    stresses: [f64; 3],
}

impl Sample {
    /// The stresses over their exponentials, and the misfit that each may have.
    fn flattened(&self, slopes: &[Triple]) -> (Triple, [f64; 3]) {
        let (stresses, Triple(exponents)) = (self.stresses, combined(&self.at, slopes));
        let [liquid, gas] = [0, 1].map(|k| stresses[k].abs() + stresses[2].abs());
        let (sizes, factors) =
            ([liquid, gas, liquid.min(gas)], [0, 1, 2].map(|k| (-exponents[k]).exp()));
        let values = std::array::from_fn(|k| if k < 3 { stresses[k] * factors[k] } else { 0.0 });
        (Triple(values), [0, 1, 2].map(|k| TOLERANCE * sizes[k] * factors[k] + f64::MIN_POSITIVE))
    }
}

/// On each axis, the misfit that the highest difference along its line foretells, over the one that is allowed.
fn misfits_along(lines: &[(usize, Vec<Sample>)], slopes: &[Triple]) -> [f64; AXES] {
    let mut misfits = [0.0; AXES];
    for (axis, line) in lines {
        let (values, allowed): (Vec<Triple>, Vec<[f64; 3]>) =
            line.iter().map(|sample| sample.flattened(slopes)).unzip();
        // The best fit to a fifth power misses by a twentieth of its difference, and that to a cube by a seventh.
        let (weights, ratio): (&[f64], _) = if *axis < STRONG {
            (&[1.0, -5.0, 10.0, -10.0, 5.0, -1.0], 20.0)
        } else {
            (&[1.0, -3.0, 3.0, -1.0], 7.0)
        };
        let Triple(differences) = combined(weights, &values);
        let misfit = |k: usize| {
            differences[k].abs()
                / (ratio * allowed.iter().fold(f64::MAX, |least, own| least.min(own[k])))
        };
        misfits[*axis] = (0..3).map(misfit).fold(0.0, f64::max);
    }
    misfits
}

/// The axes to halve, from their `misfits` and the `worst` one in the box.
fn blamed(misfits: [f64; AXES], worst: f64) -> u8 {
    let least = misfits.into_iter().fold(f64::MIN_POSITIVE, f64::max)
        * if worst > FAR_OFF { BLAMED } else { 1.0 };
    (0..AXES)
        .fold(0, |axes, axis| axes | u8::from(misfits[axis] >= least.min(FAR_OFF)) << axis)
        .max(1)
}

impl Patch {
    /// The polynomial, and its slopes in the second and third arguments with the exponent's part; and last the exponent.
    #[inline(always)]
    pub(crate) fn evaluate<S: Simd>(&self, simd: S, point: &Point) -> [[f64; 4]; 4] {
        let local =
            |axis: usize| f64x4::splat(simd, (point[axis] - self.centre[axis]) * self.scale[axis]);
        let load = |triple: &Triple| f64x4::simd_from(simd, triple.0);
        let (quartic, layers) =
            self.terms.split_first_chunk::<QUARTIC>().expect("every basis has them");
        let ([a, x, t], zero) = ([local(0), local(1), local(2)], f64x4::splat(simd, 0.0));
        let (mut low, mut exponent) = (
            [zero; QUADRATIC],
            load(&self.slopes[0])
                .mul_add(a, load(&self.slopes[1]).mul_add(x, load(&self.slopes[2]) * t)),
        );
        for (low, term) in low.iter_mut().zip(quartic) {
            *low = load(term);
        }
        for (axis, layer) in self.weak.iter().zip(layers.as_chunks::<{ QUADRATIC + LINEAR }>().0) {
            let w = local(*axis);
            exponent = load(&self.slopes[*axis]).mul_add(w, exponent);
            for term in 0..QUADRATIC {
                let own = if term < LINEAR {
                    load(&layer[QUADRATIC + term]).mul_add(w, load(&layer[term]))
                } else {
                    load(&layer[term])
                };
                low[term] = own.mul_add(w, low[term]);
            }
        }
        // Horner's rule in x, over that in t, over that in the first argument.
        let [mut value, mut by_x, mut by_t] = [zero; 3];
        macro_rules! row {
            ($j:literal: $($k:literal)*) => {{
                let [mut row, mut slope] = [zero; 2];
                $(
                    let mut sum = zero;
                    for i in (0..DEGREE + 1 - $j - $k).rev() {
                        let term = TERMS.1[i][$j][$k];
                        let own = if term < QUADRATIC { low[term] } else { load(&quartic[term]) };
                        sum = if i + $j + $k == DEGREE { own } else { sum.mul_add(a, own) };
                    }
                    (row, slope) = if $j + $k == DEGREE { (sum, slope) } else { (row.mul_add(t, sum), slope.mul_add(t, row)) };
                )*
                (value, by_x, by_t) = (value.mul_add(x, row), by_x.mul_add(x, value), by_t.mul_add(x, slope));
            }};
        }
        row!(4: 0);
        row!(3: 1 0);
        row!(2: 2 1 0);
        row!(1: 3 2 1 0);
        row!(0: 4 3 2 1 0);
        let [by_x, by_t] = [
            value.mul_add(load(&self.slopes[1]), by_x),
            value.mul_add(load(&self.slopes[2]), by_t),
        ];
        [
            value.into(),
            (by_x * self.scale[1]).into(),
            (by_t * self.scale[2]).into(),
            exponent.into(),
        ]
    }
}
