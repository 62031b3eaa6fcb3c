//! Eight cells at a time, on whatever vector unit the processor has.

use fearless_simd::prelude::*;

pub(crate) const LANES: usize = 8;

/// Cells in a block. A kernel's scratch buffers for one block stay in the first-level cache.
pub(crate) const BLOCK: usize = 256;

/// On AVX2 this is two registers. Some spill, but the kernels wait on divisions and are faster for the overlap.
pub(crate) type Lanes<S> = fearless_simd::f64x8<S>;

pub(crate) type Mask<S> = fearless_simd::mask64x8<S>;

/// One quantity over a block and its halo.
#[derive(Clone)]
#[repr(align(64))]
pub(crate) struct Buffer([f64; BLOCK + 3 * LANES]);

impl Buffer {
    pub(crate) fn filled(value: f64) -> Self {
        Self([value; BLOCK + 3 * LANES])
    }
}

impl Default for Buffer {
    fn default() -> Self {
        Self::filled(0.0)
    }
}

impl std::ops::Deref for Buffer {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl std::ops::DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.0
    }
}

/// The first index of each group of lanes in `0..len`, which must be a whole number of groups.
#[inline(always)]
pub(crate) fn groups(len: usize) -> impl Iterator<Item = usize> {
    (0..len / LANES).map(|group| group * LANES)
}

#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, values: &[f64], at: usize) -> Lanes<S> {
    Lanes::from_slice(simd, &values[at..at + LANES])
}

/// The values at `at` and their right-hand neighbours.
#[inline(always)]
pub(crate) fn load_pair<S: Simd>(simd: S, values: &[f64], at: usize) -> (Lanes<S>, Lanes<S>) {
    (load(simd, values, at), load(simd, values, at + 1))
}

#[inline(always)]
pub(crate) fn store<S: Simd>(lanes: Lanes<S>, values: &mut [f64], at: usize) {
    lanes.store_slice(&mut values[at..at + LANES]);
}

/// A running maximum of non-negative values, which unlike `max` never drops a NaN.
///
/// As integers the bits of such values keep their order, and every NaN lies above them. Only AVX-512 has a quick
/// maximum of those, so the other levels keep a sum beside the floats' maximum.
#[derive(Clone, Copy)]
pub(crate) struct NanMax<S: Simd> {
    most: Lanes<S>,
    sum: Lanes<S>,
}

impl<S: Simd> NanMax<S> {
    #[inline(always)]
    pub(crate) fn new(simd: S) -> Self {
        Self { most: Lanes::splat(simd, 0.0), sum: Lanes::splat(simd, 0.0) }
    }

    #[inline(always)]
    pub(crate) fn raise(&mut self, values: Lanes<S>) {
        if is_wide::<S>() {
            self.most = Lanes::from_bits(self.most.to_bits().max(values.to_bits()));
        } else {
            (self.most, self.sum) = (self.most.max(values), self.sum + values);
        }
    }

    #[inline(always)]
    pub(crate) fn get(self) -> f64 {
        let most = f64::from_bits(self.most.to_bits().reduce_max());
        if is_wide::<S>() || self.sum.simd_eq(self.sum).all_true() { most } else { f64::NAN }
    }
}

/// Puts the caller's stack frame on a cache line. Otherwise the compiler spills vectors across lines, or not, as the
/// frames above happen to fall, which can cost a quarter of a step.
#[inline(always)]
pub(crate) fn align_stack() {
    #[repr(align(64))]
    struct Line(#[expect(dead_code, reason = "only its place matters")] u8);
    std::hint::black_box(&mut Line(0));
}

/// Whether a group of lanes is one register. Asked in a `const` block, the other branch is not compiled.
#[inline(always)]
pub(crate) const fn is_wide<S: Simd>() -> bool {
    size_of::<S::f64s>() == size_of::<Lanes<S>>()
}

/// [`NanMax`] for two numbers.
pub(crate) fn nan_max(a: f64, b: f64) -> f64 {
    f64::from_bits(a.to_bits().max(b.to_bits()))
}

/// Asks for the line a block after `values[at]` to be brought towards the cache. A block is read in a burst and then
/// worked on, which the hardware does not foresee.
#[inline(always)]
#[cfg_attr(target_arch = "x86_64", expect(unsafe_code, reason = "there is no safe prefetch"))]
pub(crate) fn prefetch(values: &[f64], at: usize) {
    let _line = values.as_ptr().wrapping_add(at + BLOCK);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction. At any address it changes nothing but timing.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(_line.cast());
    }
}
