//! The units in which a person would read a line's numbers.

use rollwave_core::words::digits;

use crate::axis::Axis;

#[derive(Clone, Copy)]
pub(crate) struct Unit {
    pub(crate) name: &'static str,
    /// In SI.
    pub(crate) size: f64,
}

impl Unit {
    /// The largest of `units` that `extent` holds twice or more, or else the first.
    fn fitting(extent: f64, units: &[(&'static str, f64)]) -> Self {
        let (name, size) =
            *units.iter().rfind(|(_, size)| extent.abs() >= 2.0 * size).unwrap_or(&units[0]);
        Self { name, size }
    }

    pub(crate) fn of_length(extent: f64) -> Self {
        Self::fitting(extent, &[("m", 1.0), ("km", 1e3)])
    }

    pub(crate) fn of_time(extent: f64) -> Self {
        // Ten minutes are still read in seconds.
        Self::fitting(
            if extent > 700.0 { extent } else { 0.0 },
            &[("s", 1.0), ("min", 60.0), ("h", 3600.0)],
        )
    }

    pub(crate) fn of_pressure(extent: f64) -> Self {
        if extent.abs() >= 1e4 {
            Self { name: "bar", size: 1e5 }
        } else {
            Self { name: "Pa", size: 1.0 }
        }
    }

    /// For values up to `extent` in an SI unit. A plain number is a share.
    pub(crate) fn of(si: &str, extent: f64) -> Self {
        match si {
            "Pa" => Self::of_pressure(extent),
            "1" => Self { name: "%", size: 0.01 },
            _ => Self::plain(
                ["kg/s", "m/s", "m"].into_iter().find(|name| *name == si).unwrap_or_default(),
            ),
        }
    }

    pub(crate) fn plain(name: &'static str) -> Self {
        Self { name, size: 1.0 }
    }

    pub(crate) fn axis(self, quantity: &str) -> Axis {
        Axis::linear(format!("{quantity} ({})", self.name))
    }

    pub(crate) fn one(self, value: f64) -> f64 {
        value / self.size
    }

    pub(crate) fn all<'a>(self, values: impl IntoIterator<Item = &'a f64>) -> Vec<f64> {
        values.into_iter().map(|value| self.one(*value)).collect()
    }

    /// A time of a run, to `count` digits.
    pub(crate) fn time(seconds: f64, count: usize) -> String {
        let unit = Self::of_time(seconds);
        format!("{} {}", digits(unit.one(seconds), count), unit.name)
    }

    /// Such as `1.250 h`.
    pub(crate) fn text(self, value: f64) -> String {
        format!("{} {}", digits(self.one(value), 4), self.name)
    }
}
