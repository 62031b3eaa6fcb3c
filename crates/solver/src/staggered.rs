//! The staggered upwind scheme for incompressible phases: Example 2 of Akselsen's paper.
//!
//! Each phase has its own momentum equation on the faces. The pressure gradient is whatever keeps
//! the mixture velocity `U`, and dividing by the face fractions and subtracting removes it:
//!
//! ```text
//! ρ* dj_l/dt = −ρ_l δx(α u_l²)/ᾱ + ρ_g δx((1 − α) u_g²)/(1 − ᾱ) − δx(m_y h) + s + ρ_g U'/(1 − ᾱ)
//! ```

use fearless_simd::{Level, dispatch, prelude::*};
use fearless_simd_macros::simd;

use crate::Problem;
use crate::block::{Block, Kernel};
use crate::closure::{Force, geometry};
use crate::lanes::{LANES, Lanes, Line, Peak, groups, load, load_pair, store};
use crate::layout::Mixture;
use crate::stability::{Places, StepLimit};
use crate::table::{Table, Usage};

pub(crate) struct Staggered {
    level: Level,
    mixture: Mixture,
    /// `(ρ_l − ρ_g) g`
    buoyancy: f64,
    geometry: Table<1, 2>,
    force: Force,
    limit: StepLimit,
    lines: Lines,
}

/// Cell lines start at the block's first cell, and face lines at that cell's left face.
#[derive(Default)]
struct Lines {
    level: Line,
    level_slope: Line,
    face_holdup: Line,
    momentum: Line,
    velocities: [Line; 2],
    rate: Line,
    flux: Line,
}

/// The difference across a face of the convective flux `m u²`. A cell takes the velocity of
/// whichever of its faces flow into it, which is continuous where the flow turns.
#[inline(always)]
pub(crate) fn convection<S: Simd>(
    simd: S,
    masses: (Lanes<S>, Lanes<S>),
    velocities: &[f64],
    at: usize,
) -> Lanes<S> {
    let (before, here) = load_pair(simd, velocities, at);
    let (from_left, from_right) = (before.max(0.0), load(simd, velocities, at + 2).min(0.0));
    let (forward, backward) = (here.max(0.0), here.min(0.0));
    masses.1 * forward.mul_add(forward, from_right * from_right)
        - masses.0 * from_left.mul_add(from_left, backward * backward)
}

impl Staggered {
    pub(crate) fn new(problem: &Problem) -> Self {
        let model = &problem.model;
        Self {
            level: Level::new(),
            mixture: Mixture::new(model, 0.0),
            buoyancy: (model.liquid.density - model.gas.density) * model.gravity,
            geometry: geometry(problem),
            force: Force::source(problem),
            limit: StepLimit::new(problem),
            lines: Lines::default(),
        }
    }

    #[simd]
    fn run<S: Simd>(&mut self, simd: S, block: &mut Block) {
        let (sweep, len, lines) = (block.sweep, block.len, &mut self.lines);
        let Mixture { liquid: rho_l, gas: rho_g, .. } = self.mixture;
        let velocity = sweep.ends.mixture_velocity;

        for at in groups(len + LANES) {
            let (left, right) = load_pair(simd, block.state(0, -1), at);
            let (a, rate) = ((left + right) * 0.5, load(simd, block.state(1, -1), at));
            let per_both = 1.0 / (a * (1.0 - a));
            let (u_l, u_g) = (rate * (1.0 - a) * per_both, (velocity - rate) * a * per_both);
            store(a, &mut lines.face_holdup, at);
            store(u_l, &mut lines.velocities[0], at);
            store(u_g, &mut lines.velocities[1], at);
            store(u_l.mul_sub(rho_l, u_g * rho_g), &mut lines.momentum, at);
            store(rate, &mut lines.flux, at);
        }
        let holdups = block.state(0, 0);
        self.geometry.evaluate(
            simd,
            len + LANES,
            [holdups],
            [&mut lines.level, &mut lines.level_slope],
        );
        let (faces, slope) =
            ([&lines.face_holdup[1..], &lines.momentum[1..]], sweep.terrain.faces(block.start));
        self.force.evaluate(simd, faces, velocity, slope, &mut lines.rate[..len]);
        if sweep.examines {
            let (mixture, buoyancy) = (Mixture { velocity, ..self.mixture }, self.buoyancy);
            let ([holdup, momentum], level_slope) = (faces, &lines.level_slope);
            let places = Places { len, holdup, momentum, level_slope, slope, mixture, buoyancy };
            self.limit.examine(simd, &mut self.force, &places, sweep, &mut block.survey);
        }

        let cosines = sweep.terrain.cells(block.start).cosine;
        let per_width = 1.0 / sweep.cell_width;
        let (mut fastest, mut fastest_liquid) = (Peak::new(simd), Peak::new(simd));
        for at in groups(len) {
            let (left, right) = load_pair(simd, holdups, at);
            let a = (left + right) * 0.5;
            let b = 1.0 - a;
            let (cosine, level) = (load_pair(simd, cosines, at), load_pair(simd, &lines.level, at));
            let head = (cosine.1 * level.1 - cosine.0 * level.0) * (self.buoyancy * per_width);
            let liquid =
                convection(simd, (left, right), &lines.velocities[0], at) * (rho_l * per_width);
            let gas = convection(simd, (1.0 - left, 1.0 - right), &lines.velocities[1], at)
                .mul_add(rho_g * per_width, rho_g * sweep.ends.acceleration);
            // ρ* = ρ̃/(a b), with ρ̃ = ρ_l b + ρ_g a
            let per_density = 1.0 / b.mul_add(rho_l, a * rho_g);
            let force =
                (a * b).mul_add(load(simd, &lines.rate, at) - head, a.mul_sub(gas, b * liquid));
            store(force * per_density, &mut lines.rate, at);

            let u_l = load(simd, &lines.velocities[0], at + 1);
            let slip = load(simd, &lines.velocities[1], at + 1) - u_l;
            let level_slope = load_pair(simd, &lines.level_slope, at);
            let stiffness = (level_slope.0 + level_slope.1) * cosine.0 * (0.5 * self.buoyancy);
            let suction = slip * slip * per_density * (rho_l * rho_g);
            let spread = (a * b * per_density * (stiffness - suction)).sqrt();
            fastest.raise((a * rho_g * per_density).mul_add(slip, u_l).abs() + spread);
            fastest_liquid.raise(u_l.abs());
        }
        (block.survey.characteristic, block.survey.liquid) = (fastest.get(), fastest_liquid.get());
        block.update(simd, 0, &mut lines.flux, None);
        block.update_faces(simd, 1, &lines.rate, &mut lines.flux);
    }
}

impl Kernel for Staggered {
    fn sweep(&mut self, block: &mut Block) {
        dispatch!(self.level, simd => self.run(simd, block));
    }

    fn usage(&self) -> Usage {
        self.geometry.usage + self.force.usage()
    }
}
