//! A Runge-Kutta method as data, and its region of absolute stability.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::{Mutex, OnceLock, PoisonError};

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

/// `|g|²` may pass 1 by this much, and weights that sum to within its root of 1 are consistent.
const ROUND_OFF: f64 = 1e-12;

/// The edge of the region is sought between these `|z|`, in steps of `SCAN_RATIO`, along `RAYS` directions.
const SCANNED: [f64; 2] = [1e-3, 1e4];
const SCAN_RATIO: f64 = 1.03;
const RAYS: u32 = 32;

/// A rate is on the real axis if its frequency is under this share of its decay.
const REAL: f64 = 1e-6;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Coefficients {
    a: Vec<Vec<f64>>,
    b: Vec<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    c: Option<Vec<f64>>,
}

#[derive(Debug)]
struct Entry {
    given: Coefficients,
    /// The numerator and the denominator of `g − 1`, by rising power of `z`.
    polynomials: OnceLock<[Vec<f64>; 2]>,
    region: OnceLock<Region>,
}

/// A Butcher tableau. Equal ones are stored once for the life of the process, so that numerics stay plain values.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(from = "Coefficients", into = "Coefficients")]
pub struct Tableau(&'static Entry);

/// Shapes that fit inside a region of absolute stability. Each is infinite where the region has no edge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Region {
    /// Its reach along the negative real axis.
    pub real: f64,
    /// Its reach along the imaginary axis.
    pub imaginary: f64,
    /// The radius of a half disc about the origin.
    pub half_disc: f64,
    /// The radius `r` of the disc `|z + r| ≤ r`.
    pub disc: f64,
}

impl From<Coefficients> for Tableau {
    fn from(given: Coefficients) -> Self {
        static KNOWN: Mutex<Vec<Tableau>> = Mutex::new(Vec::new());
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(tableau) = known.iter().find(|tableau| tableau.0.given == given) {
            return *tableau;
        }
        let entry = Entry { given, polynomials: OnceLock::new(), region: OnceLock::new() };
        let tableau = Self(Box::leak(Box::new(entry)));
        known.push(tableau);
        tableau
    }
}

impl From<Tableau> for Coefficients {
    fn from(tableau: Tableau) -> Self {
        tableau.0.given.clone()
    }
}

impl PartialEq for Tableau {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Tableau {
    /// The classical method of fourth order.
    pub fn rk4() -> Self {
        static RK4: OnceLock<Tableau> = OnceLock::new();
        *RK4.get_or_init(|| {
            let a = vec![vec![], vec![0.5], vec![0.0, 0.5], vec![0.0, 0.0, 1.0]];
            Coefficients { a, b: vec![1.0 / 6.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 6.0], c: None }.into()
        })
    }

    /// The number of stages.
    pub fn stages(self) -> usize {
        self.b().len()
    }

    /// `a_ij`. What a row leaves out is zero.
    pub fn a(self, i: usize, j: usize) -> f64 {
        self.0.given.a.get(i).and_then(|row| row.get(j)).copied().unwrap_or(0.0)
    }

    /// The weights.
    pub fn b(self) -> &'static [f64] {
        &self.0.given.b
    }

    /// The node `c_i`, by default the sum of its row.
    pub fn c(self, i: usize) -> f64 {
        self.0.given.c.as_ref().map_or_else(|| self.row_sum(i), |nodes| nodes[i])
    }

    /// Its order on a linear equation: the number of `k` from 1 up for which `bᵀ Aᵏ⁻¹ 1 = 1/k!`.
    pub fn linear_order(self) -> usize {
        let all = || 0..self.stages();
        let next = |(k, term): &(usize, Vec<f64>)| {
            Some((
                k + 1,
                all()
                    .map(|i| (k + 1) as f64 * all().map(|j| self.a(i, j) * term[j]).sum::<f64>())
                    .collect(),
            ))
        };
        let holds = |(_, term): &(usize, Vec<f64>)| {
            (all().map(|i| self.b()[i] * term[i]).sum::<f64>() - 1.0).abs() <= ROUND_OFF.sqrt()
        };
        std::iter::successors(Some((1, vec![1.0; self.stages()])), next)
            .take(2 * self.stages())
            .take_while(holds)
            .count()
    }

    fn row_sum(self, i: usize) -> f64 {
        (0..self.stages()).map(|j| self.a(i, j)).sum()
    }

    /// Whether `a_ij` is zero for every `j ≥ i + offset`.
    fn is_lower(self, offset: usize) -> bool {
        (0..self.stages()).all(|i| (i + offset..self.stages()).all(|j| self.a(i, j) == 0.0))
    }

    /// Whether each stage needs only the earlier ones.
    pub fn is_explicit(self) -> bool {
        self.is_lower(0)
    }

    /// Whether no stage needs a later one.
    pub fn is_triangular(self) -> bool {
        self.is_lower(1)
    }

