//! The wavelengths at which a train of exact roll waves is stable.

use rayon::prelude::*;
use rollwave_theory::{Fate, Jump, NoRollWave, Train};
use serde::Serialize;

use crate::case::Case;
use crate::error::{Error, Result};
use crate::predict::exact::{RollWaveFlow, unsolved};
use crate::setup::grid::spaced;
use crate::table::{Build, Table};
use crate::warning::{Warning, WarningKind};
use crate::words::about;

/// The wavelengths tried, as `[first, last, ratio]`. The unit is `(λ+ − λ−)/Γ`, with the friction rate `Γ`.
const SCAN: [f64; 3] = [0.125, 1000.0, 1.5];

/// The relative tolerance of an end of the range.
const TOLERANCE: f64 = 1e-4;

/// The number of wavelengths reported across the stable range.
const ACROSS: usize = 9;

/// A train of one wavelength.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WaveTrain {
    /// m.
    pub wavelength: f64,
    /// What becomes of it.
    pub fate: Fate,
    /// m/s.
    pub celerity: f64,
    /// From trough to crest, m.
    pub height: f64,
    /// In the trough.
    pub holdup_min: f64,
    /// At the crest.
    pub holdup_max: f64,
    #[serde(skip)]
    sonic_holdup: f64,
}

/// The trains that a flow can carry, all with its own mean holdup and mixture velocity.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Trains {
    /// The shortest and the longest stable wavelength, m, each if it was found; `None` if no train is stable.
    pub stable_wavelengths: Option<[Option<f64>; 2]>,
    /// Why none is stable, or what ends the range, in words.
    pub reason: String,
    /// What the jumps conserve.
    pub jump: Jump,
    /// Trains across that range and beside it, the shortest first.
    pub trains: Vec<WaveTrain>,
    /// What to know before setting a run against it.
    pub warnings: Vec<Warning>,
}

/// A wavelength, and its train if such waves exist.
#[derive(Clone)]
struct Trial(f64, std::result::Result<WaveTrain, NoRollWave>);

impl Trial {
    fn fate(&self) -> Option<Fate> {
        self.1.as_ref().ok().map(|train| train.fate)
    }

    fn stays(&self) -> bool {
        self.fate() == Some(Fate::Stays)
    }
}

impl RollWaveFlow {
    fn try_length(&self, wavelength: f64, near: Option<&Trial>) -> Result<Trial> {
        let (state, near) = (self.setup.state(), near.and_then(|near| near.1.as_ref().ok()));
        let guess = near.map(|near| near.sonic_holdup);
        let train = match Train::new(&self.model, &state, wavelength, self.sharp_jump(), guess) {
            Ok(train) => train,
            Err(reason) => return Ok(Trial(wavelength, Err(reason))),
        };
        let (wave, level) = (&train.wave, |holdup| self.model.section.cut(holdup).level);
        let found = WaveTrain {
            wavelength,
            fate: train.fate().ok_or_else(|| unsolved(wavelength))?,
            celerity: wave.celerity * state.direction(),
            height: level(wave.holdup_max) - level(wave.holdup_min),
            holdup_min: wave.holdup_min,
            holdup_max: wave.holdup_max,
            sonic_holdup: wave.sonic_holdup,
        };
        Ok(Trial(wavelength, Ok(found)))
    }

    /// From short waves up, until they split or cease to exist.
    fn scan(&self) -> Result<Vec<Trial>> {
        let (model, state) = (&self.model, self.setup.state());
        let [_, by_liquid, by_gas] = model.source_derivatives(&state);
        let friction = ((by_liquid - by_gas) * model.section.area() / model.inertia(&state)).abs();
        let scale = 2.0 * model.wave_speed_squared(&state).sqrt() / friction;
        if !scale.is_normal() {
            let reason = if scale.is_nan() { NoRollWave::IllPosed } else { NoRollWave::Stable };
            return Err(Error::NoRollWave(reason.to_string()));
        }
        let mut trials: Vec<Trial> = Vec::new();
        for share in std::iter::successors(Some(SCAN[0]), |last| {
            Some(last * SCAN[2]).filter(|next| *next < SCAN[1])
        }) {
            let trial = self.try_length(share * scale, trials.last())?;
            if let (Err(reason), true) = (trial.1.clone(), trials.is_empty()) {
                let closing = "the flow is unstable, but even a short wave would turn ill-posed or bridge the pipe";
                let cannot_close = reason == NoRollWave::DoesNotClose;
                let message = if cannot_close { closing.into() } else { reason.to_string() };
                return Err(Error::NoRollWave(message));
            }
            let has_left = !trial.stays() && trials.last().is_some_and(Trial::stays);
            let is_last = has_left || trial.fate().is_none_or(|fate| fate == Fate::Splits);
            trials.push(trial);
            if is_last {
                break;
            }
        }
        Ok(trials)
    }

