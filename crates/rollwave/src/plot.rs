//! Results as text, pages and pictures. Each picture is an SVG document.

use rollwave_core::study::{Advice, FlowMap, Spectrum, Trains};
use rollwave_core::verify::{Analysis, Verification};
use rollwave_core::{Case, Difference, Recording, Result, RollWave};
use rollwave_plot::report::Report;
use rollwave_plot::{describe, study, to_svg};

/// A run's verdict and plots, as one HTML page that needs no network.
pub fn report(run: &Recording) -> Result<String> {
    Report::new(run, None)?.html(run, "A run")
}

/// Each figure of that page, with its name.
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
