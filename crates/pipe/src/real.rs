//! A number, or several at once. A formula that is written for [`Real`] serves a scalar and a vector alike.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

/// A [`Real`], or a constant in its place.
pub trait Operand<R>: Copy {
    /// Itself, as the same kind of number as `like`.
    fn like(self, like: R) -> R;
}

impl<R: Real> Operand<R> for f64 {
    #[inline(always)]
    fn like(self, like: R) -> R {
        like.constant(self)
    }
}

/// Where a comparison holds.
pub trait Mask<R>:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self>
{
    /// `yes` where it holds, and `no` elsewhere.
    fn select(self, yes: R, no: impl Operand<R>) -> R;

    /// Whether it holds anywhere.
    fn any(self) -> bool;

    /// Whether it holds everywhere.
    fn all(self) -> bool;
}

/// The arithmetic of `f64`. Its methods are those of `f64`, to round-off.
#[expect(missing_docs, reason = "each is the method or the comparison of that name")]
pub trait Real:
    Operand<Self>
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
{
    type Mask: Mask<Self>;

    /// `value`, as this kind of number.
    fn constant(self, value: f64) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn cbrt(self) -> Self;
    fn ln(self) -> Self;
    /// Of a number within ±700.
    fn exp(self) -> Self;
    fn powf(self, exponent: f64) -> Self;
    fn powi(self, exponent: i32) -> Self;
    fn copysign(self, sign: Self) -> Self;
    /// `self · factor + term`, in one rounding or in two.
    fn mul_add(self, factor: impl Operand<Self>, term: impl Operand<Self>) -> Self;
    fn min(self, other: impl Operand<Self>) -> Self;
    fn max(self, other: impl Operand<Self>) -> Self;
    fn below(self, other: impl Operand<Self>) -> Self::Mask;
    fn at_most(self, other: impl Operand<Self>) -> Self::Mask;
    fn equals(self, other: impl Operand<Self>) -> Self::Mask;

    #[inline(always)]
    fn above(self, other: impl Operand<Self>) -> Self::Mask {
        other.like(self).below(self)
    }

    #[inline(always)]
    fn recip(self) -> Self {
        self.constant(1.0) / self
    }

    /// `self/divisor`. A vector multiplies by the reciprocal, which several quotients can then share.
    #[inline(always)]
    fn over(self, divisor: Self) -> Self {
        self / divisor
    }

    /// `1 − x`
    #[inline(always)]
    fn complement(self) -> Self {
        self.constant(1.0) - self
    }

    /// `x` held to `[0, 1]`.
    #[inline(always)]
    fn unit(self) -> Self {
        self.max(0.0).min(1.0)
    }

    /// The first half of [`Self::powf`], for a loop that is too long with both.
    #[inline(always)]
    fn begin_power(self, _exponent: f64) -> Self {
        self
    }

    /// The second half, from what the first has `begun`. Only the exponents ⅔ and 0.8 need `self` again.
    #[inline(always)]
    fn end_power(self, exponent: f64, begun: Self) -> Self {
        begun.powf(exponent)
    }

    /// `x²(3 − 2x)` of that, which rises from 0 to 1 with no slope at either end.
    #[inline(always)]
    fn smooth_step(self) -> Self {
        let x = self.unit();
        x * x * x.mul_add(-2.0, 3.0)
    }
}

impl Mask<f64> for bool {
    #[inline(always)]
    fn select(self, yes: f64, no: impl Operand<f64>) -> f64 {
        if self { yes } else { no.like(yes) }
    }

    #[inline(always)]
    fn any(self) -> bool {
        self
    }

    #[inline(always)]
    fn all(self) -> bool {
        self
    }
}

macro_rules! methods {
    ($(fn $name:ident($x:ident $(, $argument:ident: $type:ty)*) -> $output:ty = $value:expr;)*) => {$(
        #[inline(always)]
        fn $name(self $(, $argument: $type)*) -> $output {
            let $x = self;
            $value
        }
    )*};
}

impl Real for f64 {
    type Mask = bool;

    methods! {
        fn constant(_x, value: f64) -> f64 = value;
        fn abs(x) -> f64 = x.abs();
        fn sqrt(x) -> f64 = x.sqrt();
        fn cbrt(x) -> f64 = x.cbrt();
        fn ln(x) -> f64 = x.ln();
        fn exp(x) -> f64 = x.exp();
        fn powf(x, exponent: f64) -> f64 = x.powf(exponent);
        fn powi(x, exponent: i32) -> f64 = x.powi(exponent);
        fn copysign(x, sign: f64) -> f64 = x.copysign(sign);
        fn mul_add(x, factor: impl Operand<f64>, term: impl Operand<f64>) -> f64 = x * factor.like(x) + term.like(x);
        fn min(x, other: impl Operand<f64>) -> f64 = x.min(other.like(x));
        fn max(x, other: impl Operand<f64>) -> f64 = x.max(other.like(x));
        fn below(x, other: impl Operand<f64>) -> bool = x < other.like(x);
        fn at_most(x, other: impl Operand<f64>) -> bool = x <= other.like(x);
        fn equals(x, other: impl Operand<f64>) -> bool = x == other.like(x);
    }
}

/// Added to a divisor that is zero only where its numerator is.
pub const TINY: f64 = 1e-100;