    /// Trials that close in on each change of fate between two others. A narrow range may hide there.
    fn between(&self, short: &Trial, long: &Trial) -> Result<Vec<Trial>> {
        if short.fate() == long.fate() || long.0 < short.0 * (1.0 + TOLERANCE) {
            return Ok(Vec::new());
        }
        let middle = self.try_length((short.0 * long.0).sqrt(), Some(short))?;
        let (below, above) =
            rayon::join(|| self.between(short, &middle), || self.between(&middle, long));
        Ok([below?, vec![middle], above?].concat())
    }
}

impl Trains {
    /// The trains of the flow of `case`, by default with its scheme's jump. A flow with no roll waves at all is
    /// [`Error::NoRollWave`].
    pub fn of(case: &Case, jump: Option<Jump>) -> Result<Self> {
        let flow = RollWaveFlow::new(case, jump)?;
        let scanned = flow.scan()?;
        let closer = scanned
            .par_windows(2)
            .map(|pair| flow.between(&pair[0], &pair[1]))
            .collect::<Result<Vec<_>>>()?;
        let mut all = [scanned.clone(), closer.concat()].concat();
        all.sort_by(|a, b| a.0.total_cmp(&b.0));

        let (mut shown, mut stable_wavelengths) = (scanned, None);
        let last = all.iter().rposition(|trial| trial.1.is_ok()).unwrap_or(0);
        let mut beyond = all.get(last + 1);
        if let Some(first) = all.iter().position(Trial::stays) {
            let end = first + all[first..].iter().take_while(|trial| trial.stays()).count() - 1;
            beyond = all.get(end + 1);
            stable_wavelengths =
                Some([(first > 0).then_some(all[first].0), beyond.map(|_| all[end].0)]);
            let inner = &spaced([all[first].0, all[end].0], ACROSS, true)[1..ACROSS - 1];
            let near = |length: f64| all.iter().rfind(|trial| trial.0 <= length);
            let inner = inner
                .par_iter()
                .map(|length| flow.try_length(*length, near(*length)))
                .collect::<Result<Vec<_>>>()?;
            shown.retain(|trial| !(all[first].0..=all[end].0).contains(&trial.0));
            shown.extend(inner.into_iter().chain([first, end].map(|at| all[at].clone())));
            shown.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        let reason = match (stable_wavelengths, beyond.map(Trial::fate)) {
            (Some(_), None) => "shorter waves merge, and the longest that were tried are stable".into(),
            (Some(_), Some(None)) => "shorter waves merge, and the crests of longer ones would turn ill-posed or bridge the pipe".into(),
            (Some(_), Some(Some(Fate::Merges))) => "shorter waves merge, and longer ones are unstable too".into(),
            (Some(_), _) => "shorter waves merge, and longer ones grow new waves on their backs".into(),
            (None, Some(None)) => format!("waves merge until, at {} m, their crests turn ill-posed or bridge the pipe", about(all[last].0)),
            (None, _) => "waves of every length either merge or grow new waves on their backs".into(),
        };
        let trains = shown.into_iter().filter_map(|trial| trial.1.ok()).collect();
        let jump = flow.sharp_jump();
        let message = "the stability of trains is known only for sharp jumps, so these waves have no roller, and higher crests than a run's";
        let sharpened =
            (jump != flow.jump).then(|| Warning::new(WarningKind::UnknownJump, message));
        let warnings = flow.warning.into_iter().chain(sharpened).collect();
        Ok(Self { stable_wavelengths, reason, jump, trains, warnings })
    }

    /// A row for each train.
    pub fn table(&self) -> Table {
        let each = |of: fn(&WaveTrain) -> f64| self.trains.iter().map(of);
        let fates = self.trains.iter().map(|train| train.fate.name());
        Table::default()
            .numbers("wavelength", "m", "wavelength", each(|train| train.wavelength))
            .text("fate", "what becomes of a train", fates)
            .numbers("celerity", "m/s", "celerity", each(|train| train.celerity))
            .numbers("height", "m", "height from trough to crest", each(|train| train.height))
            .numbers("holdup_min", "1", "holdup in the trough", each(|train| train.holdup_min))
            .numbers("holdup_max", "1", "holdup at the crest", each(|train| train.holdup_max))
    }
}
