//! Finds where and why a sweep was invalid. This is the slow, scalar look that the kernels leave out.

use rollwave_pipe::thinner_fraction;

use crate::equations::Layout;
use crate::failure::Cause;
use crate::fields::Fields;
use crate::problem::Problem;
use crate::table::THINNEST;
use crate::terrain::Terrain;

/// If `slip/limit < FAR_FROM_ILL_POSED` everywhere and a layer is thinner than `THIN_LAYER`, the cause is a
/// reconstruction that has overshot that layer.
const FAR_FROM_ILL_POSED: f64 = 0.5;
const THIN_LAYER: f64 = 0.05;

/// The cell whose holdup is nearest to 0 or 1, and that holdup.
pub(crate) fn thinnest(layout: Layout, fields: &Fields) -> (usize, f64) {
    let holdups = (0..fields.cells).map(|cell| (cell, layout.read(fields, cell as isize).holdup));
    let thinner = |a: (usize, f64), b: (usize, f64)| {
        if thinner_fraction(b.1) < thinner_fraction(a.1) { b } else { a }
    };
    holdups.fold((0, 0.5), thinner)
}

/// The cell and the cause of an invalid sweep over `fields`.
pub(crate) fn diagnose(
    problem: &Problem,
    layout: Layout,
    terrain: &Terrain,
    fields: &Fields,
) -> (usize, Cause) {
    let fault = |cell: usize| {
        let unknowns = fields.cell(cell as isize);
        let is_finite = unknowns.iter().all(|value| value.is_finite());
        let cause =
            if is_finite { layout.equations.fault(problem, unknowns)? } else { Cause::NotFinite };
        Some((cell, cause))
    };
    if let Some(fault) = (0..fields.cells).find_map(fault) {
        return fault;
    }
    let (thin_cell, holdup) = thinnest(layout, fields);
    let phase_lost = (thin_cell, Cause::PhaseLost { holdup });
    if thinner_fraction(holdup) < THINNEST {
        return phase_lost;
    }

    let (mut most_slip, mut ill_posed) = (0.0, (0, Cause::NotFinite));
    for cell in 0..fields.cells {
        let (local, angle) =
            (layout.centre(fields, cell as isize), terrain.cells(cell as isize).sine[0].asin());
        let (model, state) =
            (problem.model.compressed(local.pressure).inclined(angle), local.state(&problem.model));
        let (slip, limit) = (state.slip().abs(), model.critical_slip(&state));
        if slip / limit >= most_slip {
            (most_slip, ill_posed) = (slip / limit, (cell, Cause::IllPosed { slip, limit }));
        }
        if (most_slip < 1.0 || problem.is_diffused()) && !model.source(&state).is_finite() {
            return (cell, Cause::NotFinite);
        }
    }
    let is_overshoot = most_slip < FAR_FROM_ILL_POSED && thinner_fraction(holdup) < THIN_LAYER;
    match is_overshoot || problem.is_diffused() {
        true => phase_lost,
        false if problem.flux.is_some() && most_slip < 1.0 => (ill_posed.0, Cause::NotFinite),
        false => ill_posed,
    }
}
