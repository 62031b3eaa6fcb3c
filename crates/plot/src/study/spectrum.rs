//! A spectrum.

use rollwave_core::internal::is_log;
use rollwave_core::study::{Against, DominantWave, Spectrum, SpectrumCurve};
use rollwave_core::words::{self, about, digits};
use rollwave_core::{WaveCurve, WaveKind};
use rollwave_measure::range;

use crate::axis::Axis;
use crate::columns::headed;
use crate::figure::{Dash, Figure, Series};

/// The rows of each curve that are printed.
const SHOWN: usize = 12;

/// Damping of more than this many times the model's own rates is left to run off the bottom.
const DEEPEST: f64 = 3.0;

fn axis_label(spectrum: &Spectrum) -> String {
    let (_, units, words) = spectrum.against.variable();
    if units == "1" { words.to_owned() } else { format!("{words} ({units})") }
}

/// The growth that is shown: in space against frequency, and otherwise in time.
fn rates(spectrum: &Spectrum, wave: &WaveCurve) -> Vec<f64> {
    spectrum.spatial_growth_rate(wave).unwrap_or_else(|| wave.growth_rate.clone()).to_vec()
}

fn rate_unit(spectrum: &Spectrum) -> &'static str {
    if spectrum.against == Against::Frequency { "1/m" } else { "1/s" }
}

/// What `spectrum` prints.
pub fn text(spectrum: &Spectrum) -> String {
    let (count, mut text) = (spectrum.values.len(), String::new());
    for curve @ SpectrumCurve { legend, waves, .. } in &spectrum.curves {
        let picked = (0..count.min(SHOWN)).map(|row| row * (count - 1) / (count.min(SHOWN) - 1));
        let row = |at: usize| {
            let known = waves.iter().filter(|wave| !wave.growth_rate[at].is_nan());
            let cells = known.flat_map(|wave| {
                let rate =
                    digits(words::growth(rates(spectrum, wave)[at], 1.0, wave.celerity[at]), 4);
                [
                    curve.amplification(wave).map_or(rate, |factors| digits(factors[at], 6)),
                    digits(words::significant(wave.celerity[at], 1.0), 5),
                ]
            });
            [digits(spectrum.values[at], 4)].into_iter().chain(cells).collect()
        };
        let first =
            curve.time_step.map_or(format!("growth ({})", rate_unit(spectrum)), |_| "|G|".into());
        let names = waves
            .iter()
            .flat_map(|wave| [format!("{}: {first}", wave.kind), "celerity (m/s)".into()]);
        let header = [axis_label(spectrum)].into_iter().chain(names).collect();
        text += &format!("{legend}\n{}\n", headed(header, picked.map(row), 0..usize::MAX));
    }
    for peak @ DominantWave { name, cells, wave, .. } in &spectrum.dominant {
        let [rate, physical] = [peak.growth_rate, peak.physical_growth_rate]
            .map(|rate| words::growth(rate, peak.wavelength, peak.celerity));
        let [length, span, rate, physical] =
            [peak.wavelength, peak.cells_per_wave, rate, physical].map(about);
        text += &format!(
            "On {cells} cells, {name} is dominated by the {wave} wave of {length} m ({span} cells), growing at {rate} 1/s; the fastest in the model grows at {physical} 1/s.\n"
        );
    }
    text
}

/// Growth and celerity of the surface waves, or `only` of one, against the axis or, as `plane`, against
/// each other.
pub fn figures(
    spectrum: &Spectrum,
    plane: bool,
    only: Option<WaveKind>,
    growth_range: Option<[f64; 2]>,
) -> Vec<Figure> {
    let is_shown =
        |wave: &&WaveCurve| only.map_or(!wave.kind.is_acoustic(), |only| only == wave.kind);
    let shown = || {
        spectrum.curves.iter().enumerate().flat_map(|(colour, curve)| {
            curve.waves.iter().filter(is_shown).map(move |wave| (colour, curve, wave))
        })
    };
    let series = |axes: &dyn Fn(&SpectrumCurve, &WaveCurve) -> [Vec<f64>; 2]| -> Vec<Series> {
        let line = |(colour, curve, wave): (usize, &SpectrumCurve, &WaveCurve)| {
            let is_slow = wave.kind == WaveKind::Slow && only.is_none();
            let (label, dash) =
                if is_slow { ("", Dash::Dashed) } else { (&*curve.legend, Dash::Solid) };
            let [x, y] = axes(curve, wave);
            Series::zip(label, colour, dash, &x, &y)
        };
        shown()
            .map(line)
            .chain(only.is_none().then(|| Series::new("slow wave", 0, Dash::Dashed, [])))
            .collect()
    };
    let growth = |range: Option<[f64; 2]>| {
        range
            .into_iter()
            .fold(Axis::linear(format!("growth rate ({})", rate_unit(spectrum))), Axis::within)
    };
    let values = spectrum.values.to_vec();
    if plane {
        let ((_, units, words), [from, to]) =
            (spectrum.against.variable(), range(&values).map(about));
        let title =
            format!("Complex celerity, for {words} from {from} to {to} {}", units.replace('1', ""));
        let figure = Figure::new(title, Axis::linear("celerity (m/s)"), growth(growth_range));
        return vec![
            figure.with(series(&|_, wave| [wave.celerity.to_vec(), rates(spectrum, wave)])),
        ];
    }
    let extent = |is_wanted: fn(&SpectrumCurve) -> bool| {
        let all = shown()
            .filter(|(_, curve, _)| is_wanted(curve))
            .flat_map(|(.., wave)| rates(spectrum, wave));
        range(&all.filter(|rate| rate.is_finite()).collect::<Vec<_>>())
    };
    let ([lowest, highest], physical) = (extent(|_| true), extent(|curve| curve.is_differential));
    let floor = -DEEPEST * physical[0].abs().max(physical[1].abs()).max(highest);
    let cut = (lowest < DEEPEST * floor && floor < 0.0)
        .then_some([floor, highest.max(0.0) - 0.1 * floor]);
    let along = if is_log(spectrum.against) {
        Axis::log(axis_label(spectrum))
    } else {
        Axis::linear(axis_label(spectrum))
    };
    let first = if spectrum.against == Against::Phase {
        let factors = |curve: &SpectrumCurve, wave: &WaveCurve| {
            [values.clone(), curve.amplification(wave).map_or(Vec::new(), |all| all.to_vec())]
        };
        Figure::new("Amplification in one step", along.clone(), Axis::linear("|G|"))
            .with(series(&factors))
    } else {
        Figure::new("Growth rate", along.clone(), growth(growth_range.or(cut)))
            .with(series(&|_, wave| [values.clone(), rates(spectrum, wave)]))
    };
    vec![
        first,
        Figure::new("Celerity", along, Axis::linear("celerity (m/s)"))
            .with(series(&|_, wave| [values.clone(), wave.celerity.to_vec()])),
    ]
}
