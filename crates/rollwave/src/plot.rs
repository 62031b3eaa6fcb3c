//! Results as text, pages and pictures. A picture is an SVG document, unless a [`Format`] is asked for.

use rollwave_core::experiment::Misfit;
use rollwave_core::study::{Advice, Boundary, FlowMap, Modes, Response, Spectrum, Trains};
use rollwave_core::verify::{Analysis, Verification};
use rollwave_core::{Case, Difference, Error, Recording, Result, RollWave};
pub use rollwave_plot::Format;
use rollwave_plot::report::Report;
use rollwave_plot::{describe, encode, film, study, to_svg};

/// A run's verdict and plots, as one HTML page that needs no network.
pub fn report(run: &Recording) -> Result<String> {
    report_against(run, &[])
}

/// The same, with measurements laid over the run.
pub fn report_against(run: &Recording, misfits: &[Misfit]) -> Result<String> {
    Report::new(run, None)?.with(misfits).html(run, "A run")
}

/// Each figure of that page as the bytes of a file, with its name.
pub fn figures_as(
    run: &Recording,
    misfits: &[Misfit],
    format: Format,
) -> Result<Vec<(String, Vec<u8>)>> {
    let file = |(name, figure)| {
        Ok((name, encode(std::slice::from_ref(figure), format).map_err(Error::Output)?))
    };
    Report::new(run, None)?.with(misfits).named().map(file).collect()
}

/// The page's player alone, for the snapshots `from` one time `to` another; and a notice if those are too sparse.
pub fn player(
    run: &Recording,
    from: Option<f64>,
    to: Option<f64>,
) -> Result<(String, Option<String>)> {
    film::page(run, "", [from, to])
}

/// The same view as a GIF.
pub fn animation(
    run: &Recording,
    from: Option<f64>,
    to: Option<f64>,
) -> Result<(Vec<u8>, Option<String>)> {
    film::animation(run, [from, to])
}

/// Each figure of the [`report`], with its name.
pub fn figures(run: &Recording) -> Result<Vec<(&'static str, String)>> {
    Ok(Report::new(run, None)?
        .plots()
        .map(|plot| (plot.name, to_svg(std::slice::from_ref(&plot.figure))))
        .collect())
}

/// What `rollwave run` prints.
pub fn summary(run: &Recording) -> Result<String> {
    Ok(describe::summary(&run.case, &run.summary) + &describe::totals(run)?)
}

/// What `rollwave compare` prints.
pub fn difference(difference: &Difference) -> String {
    describe::difference(difference)
}

/// Growth and celerity along the axis.
pub fn spectrum(spectrum: &Spectrum) -> String {
    to_svg(&study::spectrum::figures(spectrum, false, None, None))
}

/// The regions and the limits.
pub fn map(map: &FlowMap) -> String {
    to_svg(&study::map::figures(map, None))
}

/// Each candidate's error against the number of cells.
pub fn advice(advice: &Advice) -> String {
    to_svg(&[study::advice::figure(advice)])
}

/// The holdup along one wave.
pub fn roll_wave(wave: &RollWave) -> String {
    to_svg(&[study::roll_wave::figure(wave)])
}

/// The height and speed of the waves, and their stable range.
pub fn trains(trains: &Trains) -> String {
    to_svg(&study::trains::figures(trains))
}

/// A line's spectrum, and its first mode.
pub fn modes(modes: &Modes) -> String {
    to_svg(&study::line::modes_figures(modes))
}

/// Where a line is stable.
pub fn boundary(boundary: &Boundary) -> String {
    to_svg(&[study::line::boundary_figure(boundary)])
}

/// Bode's plot of a line.
pub fn response(response: &Response) -> String {
    to_svg(&study::line::response_figures(response))
}

/// What `rollwave verify` prints.
pub fn verification(found: &Verification) -> String {
    rollwave_plot::verify::text(found)
}

/// The same with its plots, as one HTML page.
pub fn verification_report(case: &Case, found: &Verification) -> String {
    rollwave_plot::verify::html(case, found)
}

/// The waves, the limits and the verdict of a step function, as text.
pub fn analysis(found: &Analysis) -> String {
    rollwave_plot::verify::analysis(found)
}
