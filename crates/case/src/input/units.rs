//! Quantities with units.

use std::f64::consts::PI;

use super::excerpt;
use super::numeral::split;

/// What a quantity measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Dimension {
    Number,
    Length,
    Time,
    Frequency,
    Angle,
    Velocity,
    Acceleration,
    Density,
    Viscosity,
    Diffusivity,
    Pressure,
    Temperature,
    MolarMass,
    MassRate,
    Tension,
    VolumeRate,
    /// A volume at standard conditions per time, which is read as mol/s.
    StandardRate,
    Volume,
    PerPressure,
    /// A mass rate per pressure.
    Productivity,
    /// A volume rate per pressure.
    VolumeProductivity,
}

const FOOT: f64 = 0.3048;
const POUND: f64 = 0.453_592_37;
const PSI: f64 = POUND * 9.806_65 / (0.0254 * 0.0254);

const BARREL: f64 = 0.158_987_294_928;
const GALLON: f64 = BARREL / 42.0;
const IMPERIAL_GALLON: f64 = 4.546_09e-3;
const CUBIC_FOOT: f64 = FOOT * FOOT * FOOT;
const ATMOSPHERE: f64 = 101_325.0;
pub(crate) const GAS_CONSTANT: f64 = 8.314_462_618_153_24;

/// The moles in a cubic metre at 15 °C and 1.01325 bar, and in a cubic foot at 60 °F and 14.696 psia.
const STANDARD_METRE: f64 = ATMOSPHERE / (GAS_CONSTANT * 288.15);
const STANDARD_FOOT: f64 = 14.696 * PSI * FOOT * FOOT * FOOT / (GAS_CONSTANT * 519.67 / 1.8);

/// The moles in a normal cubic metre, at 0 °C and 1.01325 bar.
const NORMAL_METRE: f64 = ATMOSPHERE / (GAS_CONSTANT * 273.15);

