//! Prints the nanoseconds that one lane of a fused multiply-add takes, when nothing else holds it up: peak LEVEL

use std::arch::x86_64::*;
use std::hint::black_box;
use std::time::Instant;

/// More independent sums than any processor has in flight, and few enough for 16 registers.
const SUMS: usize = 12;
const ROUNDS: usize = 20_000_000;

macro_rules! peak {
    ($name:ident, $features:literal, $splat:ident, $fused:ident) => {
        #[target_feature(enable = $features)]
        fn $name() -> f64 {
            let (mut sums, half) = (black_box([$splat(1.0); SUMS]), black_box($splat(0.5)));
            let start = Instant::now();
            for _ in 0..ROUNDS {
                for sum in &mut sums {
                    *sum = $fused(*sum, half, half);
                }
            }
            black_box(sums);
            1e9 * start.elapsed().as_secs_f64() / (ROUNDS * size_of_val(&sums) / 8) as f64
        }
    };
}
peak!(avx2, "avx2,fma", _mm256_set1_pd, _mm256_fmadd_pd);
peak!(avx512, "avx512f", _mm512_set1_pd, _mm512_fmadd_pd);

fn main() {
    // SAFETY: each arm has checked that the processor has its level.
    let nanoseconds = match std::env::args().nth(1).as_deref() {
        Some("avx2") if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") => unsafe {
            avx2()
        },
        Some("avx512") if is_x86_feature_detected!("avx512f") => unsafe { avx512() },
        _ => panic!("give avx2 or avx512, whichever this processor has"),
    };
    println!("{nanoseconds}");
}
