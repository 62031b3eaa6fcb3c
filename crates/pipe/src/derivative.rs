//! Derivatives of closures that are given as plain functions of `f64`.

/// The derivative of `f` at 0, where `f` varies over distances of about `scale`.
///
/// Central differences on shrinking steps are extrapolated (Richardson), and the estimate that
/// best agrees with its neighbours is kept. That gives about twelve digits for a smooth closure,
/// and beside a kink, such as the laminar limit, it falls to steps that stay on one side.
pub(crate) fn derivative(f: impl Fn(f64) -> f64, scale: f64) -> f64 {
    let mut best = (f64::INFINITY, f64::NAN);
    let mut coarse = [f64::NAN; 3];
    for level in 0..12 {
        let step = scale / 128.0 / 4f64.powi(level);
        let mut fine = [(f(step) - f(-step)) / (2.0 * step); 3];
        fine[1] = fine[0] + (fine[0] - coarse[0]) / 15.0;
        fine[2] = fine[1] + (fine[1] - coarse[1]) / 255.0;
        // Round-off grows as the step shrinks; counting it keeps chance agreement from winning.
        let error = (fine[2] - coarse[1]).abs() + fine[0].abs() * f64::EPSILON * scale / step;
        if error < best.0 {
            best = (error, fine[2]);
        }
        if error <= 1e-11 * fine[2].abs() {
            break;
        }
        coarse = fine;
    }
    best.1
}

#[cfg(test)]
mod tests {
    use super::derivative;

    #[test]
    fn smooth_functions_get_eleven_digits() {
        assert!((derivative(|x| (1.0 + x).powf(-2.3), 1.0) / -2.3 - 1.0).abs() < 1e-11);
    }

    #[test]
    fn a_kink_nearby_is_stepped_around() {
        for distance in [1e-2, 1e-4, 1e-6] {
            let slope = derivative(|x| x.exp() + (x - distance).max(0.0), 1.0);
            assert!((slope - 1.0).abs() < 1e-8, "{distance}: {slope}");
        }
    }
}