/// A unit's spellings, and its size in SI as a ratio.
type Unit = (&'static str, f64, f64);

impl Dimension {
    #[rustfmt::skip]
    const ALL: [Self; 21] = {
        use Dimension::*;
        [
            Number, Length, Time, Frequency, Angle, Velocity, Acceleration, Density, Viscosity, Diffusivity,
            Pressure, Temperature, MolarMass, MassRate, Tension, VolumeRate, StandardRate, Volume, PerPressure,
            Productivity, VolumeProductivity,
        ]
    };

    /// Its name, and its units with the SI one first.
    #[rustfmt::skip]
    fn table(self) -> (&'static str, &'static [Unit]) {
        match self {
            Self::Number => ("a plain number", &[("", 1.0, 1.0), ("%", 1.0, 100.0)]),
            Self::Length => ("a length", &[
                ("m|metre|metres|meter|meters", 1.0, 1.0), ("km|kilometres|kilometers", 1e3, 1.0), ("cm", 1.0, 1e2), ("mm", 1.0, 1e3),
                ("um|micron", 1.0, 1e6), ("in|inch|inches|\"|″|”", 254.0, 1e4), ("ft|foot|feet", 3048.0, 1e4), ("mi|mile|miles", 1_609_344.0, 1e3),
            ]),
            Self::Time => ("a time", &[
                ("s|sec|secs|second|seconds", 1.0, 1.0), ("ms", 1.0, 1e3), ("us", 1.0, 1e6), ("min|mins|minute|minutes", 60.0, 1.0),
                ("h|hr|hrs|hour|hours", 3600.0, 1.0), ("d|day|days", 86400.0, 1.0),
            ]),
            Self::Frequency => ("a frequency", &[("Hz|1/s|/s", 1.0, 1.0), ("kHz", 1e3, 1.0)]),
            Self::Angle => ("an angle", &[("rad", 1.0, 1.0), ("deg|°|degree|degrees", PI / 180.0, 1.0), ("%", 1.0, 100.0)]),
            Self::Velocity => ("a velocity", &[
                ("m/s", 1.0, 1.0), ("cm/s", 1.0, 1e2), ("mm/s", 1.0, 1e3), ("km/s", 1e3, 1.0),
                ("km/h", 1.0, 3.6), ("ft/s", 3048.0, 1e4), ("m/min", 1.0, 60.0), ("ft/min", 3048.0, 6e5),
            ]),
            Self::Acceleration => ("an acceleration", &[("m/s2", 1.0, 1.0), ("ft/s2", 3048.0, 1e4)]),
            Self::Density => ("a density", &[
                ("kg/m3|g/L", 1.0, 1.0), ("g/cm3|g/cc|g/mL|kg/L", 1e3, 1.0),
                ("lb/ft3|lbm/ft3", POUND, CUBIC_FOOT),
            ]),
            Self::Viscosity => ("a dynamic viscosity", &[
                ("Pa s|kg/(m s)|N s/m2", 1.0, 1.0), ("cP|mPa s", 1.0, 1e3), ("uPa s", 1.0, 1e6), ("P", 1.0, 10.0),
            ]),
            Self::Diffusivity => ("a kinematic viscosity", &[
                ("m2/s", 1.0, 1.0), ("cm2/s|St", 1.0, 1e4), ("mm2/s|cSt", 1.0, 1e6), ("ft2/s", FOOT * FOOT, 1.0),
            ]),
            Self::Pressure => ("a pressure", &[
                ("Pa", 1.0, 1.0), ("kPa", 1e3, 1.0), ("MPa", 1e6, 1.0), ("bar|bara", 1e5, 1.0),
                ("mbar|hPa", 1e2, 1.0), ("atm", 101_325.0, 1.0), ("psi|psia", PSI, 1.0),
                ("barg|bar(g)", 1e5, 1.0), ("psig|psi(g)", PSI, 1.0), ("kPag|kPa(g)", 1e3, 1.0),
                ("MPag|MPa(g)", 1e6, 1.0), ("mbarg|mbar(g)", 1e2, 1.0),
            ]),
            Self::Temperature => ("a temperature", &[("K", 1.0, 1.0), ("degC|°C|C", 1.0, 1.0), ("degF|°F|F", 5.0, 9.0)]),
            Self::MolarMass => ("a molar mass", &[("kg/mol", 1.0, 1.0), ("g/mol|kg/kmol", 1.0, 1e3)]),
            Self::Tension => ("a surface tension", &[("N/m", 1.0, 1.0), ("mN/m|dyn/cm", 1.0, 1e3)]),
            Self::MassRate => ("a mass rate", &[
                ("kg/s", 1.0, 1.0), ("g/s", 1.0, 1e3), ("kg/min", 1.0, 60.0), ("kg/h", 1.0, 3600.0), ("kg/d", 1.0, 86400.0),
                ("t/h|tonne/h", 1.0, 3.6), ("t/d|tonne/d", 1.0, 86.4), ("lb/s|lbm/s", POUND, 1.0), ("lb/h|lbm/h", POUND, 3600.0),
                ("lb/min|lbm/min", POUND, 60.0), ("lb/d|lbm/d", POUND, 86400.0),
            ]),
            Self::VolumeRate => ("a volume rate", &[
                ("m3/s|cms|cumec|cumecs", 1.0, 1.0), ("m3/min", 1.0, 60.0), ("m3/h", 1.0, 3600.0), ("m3/d", 1.0, 86400.0),
                ("L/s|lps", 1.0, 1e3), ("L/min|lpm", 1.0, 6e4), ("L/h|lph", 1.0, 3.6e6), ("L/d", 1.0, 8.64e7), ("ML/d|MLD|mld", 1.0, 86.4),
                ("bbl/d|bpd|STB/d|b/d|bopd|bwpd|blpd", BARREL, 86400.0), ("bbl/h|bph", BARREL, 3600.0), ("bbl/min", BARREL, 60.0), ("kbbl/d|kbpd", BARREL, 86.4),
                ("gal/s", GALLON, 1.0), ("gpm|gal/min|USgpm", GALLON, 60.0), ("gph|gal/h", GALLON, 3600.0), ("gpd|gal/d", GALLON, 86400.0),
                ("MGD|mgd|Mgal/d", 1e6 * GALLON, 86400.0), ("Igpm", IMPERIAL_GALLON, 60.0), ("IMGD|MIGD", 1e6 * IMPERIAL_GALLON, 86400.0),
                ("ft3/s|cfs", CUBIC_FOOT, 1.0), ("ft3/min|cfm", CUBIC_FOOT, 60.0), ("ft3/h|cfh", CUBIC_FOOT, 3600.0), ("ft3/d", CUBIC_FOOT, 86400.0),
                ("acre-ft/d|ac-ft/d", 43_560.0 * CUBIC_FOOT, 86400.0),
            ]),
            Self::Volume => ("a volume", &[
                ("m3", 1.0, 1.0), ("L|litre|litres|liter|liters", 1.0, 1e3), ("ft3", CUBIC_FOOT, 1.0), ("bbl", BARREL, 1.0), ("gal", GALLON, 1.0),
            ]),
            Self::PerPressure => ("a gain", &[
                ("1/Pa|/Pa", 1.0, 1.0), ("1/kPa|/kPa", 1.0, 1e3), ("1/bar|/bar", 1.0, 1e5), ("1/MPa|/MPa", 1.0, 1e6), ("1/psi|/psi", 1.0, PSI),
                ("%/kPa", 1.0, 1e5), ("%/bar", 1.0, 1e7), ("%/psi", 0.01, PSI),
            ]),
            Self::Productivity => ("a mass rate per pressure", &[
                ("kg/s/Pa|kg/(s Pa)", 1.0, 1.0), ("kg/s/kPa|kg/(s kPa)", 1.0, 1e3), ("kg/s/bar|kg/(s bar)", 1.0, 1e5), ("kg/s/MPa|kg/(s MPa)", 1.0, 1e6),
                ("kg/h/bar|kg/(h bar)", 1.0, 3.6e8), ("t/d/bar|t/(d bar)", 1.0, 8.64e6), ("lb/s/psi|lb/(s psi)", POUND, PSI),
            ]),
            Self::VolumeProductivity => ("a volume rate per pressure", &[
                ("m3/s/Pa|m3/(s Pa)", 1.0, 1.0), ("L/s/bar", 1.0, 1e8), ("m3/h/bar|m3/(h bar)", 1.0, 3.6e8), ("m3/d/bar|m3/day/bar|m3/(d bar)", 1.0, 8.64e9),
                ("bbl/d/psi|STB/d/psi|bpd/psi|bbl/day/psi|STB/day/psi", BARREL, 86400.0 * PSI),
            ]),
            Self::StandardRate => ("a standard volume rate", &[
                ("mol/s", 1.0, 1.0), ("Sm3/s", STANDARD_METRE, 1.0), ("Sm3/h", STANDARD_METRE, 3600.0), ("Sm3/d", STANDARD_METRE, 86400.0),
                ("MMSm3/d", 1e6 * STANDARD_METRE, 86400.0), ("scf/d|scfd", STANDARD_FOOT, 86400.0),
                ("Mscfd|Mscf/d", 1e3 * STANDARD_FOOT, 86400.0), ("MMscfd|MMscf/d", 1e6 * STANDARD_FOOT, 86400.0),
                ("scfm|scf/min", STANDARD_FOOT, 60.0), ("scfh|scf/h", STANDARD_FOOT, 3600.0), ("kSm3/d", 1e3 * STANDARD_METRE, 86400.0),
                ("Sm3/min", STANDARD_METRE, 60.0), ("Nm3/min", NORMAL_METRE, 60.0), ("Nm3/s", NORMAL_METRE, 1.0), ("Nm3/h", NORMAL_METRE, 3600.0), ("Nm3/d", NORMAL_METRE, 86400.0),
            ]),
        }
    }

    /// The SI unit, in which a bare number is read.
    pub fn si(self) -> &'static str {
        self.table().1[0].0.split('|').next().unwrap_or_default()
    }

    /// The spellings of every unit, for a message or the manual.
    pub fn units(self) -> String {
        let names = self.table().1.iter().flat_map(|unit| unit.0.split('|').next());
        names.filter(|name| !name.is_empty()).collect::<Vec<_>>().join(", ")
    }

    /// Whether `unit` is one of its units.
    pub(super) fn knows(self, unit: &str) -> bool {
        !unit.is_empty() && self.find(unit).is_some()
    }

    /// The dimension of which `unit` is a unit, if there is one.
    pub(super) fn of(unit: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|dimension| dimension.knows(unit))
    }

    /// Whether `first` and `second` are spellings of one of its units.
    pub(super) fn is_same_unit(self, first: &str, second: &str) -> bool {
        self.knows(first) && self.find(first) == self.find(second)
    }

    /// What a message calls it.
    pub(super) fn name(self) -> &'static str {
        self.table().0
    }

    fn find(self, unit: &str) -> Option<&'static Unit> {
        // Fast path: this is called for every row of a table.
        if let Some(exact) =
            self.table().1.iter().find(|known| known.0.split('|').any(|name| name == unit))
        {
            return Some(exact);
        }
        let mut unit = plain(as_quotient(unit).as_deref().unwrap_or(unit));
        for (long, short) in [("/sec", "/s"), ("/hr", "/h"), ("/hour", "/h"), ("/day", "/d")] {
            if unit.to_ascii_lowercase().ends_with(long) {
                unit.replace_range(unit.len() - long.len().., short);
            }
        }
        // Letter case matters only between milli and mega, and not even there in all capitals.
        let is_capitals = !unit.contains(char::is_lowercase);
        let same = |name: String| {
            let is_prefixed = name.starts_with(['m', 'M'])
                && !(is_capitals || name.starts_with("mi"))
                && name.chars().nth(1).is_some_and(char::is_alphabetic)
                && name.len() < 5;
            name.eq_ignore_ascii_case(&unit) && (!is_prefixed || name[..1] == unit[..1])
        };
        self.table().1.iter().find(|known| known.0.split('|').map(plain).any(same))
    }

    /// `value` in `unit`, as SI.
    pub(super) fn convert(self, value: f64, unit: &str) -> Result<f64, String> {
        if unit.is_empty() && self == Self::Angle && value != 0.0 {
            return Err(format!(
                "an angle needs its unit: write \"{value} deg\" or \"{value} rad\""
            ));
        } else if unit.is_empty() && self == Self::StandardRate && value != 0.0 {
            return Err(format!("{value} needs its unit, where others are standard volumes"));
        } else if unit.is_empty() {
            return Ok(value);
        }
        if let Some((names, times, over)) = self.find(unit) {
            let offset = [("degC", 273.15), ("degF", 459.67)]
                .into_iter()
                .find(|(name, _)| names.starts_with(name));
            let gauge = ["barg", "psig", "kPag", "MPag", "mbarg"]
                .iter()
                .any(|name| names.starts_with(name));
            let si = (value + offset.map_or(0.0, |(_, offset)| offset)) * times / over
                + if gauge { ATMOSPHERE } else { 0.0 };
            // A slope in per cent is rise over horizontal run.
            let si = if self == Self::Angle && *names == "%" { si.atan() } else { si };
            // Rounding to 15 digits makes "0.89 cP" the same float as 0.00089.
            return Ok(if times == over || self == Self::Angle {
                si
            } else {
                format!("{si:.14e}").parse().unwrap_or(si)
            });
        }
        let (wanted, unit_name) = (self.name(), excerpt(unit));
        let allowed =
            if self == Self::Number { String::new() } else { format!(" ({})", self.units()) };
        Err(match Self::of(unit) {
            Some(other) => format!(
                "`{unit_name}` is a unit of {}, where {wanted} is expected{allowed}",
                other.name()
            ),
            None if self == Self::Time && unit.contains(|c: char| c.is_ascii_digit()) => {
                "write a duration with a unit on each part and the largest first, as 1d2h30min; a table's dates are written as 2024-03-02 08:00:00".into()
            }
            None => format!("`{unit_name}` is not a known unit of {wanted}{allowed}"),
        })
    }

    /// Reads a number with an optional unit, such as `100 mm`, as SI.
    pub fn parse(self, text: &str) -> Result<f64, String> {
        let (value, unit) = split(text)?;
        Some(self.convert(value, &unit)?)
            .filter(|value| value.is_finite())
            .ok_or_else(|| "it is too large to be finite".into())
    }
}