    /// Why it is no consistent Runge-Kutta method, if it is none.
    pub fn fault(self) -> Option<String> {
        let (Coefficients { a, b, c }, stages) = (&self.0.given, self.stages());
        let (sum, slack) = (b.iter().sum::<f64>(), ROUND_OFF.sqrt());
        // Some implicit methods, such as Lobatto IIIB, have other nodes.
        let are_row_sums = |c: &Vec<f64>| {
            let is_sum = |i: usize| (c[i] - self.row_sum(i)).abs() <= slack;
            c.len() == stages && (!self.is_explicit() || (0..stages).all(is_sum))
        };
        if a.len() != stages || a.iter().any(|row| row.len() > stages) {
            Some(format!(
                "b has {stages} weights, so a needs {stages} rows of at most {stages} numbers; the first row of an explicit method is empty, or zeros"
            ))
        } else if (sum - 1.0).abs() > slack {
            Some(format!(
                "the weights b sum to {sum} and not to 1, so the method would run at the wrong speed; give them to seven digits or more, or as fractions like \"1/6\""
            ))
        } else if !c.as_ref().is_none_or(are_row_sums) {
            Some("c must be the sums of the rows of a; correct it, or leave it out".into())
        } else {
            None
        }
    }

    /// `g − 1 = z bᵀ (I − zA)⁻¹ 1` for `dv/dt = σ v`, with `z = σ Δt`.
    pub fn gain(self, z: Complex64) -> Complex64 {
        let [above, below] = self
            .0
            .polynomials
            .get_or_init(|| self.polynomials())
            .each_ref()
            .map(|terms| terms.iter().rev().fold(Complex64::ZERO, |sum, term| sum * z + term));
        above / below
    }

    /// By the Faddeev-LeVerrier recursion, `adj(I − zA) = Σ M_k zᵏ` and `det(I − zA) = Σ q_k zᵏ`, with `M_0 = I`,
    /// `q_k = −tr(A M_{k−1})/k` and `M_k = A M_{k−1} + q_k I`.
    fn polynomials(self) -> [Vec<f64>; 2] {
        let all = || 0..self.stages();
        let mut m: Vec<Vec<f64>> =
            all().map(|i| all().map(|j| f64::from(i == j)).collect()).collect();
        let (mut above, mut below) = (vec![0.0], vec![1.0]);
        for k in all() {
            above.push(all().map(|i| self.b()[i] * m[i].iter().sum::<f64>()).sum());
            let entry = |i: usize, j: usize| all().map(|n| self.a(i, n) * m[n][j]).sum::<f64>();
            let q = -all().map(|i| entry(i, i)).sum::<f64>() / (k + 1) as f64;
            m = all()
                .map(|i| all().map(|j| entry(i, j) + q * f64::from(i == j)).collect())
                .collect();
            below.push(q);
        }
        [above, below]
    }

    /// Where `|g| ≤ 1`.
    pub fn region(self) -> Region {
        *self.0.region.get_or_init(|| {
            let is_stable = |z: Complex64| (1.0 + self.gain(z)).norm_sqr() <= 1.0 + ROUND_OFF;
            let along = |angle: f64| reach(|r| is_stable(Complex64::from_polar(r, angle)));
            let shares = || (0..=RAYS).map(|ray| f64::from(ray) / f64::from(RAYS));
            let rays = shares().map(|share| along(FRAC_PI_2 * (1.0 + share)));
            let rim = |r: f64, share: f64| Complex64::from_polar(r, PI * share) - r;
            Region {
                real: along(PI),
                imaginary: along(FRAC_PI_2),
                half_disc: rays.fold(f64::INFINITY, f64::min),
                disc: reach(|r| shares().all(|share| is_stable(rim(r, share)))),
            }
        })
    }
}

/// The greatest size up to which a shape `fits`.
fn reach(fits: impl Fn(f64) -> bool) -> f64 {
    let sizes = std::iter::successors(Some(SCANNED[0]), |size| Some(size * SCAN_RATIO));
    let Some(mut high) = sizes.take_while(|size| *size < SCANNED[1]).find(|size| !fits(*size))
    else {
        return f64::INFINITY;
    };
    let mut low = high / SCAN_RATIO;
    for _ in 0..48 {
        let middle = (low + high) / 2.0;
        *(if fits(middle) { &mut low } else { &mut high }) = middle;
    }
    low
}

impl Region {
    /// The longest step that keeps `σ = −decay ± i frequency` inside one of its shapes.
    pub fn longest_step(self, decay: f64, frequency: f64) -> f64 {
        if frequency <= REAL * decay {
            return self.real / decay;
        }
        let size = decay.hypot(frequency);
        (2.0 * self.disc * decay / size).max(self.half_disc) / size
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn regions_are_the_textbook_ones() {
        let region = Tableau::rk4().region();
        assert!((region.real - 2.785293563405).abs() < 1e-9);
        assert!((region.imaginary - 8f64.sqrt()).abs() < 1e-9);
        assert!((2.6..2.62).contains(&region.half_disc));
        let heun = Coefficients { a: vec![vec![], vec![1.0]], b: vec![0.5, 0.5], c: None };
        let heun = Tableau::from(heun).region();
        assert!((heun.disc - 1.0).abs() < 1e-9 && heun.half_disc < 0.01);
        let a = vec![vec![5.0 / 12.0, -1.0 / 12.0], vec![0.75, 0.25]];
        let radau = Tableau::from(Coefficients { a, b: vec![0.75, 0.25], c: None });
        let z = Complex64::new(-0.3, 0.7);
        let pade = (1.0 + z / 3.0) / (1.0 - 2.0 * z / 3.0 + z * z / 6.0);
        assert!((1.0 + radau.gain(z) - pade).norm() < 1e-15);
        assert_eq!((radau.linear_order(), Tableau::rk4().linear_order()), (3, 4));
        assert!(radau.region().half_disc.is_infinite());
    }
}
