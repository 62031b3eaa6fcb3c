//! Whether a pipe that is fed no gas is full, or comes to be. Its pressure waves then run in the liquid.

use rollwave_names::OutletKind;
use rollwave_pipe::slugs::SLUG_HOLDUPS;
use rollwave_pipe::{Flow, Integral, Polyline};

use super::Setup;
use super::regime::Places;

impl Setup {
    /// Whether the liquid fills the pipe at its outlet at the start, and no gas is fed.
    pub(crate) fn starts_full(&self) -> bool {
        let outlet = self.undisturbed(self.length() - self.cell_width() / 2.0);
        outlet.holdup > SLUG_HOLDUPS[1] && self.state().gas_rate() == 0.0
    }

    /// Whether a pipe that is fed no gas comes to run full, under its tail water or at its greatest rate.
    pub(super) fn runs_full(&self) -> bool {
        let Some([liquid, gas]) = &self.rates else { return false };
        let most = |table: &Polyline| {
            table.points().iter().fold(0.0, |most, [_, value]| value.abs().max(most))
        };
        let [_, level] = self.outlet_tables();
        let is_drowned = level.is_some_and(|level| most(&level) >= self.model.section.height());
        let states = || self.model.steady_states(Flow::Rates(most(liquid), 0.0));
        let is_overfed = || states().is_ok_and(|states| states[0].holdup > SLUG_HOLDUPS[1]);
        most(gas) == 0.0 && (is_drowned || is_overfed())
    }

    /// If an inlet starts part full and is later submerged, whether it is so by a given time. The liquid must first
    /// fill a wedge, up to where the floor has climbed one diameter or the pipe is closed.
    pub(super) fn submerged_inlet(&self) -> Option<impl Fn(f64) -> bool + use<>> {
        let ([liquid, gas], places) = (self.rates.as_ref()?, Places::new(&self.case));
        let is_part_full = self.undisturbed(self.centre(0)).holdup < SLUG_HOLDUPS[1];
        let has_no_gas = gas.points().iter().all(|[_, rate]| *rate == 0.0);
        (is_part_full && has_no_gas && self.initial.is_some()).then_some(())?;
        let floor = |x: f64| places.elevation(self.frame().position(x));
        let mut centres = (0..self.cells()).map(|cell| self.centre(cell));
        let climb = centres.find(|x| floor(*x) - floor(0.0) > self.model.section.height());
        let is_closed = self.stated_outlet() == Some(OutletKind::Closed);
        let (wedge, fed) =
            (climb.or(is_closed.then(|| self.length()))?, Integral::new(liquid.clone()));
        Some(move |time: f64| fed.to(time) > wedge / 2.0)
    }
}