/// A unit without the marks that may be typed in several ways.
fn plain(unit: &str) -> String {
    // A hyphen joins units, as in Pa-s; before a digit it is a sign.
    let is_sign = |at: usize| {
        unit[at..].starts_with('-') && unit[at + 1..].starts_with(|c: char| c.is_numeric())
    };
    let is_kept =
        |(at, c): &(usize, char)| is_sign(*at) || !(c.is_whitespace() || "^*·⋅.-".contains(*c));
    let kept = unit.char_indices().filter(is_kept).map(|(_, c)| c);
    kept.map(|c| match c {
        '²' => '2',
        '³' => '3',
        'µ' | 'μ' => 'u',
        'º' | '˚' => '°',
        c => c,
    })
    .collect()
}

/// `kg m-3`, as netCDF files have it, as `kg/m3`.
fn as_quotient(unit: &str) -> Option<String> {
    let (over, under) = unit.trim().rsplit_once(' ')?;
    let (under, power) = under.split_once('-')?;
    let under = under.trim_end_matches(['^', '*']);
    matches!(power, "1" | "2" | "3").then(|| format!("{over}/{under}{}", power.replace('1', "")))
}

#[cfg(test)]
mod tests {
    use super::Dimension::*;

    #[test]
    fn units_convert_exactly_where_they_can() {
        for (dimension, text, si) in [
            (Length, "100 mm", 0.1),
            (Length, "4in", 0.1016),
            (Length, "\u{a0}2e1\u{202f}µm ", 2e-5),
            (Viscosity, "1 cp", 1e-3),
            (Viscosity, "1.5 mPa·s", 1.5e-3),
            (Pressure, "8 Bar", 8e5),
            (Density, "0.998 g/cm³", 998.0),
            (Angle, "−1°", -1f64.to_radians()),
            (Angle, "0", 0.0),
            (Temperature, "20 °C", 293.15),
            (Pressure, "3 barg", 401_325.0),
            (Frequency, "2 1/s", 2.0),
            (Number, "14 %", 0.14),
            (Length, "5 MM", 5e-3),
            (Pressure, "2 MPA", 2e6),
            (Time, "2 Min", 120.0),
            (VolumeRate, "86.4 ML/d", 1.0),
            (Density, "998 kg m-3", 998.0),
            (Velocity, "2 cm s^-1", 0.02),
        ] {
            assert_eq!(dimension.parse(text), Ok(si), "{text}");
        }
        assert!((Temperature.parse("68 degF").unwrap() - 293.15).abs() < 1e-12);
        assert!((Pressure.parse("1 psi").unwrap() - 6894.757).abs() < 1e-3);
    }

    #[test]
    fn what_is_ambiguous_is_refused_with_its_cause() {
        for (dimension, text, cause) in [
            (Length, "1,000 m", "comma"),
            (Length, "1 000 m", "grouping"),
            (Length, "1.000.000", "finite number"),
            (Length, "3 bar", "unit of a pressure"),
            (Length, "3 Mm", "not a known unit"),
            (Pressure, "3 mPa", "not a known unit"),
            (Pressure, "3 mPag", "not a known unit"),
            (VolumeRate, "3 mL/d", "not a known unit"),
            (Length, "3 barg", "unit of a pressure"),
            (Density, "998 kg/m-3", "not a known unit"),
            (Viscosity, "1 cSt", "kinematic"),
            (Angle, "1", "needs its unit"),
            (Length, "1e999 m", "finite"),
            (Length, "NaN", "finite"),
            (Length, "", "finite"),
            (Length, "1 é", "not a known unit"),
        ] {
            assert!(dimension.parse(text).unwrap_err().contains(cause), "{text}");
        }
    }
}
