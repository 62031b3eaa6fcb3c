//! Seeded noise.

/// The `index`th value of a sequence that is uniform on (−1, 1).
///
/// This is SplitMix64. It is written out because stored cases depend on these very numbers, which
/// no library of random numbers promises to keep.
pub fn noise(seed: u64, index: u64) -> f64 {
    let mix = |mut z: u64| {
        z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        z ^ (z >> 31)
    };
    let bits =
        mix(mix(seed).wrapping_add(index.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15)));
    ((bits >> 12) as f64 + 0.5) / (1u64 << 51) as f64 - 1.0
}

#[cfg(test)]
mod tests {
    /// SplitMix64's first output from the state 0 is 0xE220A8397B1DCDAF.
    #[test]
    fn the_sequence_is_splitmix64() {
        let expected = 0xE220_A839_7B1D_CDAF_u64 as f64 / 2f64.powi(63) - 1.0;
        assert!((super::noise(0, 0) - expected).abs() < 1e-15);
    }
}
