//! Between fields, which are kept component by component, and the linear solver's vectors, which are
//! scaled and ordered cell by cell.

use fearless_simd::Simd;
use fearless_simd_macros::simd;

use crate::fields::{Fields, MOST_UNKNOWNS};
use crate::level::{dispatch, level};

/// `out = (a − b)/scales`. Returns the largest magnitude in each component, or NaN.
pub(super) fn difference(
    [a, b]: [&Fields; 2],
    scales: &[f64; MOST_UNKNOWNS],
    out: &mut [f64],
) -> [f64; MOST_UNKNOWNS] {
    dispatch!(level(), simd => match a.components {
        2 => gather::<_, 2>(simd, a, b, scales, out),
        _ => gather::<_, 4>(simd, a, b, scales, out),
    })
}

/// `out = from + update · scales`
pub(super) fn advance(
    from: &Fields,
    update: &[f64],
    scales: &[f64; MOST_UNKNOWNS],
    out: &mut Fields,
) {
    dispatch!(level(), simd => match from.components {
        2 => scatter::<_, 2>(simd, from, update, scales, out),
        _ => scatter::<_, 4>(simd, from, update, scales, out),
    });
}

#[simd]
fn gather<S: Simd, const C: usize>(
    _: S,
    a: &Fields,
    b: &Fields,
    scales: &[f64; MOST_UNKNOWNS],
    out: &mut [f64],
) -> [f64; MOST_UNKNOWNS] {
    let cells = out.as_chunks_mut::<C>().0;
    let [a, b] =
        [a, b].map(|fields| std::array::from_fn::<_, C, _>(|k| &fields.get(k)[..cells.len()]));
    let (per_scale, mut largest) = (scales.map(f64::recip), [0u64; MOST_UNKNOWNS]);
    for cell in 0..cells.len() {
        for k in 0..C {
            cells[cell][k] = (a[k][cell] - b[k][cell]) * per_scale[k];
            largest[k] = largest[k].max(cells[cell][k].abs().to_bits());
        }
    }
    largest.map(f64::from_bits)
}

#[simd]
fn scatter<S: Simd, const C: usize>(
    _: S,
    from: &Fields,
    update: &[f64],
    scales: &[f64; MOST_UNKNOWNS],
    out: &mut Fields,
) {
    for (k, &scale) in scales.iter().enumerate().take(C) {
        for ((out, from), update) in
            out.get_mut(k).iter_mut().zip(from.get(k)).zip(update.as_chunks::<C>().0)
        {
            *out = from + update[k] * scale;
        }
    }
}
