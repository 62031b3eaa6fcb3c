//! The features of a case that its grid cannot resolve, found before any flow is computed.
//!
//! Two grids that both miss a feature agree with each other, so these rules compare the grid with the case itself.

use rollwave_names::Reconstruction;
use rollwave_pipe::Integral;

use super::Setup;
use super::bore::Bore;
use super::sound::PULSE_CELLS;
use super::survey::Survey;
use crate::warning::WarningKind;
use crate::words::about;

/// The error in inventory or pressure drop that a grid may make, as a share.
pub(crate) const TOLERANCE: f64 = 0.05;

/// A shape in the initial holdup, or a peak in the feed, may lose this share.
const LOST_SHAPE: f64 = 0.25;

/// The rules only estimate, so a grid that is chosen or advised keeps to this share of each limit.
const MARGIN: f64 = 0.6;

/// No finer grid than this is examined.
const MOST_CELLS: usize = 1 << 20;

/// With fewer cells than this to a wave, a forcing is aliased or gone within a wavelength.
const FEWEST_PER_WAVE: f64 = 4.0;

/// A pulse in the feed spreads by itself over about this share of the pipe.
const NATURAL_SPREAD: f64 = 0.04;

/// One feature that a grid does not resolve.
#[derive(Clone, Debug)]
pub(crate) struct Shortfall {
    pub(crate) kind: WarningKind,
    pub(crate) words: String,
    /// The coarsest grid that resolves it, found by doubling. `None` if there is none within reason.
    pub(crate) cells: Option<usize>,
}

impl Setup {
    pub(super) fn find_shortfalls(&self) -> Vec<Shortfall> {
        if self.cells() > MOST_CELLS {
            return Vec::new();
        }
        let (cells, grid) = (self.cells(), WarningKind::UnresolvedGrid);
        let survey = Survey::new(self).and_then(|survey| {
            self.shortfall(grid, |cells| survey.error(cells) / TOLERANCE, || survey.words(cells))
        });
        let bore = Bore::new(self).and_then(|bore| {
            self.shortfall(grid, |cells| bore.error(cells) / TOLERANCE, || bore.words(cells))
        });
        let filling = self.initial.as_ref().and_then(|initial| {
            let words = || format!("{cells} cells miss crests and troughs of the initial holdup");
            self.shortfall(grid, |cells| initial.lost_shape(cells) / LOST_SHAPE, words)
        });
        let all = [survey, bore, filling, self.pulses(), self.forced_waves()];
        all.into_iter().flatten().collect()
    }

    /// `excess(cells)` is the error on that grid over the error allowed.
    fn shortfall(
        &self,
        kind: WarningKind,
        excess: impl Fn(usize) -> f64,
        words: impl FnOnce() -> String,
    ) -> Option<Shortfall> {
        (excess(self.cells()) > 1.0).then(|| {
            let grids = (1..).map(|doublings| self.cells() << doublings);
            // The centres of one grid may hit a feature by luck.
            let holds =
                |cells: &usize| [*cells, cells * 3 / 2].iter().all(|grid| excess(*grid) <= MARGIN);
            let cells = grids.take_while(|cells| *cells <= MOST_CELLS).find(holds);
            Shortfall { kind, words: words(), cells }
        })
    }

    /// A pressure pulse that spans too few cells. Unlike the other shortfalls, it needs the initial flow.
    pub(super) fn short_sound(&self) -> Option<Shortfall> {
        let sound = self.sound.as_ref()?;
        let rise = sound.briefest?;
        let span = |cells: usize| rise / sound.crossing * cells as f64;
        let words = || {
            let (rise, cells) = (about(span(self.cells())), self.cells());
            format!("a pulse of pressure rises over {rise} of {cells} cells, too few to carry it")
        };
        self.shortfall(WarningKind::UnresolvedSound, |cells| PULSE_CELLS / span(cells), words)
    }

    fn forced_waves(&self) -> Option<Shortfall> {
        let frequency = self.forcing_frequency()?;
        let per_wave = |cells: usize| self.speed_scale() / frequency * cells as f64 / self.length();
        let words = || {
            let cells = about(per_wave(self.cells()));
            format!("a wave of the inlet's forcing is about {cells} cells, too few to carry it")
        };
        let excess = |cells| FEWEST_PER_WAVE / per_wave(cells);
        self.shortfall(WarningKind::UnresolvedInlet, excess, words)
    }

    /// On its way through the pipe, a pulse of liquid is averaged over about `2√N` cells at first order, and
    /// over 8 at higher order.
    fn pulses(&self) -> Option<Shortfall> {
        let speed = self.state().liquid_velocity.abs();
        let is_fed = self.has_inlet_tables() && self.is_steady && speed > 0.0;
        let [liquid, _] = self.rates.as_ref().filter(|_| is_fed)?;
        let peak = liquid.points().iter().fold(0.0, |peak, [_, rate]| rate.max(peak));
        let feed = Integral::new(liquid.corners(0.01 * peak));
        // The range of the feed's means over the time in which it fills this share of the pipe.
        let range = |share: f64| {
            let time = share * self.length() / speed;
            let mean = |from: f64| (feed.to(from + time) - feed.to(from)) / time;
            // A mean hardly differs between windows that all but coincide.
            let mut rows: Vec<f64> = feed.line().points().iter().map(|[at, _]| *at).collect();
            rows.dedup_by(|later, kept| *later - *kept < 1e-2 * time);
            let starts = rows.iter().flat_map(|at| [0.0, 0.5, 1.0].map(|part| at - part * time));
            let [least, most] = rollwave_measure::range(&starts.map(mean).collect::<Vec<_>>());
            most - least
        };
        let is_first_order = self.method().0.reconstruction == Reconstruction::FirstOrder
            || self.model.slug_forces(&self.state()).weight > 0.0;
        let natural = range(NATURAL_SPREAD);
        let lost = |cells: usize| {
            let spread = if is_first_order { 2.0 * (cells as f64).sqrt() } else { 8.0 };
            (natural - range(spread / cells as f64)) / peak
        };
        let words = || {
            let cells = self.cells();
            format!(
                "{cells} cells flatten the peaks of the liquid's feed before they reach the outlet"
            )
        };
        self.shortfall(WarningKind::UnresolvedInlet, |cells| lost(cells) / LOST_SHAPE, words)
    }
}
