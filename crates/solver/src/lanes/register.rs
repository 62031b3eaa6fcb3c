//! One vector register of numbers, with the arithmetic of one number.
//!
//! It is as wide as the processor's own: a wider one would spill out of the 16 registers of AVX2. Each lane's
//! result depends on that lane alone, so the width changes no bit.

use std::ops::{Add, AddAssign, BitAnd, BitOr, Div, Index, Mul, MulAssign, Neg, Sub};

use fearless_simd::prelude::*;

type Floats<S> = <S as Simd>::f64s;
type Bits<S> = <S as Simd>::u64s;

#[derive(Clone, Copy)]
pub(crate) struct Lanes<S: Simd> {
    pub(crate) simd: S,
    values: Floats<S>,
}

/// The outcome of a comparison, in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Mask<S: Simd>(<Floats<S> as SimdBase<S>>::Mask);

/// Lanes, or one number for all of them.
pub(crate) trait Operand<S: Simd>: Copy {
    fn spread(self, simd: S) -> Floats<S>;
}

impl<S: Simd> Operand<S> for f64 {
    #[inline(always)]
    fn spread(self, simd: S) -> Floats<S> {
        Floats::<S>::splat(simd, self)
    }
}

impl<S: Simd> Operand<S> for Lanes<S> {
    #[inline(always)]
    fn spread(self, _: S) -> Floats<S> {
        self.values
    }
}

/// Methods that the vector crate has under the same names.
macro_rules! forward {
    ($wrap:path => $result:ty: $($name:ident($($operand:ident),*)),*) => {$(
        #[inline(always)]
        pub(crate) fn $name(self, $($operand: impl Operand<S>),*) -> $result {
            $wrap(self.values.$name($($operand.spread(self.simd)),*))
        }
    )*};
}

impl<S: Simd> Lanes<S> {
    pub(crate) const WIDTH: usize = Floats::<S>::LEN;

    #[inline(always)]
    fn new(values: Floats<S>) -> Self {
        Self { simd: values.token(), values }
    }

    #[inline(always)]
    pub(crate) fn splat(simd: S, value: f64) -> Self {
        Self::new(value.spread(simd))
    }

    /// There must be exactly [`Self::WIDTH`] `values`.
    #[inline(always)]
    pub(crate) fn from_slice(simd: S, values: &[f64]) -> Self {
        Self::new(Floats::<S>::from_slice(simd, values))
    }

    #[inline(always)]
    pub(crate) fn store_slice(self, out: &mut [f64]) {
        self.values.store_slice(out);
    }

    #[inline(always)]
    pub(crate) fn from_bits(bits: Bits<S>) -> Self {
        Self::new(Floats::<S>::from_bits(bits))
    }

    #[inline(always)]
    pub(crate) fn to_bits(self) -> Bits<S> {
        self.values.to_bits()
    }

    #[inline(always)]
    pub(crate) fn reduce_min(self) -> f64 {
        self.values.reduce_min()
    }

    #[inline(always)]
    pub(crate) fn reduce_max(self) -> f64 {
        self.values.reduce_max()
    }

    /// The even and the odd entries of `self` followed by `next`.
    #[inline(always)]
    pub(crate) fn deinterleave(self, next: Self) -> [Self; 2] {
        let (even, odd) = self.values.deinterleave(next.values);
        [Self::new(even), Self::new(odd)]
    }

    /// Undoes [`Self::deinterleave`].
    #[inline(always)]
    pub(crate) fn interleave(self, odd: Self) -> [Self; 2] {
        let (first, next) = self.values.interleave(odd.values);
        [Self::new(first), Self::new(next)]
    }

    forward!(Self::new => Self: abs(), sqrt(), min(a), max(a), copysign(a), mul_add(a, b), mul_sub(a, b));
    forward!(Mask => Mask<S>: simd_eq(a), simd_lt(a), simd_le(a), simd_gt(a), simd_ge(a));
}

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<S: Simd, T: Operand<S>> $operator<T> for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: T) -> Self {
                Self::new(self.values.$method(other.spread(self.simd)))
            }
        }

        impl<S: Simd> $operator<Lanes<S>> for f64 {
            type Output = Lanes<S>;

            #[inline(always)]
            fn $method(self, other: Lanes<S>) -> Lanes<S> {
                Lanes::splat(other.simd, self).$method(other)
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd, T: Operand<S>> AddAssign<T> for Lanes<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: T) {
        *self = *self + other;
    }
}

impl<S: Simd, T: Operand<S>> MulAssign<T> for Lanes<S> {
    #[inline(always)]
    fn mul_assign(&mut self, other: T) {
        *self = *self * other;
    }
}

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(-self.values)
    }
}

impl<S: Simd> Index<usize> for Lanes<S> {
    type Output = f64;

    #[inline(always)]
    fn index(&self, lane: usize) -> &f64 {
        &self.values[lane]
    }
}

impl<S: Simd> Mask<S> {
    #[inline(always)]
    pub(crate) fn select(self, then: Lanes<S>, otherwise: Lanes<S>) -> Lanes<S> {
        Lanes::new(self.0.select(then.values, otherwise.values))
    }

    #[inline(always)]
    pub(crate) fn any_true(self) -> bool {
        self.0.any_true()
    }

    #[inline(always)]
    pub(crate) fn all_true(self) -> bool {
        self.0.all_true()
    }

    #[inline(always)]
    pub(crate) fn to_bitmask(self) -> u64 {
        self.0.to_bitmask()
    }
}

impl<S: Simd> BitAnd for Mask<S> {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl<S: Simd> BitOr for Mask<S> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
