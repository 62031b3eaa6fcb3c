//! Warns where the scheme's growth rate or celerity of the target wave is far from the model's.

use rollwave_case::Numerics;
use rollwave_names::{Convection, NamedTime, Reconstruction, Scheme, Time};
use rollwave_theory::Discretisation;

use crate::error::Result;
use crate::predict::target_wave::{Growth, TargetWave};
use crate::setup::Setup;
use crate::setup::grid::{NEUTRAL, grows};
use crate::setup::method::Method;
use crate::setup::remedy::{self, Remedy};
use crate::warning::{Warning, WarningKind};
use crate::words::{self, about};

/// The relative errors in `[growth rate, celerity]` above which a forced wave is unresolved.
const FAR_OFF: [f64; 2] = [0.5, 0.2];

/// A remedy must bring both relative errors under this.
const TARGET_ERROR: f64 = 0.1;

/// The most doublings of the grid: `[before a higher order is preferred, in any remedy]`.
const DOUBLINGS: [u32; 2] = [3, 11];

/// In an open pipe with no sine forcing, ignore an error in growth that changes the amplitude at the outlet by
/// less than this fraction.
const UNSEEN: f64 = 0.05;

pub(super) fn warning(setup: &Setup, scheme: &Discretisation) -> Result<Option<Warning>> {
    let Some(waves) = setup.discrete(setup.wavenumber())? else { return Ok(None) };
    let forced =
        TargetWave::forced(setup).and_then(|wave| Some((wave.in_scheme(scheme).ok()??, wave)));
    let (shown, wave, [is_growing, should_grow]) = match forced {
        Some((shown, wave)) => {
            let signs =
                [shown, wave.physical].map(|growth| growth.rate * wave.wavelength > NEUTRAL);
            (shown, wave, signs)
        }
        None => {
            let (discrete, physical) =
                (waves.surface(), setup.linear.differential(setup.wavenumber())?.surface());
            let signs = [grows(&discrete), grows(&physical)];
            let kind = if signs[0] && !signs[1] { discrete.kind } else { physical.kind };
            (Growth::of(&waves[kind]), TargetWave::free(setup, kind)?, signs)
        }
    };
    let is_sine = matches!(setup.forcing(), Some(rollwave_case::Forcing::Sine { .. }));
    let transit = setup.length() / if wave.is_forced() { 1.0 } else { setup.speed_scale() };
    let is_seen =
        is_sine || !setup.is_open() || (shown.rate - wave.physical.rate).abs() * transit > UNSEEN;
    let [growth_error, celerity_error] = wave.errors(shown);
    let is_far_off = growth_error > FAR_OFF[0] || celerity_error > FAR_OFF[1];
    let (kind, fault) = match [is_growing, should_grow] {
        [false, true] if is_seen => {
            (WarningKind::NumericalDamping, "this grid damps a wave that should grow")
        }
        [true, false] if is_seen => {
            (WarningKind::NumericalGrowth, "this growth is numerical, because the flow is stable")
        }
        _ if is_sine && wave.is_forced() && is_far_off => {
            (WarningKind::InaccurateWave, "this grid does not resolve the forced wave")
        }
        _ => return Ok(None),
    };
    let unit = if wave.is_forced() { "1/m" } else { "1/s" };
    let [true_rate, rate] = [wave.physical, shown]
        .map(|growth| about(words::growth(growth.rate, wave.wavelength, growth.celerity)));
    let speed = match celerity_error > TARGET_ERROR {
        true => format!(", and its celerity is {:.0} % off", 100.0 * celerity_error),
        false => String::new(),
    };
    let message = format!(
        "{fault}: the {} m wave grows at {true_rate} {unit} in the model, but at {rate} {unit} here{speed}; {}",
        about(wave.wavelength),
        remedy(setup, &wave)
    );
    Ok(Some(Warning::new(kind, message)))
}

/// Doubles the grid until three grids in a row are accurate. A higher order is preferred to very many cells.
fn remedy(setup: &Setup, wave: &TargetWave) -> String {
    let error = |method: Method, doublings: u32| {
        let factor = f64::from(1 << doublings);
        let time_step = method.0.time_step.map(|step| step / factor);
        let method = Method(Numerics { time_step, ..method.0 });
        let scheme = method.discretise(&setup.linear, setup.cell_width() / factor)?;
        let discrete = wave.in_scheme(&scheme).ok()??;
        let has_sign = (discrete.rate > 0.0) == (wave.physical.rate > 0.0)
            || discrete.rate.abs() * wave.wavelength < NEUTRAL;
        let [growth, celerity] = wave.errors(discrete);
        Some((growth.max(celerity), has_sign))
    };
    let first = |method: Method, most: u32| {
        let is_good = |doublings| {
            error(method, doublings)
                .is_some_and(|(error, has_sign)| error <= TARGET_ERROR && has_sign)
        };
        (0..=most).find(|&doublings| (doublings..doublings + 3).all(is_good))
    };
    let grid = |doublings: u32| remedy::finer_grid(&setup.case, 1 << doublings);
    let current = setup.method();
    let higher = || {
        let (method, remedy) = higher_order(setup)?;
        let doublings = first(method, DOUBLINGS[1])?;
        let cells = format!("numerics.cells={}", setup.cells() << doublings);
        Some(Remedy::new(remedy.words, remedy.set.into_iter().chain([cells])))
    };
    let cure = first(current, DOUBLINGS[0])
        .map(grid)
        .or_else(higher)
        .or_else(|| first(current, DOUBLINGS[1]).map(grid));
    let has_sign = |doublings| error(current, doublings).is_some_and(|(_, has_sign)| has_sign);
    let signed = (0..=DOUBLINGS[1]).find(|&doublings| (doublings..doublings + 3).all(has_sign));
    let sign_only = signed.filter(|doublings| *doublings > 0).and_then(|doublings| {
        let (error, _) = error(current, doublings).filter(|(error, _)| *error > TARGET_ERROR)?;
        let cells = setup.cells() << doublings;
        Some(format!(
            "for the sign alone use {cells} cells or more, which leave it {:.0} % off; ",
            100.0 * error
        ))
    });
    let sign_only = sign_only.unwrap_or_default();
    match cure {
        Some(remedy) => {
            format!(
                "{sign_only}see `rollwave advise`, or to come within {} %, {remedy}",
                100.0 * TARGET_ERROR
            )
        }
        None => format!("{sign_only}more cells alone do not mend it; see `rollwave advise`"),
    }
}

/// Fifth order in space and third in time, which is stable at its default step. Only the incompressible model has it.
fn higher_order(setup: &Setup) -> Option<(Method, Remedy)> {
    let current = setup.method().0;
    let method = Method(Numerics {
        scheme: Scheme::Roe,
        reconstruction: Reconstruction::Weno5,
        limiter: None,
        convection: Convection::Upwind,
        time: Time::Named(NamedTime::SspRk3),
        cfl: None,
        time_step: None,
        ..current
    });
    let changes = [
        ("scheme=roe", current.scheme != Scheme::Roe),
        ("reconstruction=weno5", true),
        ("limiter=null", current.limiter.is_some()),
        ("convection=null", current.convection != Convection::Upwind),
        ("time=ssp-rk3", true),
        ("cfl=null", current.cfl.is_some()),
        ("time_step=null", current.time_step.is_some()),
    ];
    let needed = changes.into_iter().filter(|(_, is_needed)| *is_needed);
    let set = needed.map(|(change, _)| format!("numerics.{change}"));
    let applies = !(setup.model.is_compressible() || setup.abilities().is_semi_implicit);
    applies.then(|| (method, Remedy::new("go to higher order", set)))
}
