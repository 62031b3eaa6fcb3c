//! Eight numbers as one [`Real`].

mod elementary;

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use fearless_simd::prelude::*;
use rollwave_pipe::real::{self, Operand, Real};

use crate::lanes::{Lanes, Mask};
use elementary::{LEAST_ROOTED, exp, ln, root_power, rough_root};

#[derive(Clone, Copy)]
pub(crate) struct Vector<S: Simd>(pub(crate) Lanes<S>);

#[derive(Clone, Copy)]
pub(crate) struct VectorMask<S: Simd>(pub(crate) Mask<S>);

macro_rules! operators {
    ($($type:ident: $trait:ident$(<$other:ty>)?::$name:ident($a:ident $(, $b:ident)?) = $value:expr;)*) => {$(
        impl<S: Simd> $trait$(<$other>)? for $type<S> {
            type Output = Self;

            #[inline(always)]
            fn $name(self $(, $b: $other)?) -> Self {
                let $a = self.0;
                Self($value)
            }
        }
    )*};
}

operators! {
    Vector: Neg::neg(a) = -a;
    Vector: Add<Self>::add(a, b) = a + b.0;
    Vector: Sub<Self>::sub(a, b) = a - b.0;
    Vector: Mul<Self>::mul(a, b) = a * b.0;
    Vector: Div<Self>::div(a, b) = a / b.0;
    Vector: Add<f64>::add(a, b) = a + b;
    Vector: Sub<f64>::sub(a, b) = a - b;
    Vector: Mul<f64>::mul(a, b) = a * b;
    Vector: Div<f64>::div(a, b) = Mul::mul(a, b.recip());
    VectorMask: Not::not(a) = !a;
    VectorMask: BitAnd<Self>::bitand(a, b) = a & b.0;
    VectorMask: BitOr<Self>::bitor(a, b) = a | b.0;
}

impl<S: Simd> Operand<Self> for Vector<S> {
    #[inline(always)]
    fn like(self, _: Self) -> Self {
        self
    }
}

impl<S: Simd> real::Mask<Vector<S>> for VectorMask<S> {
    #[inline(always)]
    fn select(self, yes: Vector<S>, no: impl Operand<Vector<S>>) -> Vector<S> {
        Vector(self.0.select(yes.0, no.like(yes).0))
    }

    #[inline(always)]
    fn any(self) -> bool {
        self.0.any_true()
    }

    #[inline(always)]
    fn all(self) -> bool {
        self.0.all_true()
    }
}

macro_rules! methods {
    ($($output:ident: $name:ident($x:ident $(, $argument:ident)*) = $value:expr;)*) => {$(
        #[inline(always)]
        fn $name(self $(, $argument: impl Operand<Self>)*) -> $output<S> {
            let ($x, $($argument),*) = (self.0, $($argument.like(self).0),*);
            $output($value)
        }
    )*};
}

impl<S: Simd> Real for Vector<S> {
    type Mask = VectorMask<S>;

    methods! {
        Vector: abs(x) = x.abs();
        Vector: sqrt(x) = x.sqrt();
        Vector: ln(x) = ln(x);
        Vector: exp(x) = exp(x);
        Vector: mul_add(x, factor, term) = x.mul_add(factor, term);
        Vector: min(x, other) = x.min(other);
        Vector: max(x, other) = x.max(other);
        VectorMask: below(x, other) = x.simd_lt(other);
        VectorMask: at_most(x, other) = x.simd_le(other);
        VectorMask: equals(x, other) = x.simd_eq(other);
    }

    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self(Lanes::splat(self.0.simd, value))
    }

    #[inline(always)]
    fn copysign(self, sign: Self) -> Self {
        Self(self.0.copysign(sign.0))
    }

    #[inline(always)]
    fn over(self, divisor: Self) -> Self {
        self * divisor.recip()
    }

    #[inline(always)]
    fn cbrt(self) -> Self {
        self / self.powf(2.0 / 3.0)
    }

    #[inline(always)]
    fn powf(self, exponent: f64) -> Self {
        self.end_power(exponent, self.begin_power(exponent))
    }

    /// The exponent is a constant, so only one arm is compiled. Under [`LEAST_ROOTED`] a root falls in proportion.
    #[inline(always)]
    fn begin_power(self, exponent: f64) -> Self {
        Self(match exponent {
            0.8 => rough_root::<S, 5>(self.0.max(LEAST_ROOTED)),
            _ if exponent == 2.0 / 3.0 => rough_root::<S, 3>(self.0.max(LEAST_ROOTED)),
            _ => ln(self.0),
        })
    }

    #[inline(always)]
    fn end_power(self, exponent: f64, begun: Self) -> Self {
        Self(match exponent {
            0.8 => root_power::<S, 5>(self.0, begun.0),
            _ if exponent == 2.0 / 3.0 => root_power::<S, 3>(self.0, begun.0),
            _ => exp(begun.0 * exponent),
        })
    }

    /// For exponents from 0 to 31.
    #[inline(always)]
    fn powi(self, exponent: i32) -> Self {
        let (mut power, mut square) = (self.constant(1.0), self);
        for bit in 0..5 {
            if exponent >> bit & 1 == 1 {
                power = power * square;
            }
            square = square * square;
        }
        power
    }
}
