//! The staggered upwind scheme for incompressible phases: Example 2 of Akselsen's paper.
//!
//! Each phase has its own momentum equation on the faces. The pressure gradient is whatever keeps
//! the mixture velocity `U`, and dividing by the face fractions and subtracting removes it:
//!
//! ```text
//! ρ* dj_l/dt = −ρ_l δx(α u_l²)/ᾱ + ρ_g δx((1 − α) u_g²)/(1 − ᾱ) − δx(m_y h) + s + ρ_g U'/(1 − ᾱ)
//! ```
//!
//! A phase's shape factor multiplies its `u²`.

use fearless_simd::{Level, prelude::*};
use fearless_simd_macros::simd;
use rollwave_names::Convection;

use super::pointwise::{Layers, convection};
use crate::block::{Block, Kernel};
use crate::closure::{Force, geometry};
use crate::equations::{Equations, PerUnknown, StepRule};
use crate::field::Field;
use crate::lanes::{Buffer, LANES, Lanes, NanMax, align_stack, groups, load, load_pair, store};
use crate::level::{dispatch, level};
use crate::local::{Local, Mixture};
use crate::problem::Problem;
use crate::stability::{FrozenCell, Places, StepLimit};
use crate::table::{Table, Usage};

/// Friction and viscosity govern the step if together they damp this much while a wave crosses a cell.
/// Below that, an explicit step's growth is the scheme's own, and no step cures it.
const DAMPED_PER_CELL: f64 = 0.5;

/// Holdup in cells, and the liquid's superficial velocity on faces.
pub(super) struct Staggered;

impl Equations for Staggered {
    fn masses(&self) -> usize {
        1
    }

    fn is_staggered(&self) -> bool {
        true
    }

    fn encode(&self, cell: &Local, face: &Local, _: f64) -> PerUnknown {
        [cell.holdup, face.liquid_rate, 0.0, 0.0]
    }

    fn decode(&self, [holdup, liquid_rate, ..]: PerUnknown, mixture_velocity: f64) -> Local {
        Local { holdup, liquid_rate, gas_rate: mixture_velocity - liquid_rate, pressure: 0.0 }
    }

    fn kernel(&self, problem: &Problem) -> Box<dyn Kernel> {
        Box::new(StaggeredKernel::new(problem))
    }

    fn step_rule(&self, _: &Problem) -> StepRule {
        StepRule::BY_LIQUID
    }

    fn half_bandwidth(&self, problem: &Problem) -> usize {
        // An outlet looks two faces back.
        if problem.inlet().is_some() || problem.convection != Convection::Upwind { 5 } else { 3 }
    }

    fn wave_scales(&self, problem: &Problem) -> PerUnknown {
        [1.0, problem.wave_speed() + problem.reference.liquid_velocity.abs(), 0.0, 0.0]
    }

    fn flux_scales(&self, problem: &Problem, velocity: f64, pressure: f64) -> PerUnknown {
        [velocity, pressure / problem.model.inertia(&problem.reference), 0.0, 0.0]
    }

    fn has_local(&self, field: Field) -> bool {
        !field.needs_local_pressure()
    }
}

/// `1/Δt` of the longest explicit step that friction and viscosity allow in `cell`.
fn inverse_step(convection: Convection, cell: &FrozenCell) -> f64 {
    let may_be_undamped = matches!(convection, Convection::Upwind | Convection::Central);
    if may_be_undamped
        && (cell.friction + cell.viscous) * cell.cell_width <= DAMPED_PER_CELL * cell.fastest()
    {
        return 0.0;
    }
    let (d, decay) =
        (cell.difference, cell.jump * cell.difference * cell.upwind_speed + cell.friction / 2.0);
    cell.of_roots(decay, decay * decay - d * d * cell.gravity_and_convection)
}

struct StaggeredKernel {
    level: Level,
    convection: Convection,
    mixture: Mixture,
    shape_excess: Option<[f64; 2]>,
    /// `(ρ_l − ρ_g) g`
    buoyancy: f64,
    geometry: Table<1, 2>,
    force: Force,
    limit: StepLimit,
    buffers: Buffers,
}

/// Cell buffers start at the block's first cell, and face buffers two faces before that cell's right face.
#[derive(Default)]
struct Buffers {
    level: Buffer,
    level_slope: Buffer,
    face_holdup: Buffer,
    momentum: Buffer,
    velocities: [Buffer; 2],
    rate: Buffer,
    flux: Buffer,
}

impl StaggeredKernel {
    fn new(problem: &Problem) -> Self {
        let model = &problem.model;
        Self {
            level: level(),
            convection: problem.convection,
            mixture: Mixture::new(model, 0.0),
            shape_excess: model.shape_excess(),
            buoyancy: (model.liquid.density - model.gas.density) * model.gravity,
            geometry: geometry(problem),
            force: Force::source(problem),
            limit: StepLimit::new(problem),
            buffers: Buffers::default(),
        }
    }

    #[simd]
    fn run<S: Simd>(&mut self, simd: S, block: &mut Block) {
        align_stack();
        let (sweep, len, buffers) = (block.sweep, block.len, &mut self.buffers);
        let Mixture { liquid: rho_l, gas: rho_g, .. } = self.mixture;
        let velocity = sweep.ends.mixture_velocity;

        for at in groups(len + LANES) {
            let (left, right) = load_pair(simd, block.state(0, -2), at);
            let (a, rate) = ((left + right) * 0.5, load(simd, block.state(1, -2), at));
            let per_both = 1.0 / (a * (1.0 - a));
            let (u_l, u_g) = (rate * (1.0 - a) * per_both, (velocity - rate) * a * per_both);
            store(a, &mut buffers.face_holdup, at);
            store(u_l, &mut buffers.velocities[0], at);
            store(u_g, &mut buffers.velocities[1], at);
            store(u_l.mul_sub(rho_l, u_g * rho_g), &mut buffers.momentum, at);
            store(rate, &mut buffers.flux, at);
        }
        let holdups = block.state(0, 0);
        let geometry = [&mut *buffers.level, &mut *buffers.level_slope];
        self.geometry.evaluate(simd, len + LANES, [holdups], geometry);
        let (faces, slope) =
            ([&buffers.face_holdup[2..], &buffers.momentum[2..]], sweep.terrain.faces(block.start));
        self.force.evaluate(simd, faces, velocity, slope, &mut buffers.rate[..len]);
        if sweep.finds_limit {
            let (mixture, buoyancy) = (Mixture { velocity, ..self.mixture }, self.buoyancy);
            let ([holdup, momentum], level_slope) = (faces, &buffers.level_slope);
            let places = Places { len, holdup, momentum, level_slope, slope, mixture, buoyancy };
            let diagnostics = &mut block.diagnostics;
            let scheme = |cell: &_| inverse_step(self.convection, cell);
            self.limit.find(simd, &mut self.force, &places, sweep, scheme, diagnostics);
        }

        let cosines = sweep.terrain.cells(block.start).cosine;
        let per_width = 1.0 / sweep.cell_width;
        let [shape_l, shape_g] = self.shape_excess.unwrap_or_default().map(|excess| 1.0 + excess);
        let shapes = (self.shape_excess, [Lanes::splat(simd, rho_l), Lanes::splat(simd, rho_g)]);
        let (mut fastest, mut fastest_liquid) = (NanMax::new(simd), NanMax::new(simd));
        for at in groups(len) {
            let (left, right) = load_pair(simd, holdups, at);
            let a = (left + right) * 0.5;
            let b = 1.0 - a;
            let (cosine, level) =
                (load_pair(simd, cosines, at), load_pair(simd, &buffers.level, at));
            let head = (cosine.1 * level.1 - cosine.0 * level.0) * (self.buoyancy * per_width);
            let liquid =
                convection(simd, self.convection, (left, right), &buffers.velocities[0], at)
                    * (shape_l * rho_l * per_width);
            let gas = convection(
                simd,
                self.convection,
                (1.0 - left, 1.0 - right),
                &buffers.velocities[1],
                at,
            )
            .mul_add(shape_g * rho_g * per_width, rho_g * sweep.ends.acceleration);
            // ρ* = ρ̃/(a b), with ρ̃ = ρ_l b + ρ_g a
            let per_density = 1.0 / b.mul_add(rho_l, a * rho_g);
            let force =
                (a * b).mul_add(load(simd, &buffers.rate, at) - head, a.mul_sub(gas, b * liquid));
            store(force * per_density, &mut buffers.rate, at);

            let u_l = load(simd, &buffers.velocities[0], at + 2);
            let slip = load(simd, &buffers.velocities[1], at + 2) - u_l;
            let level_slope = load_pair(simd, &buffers.level_slope, at);
            let stiffness = (level_slope.0 + level_slope.1) * cosine.0 * (0.5 * self.buoyancy);
            let bernoulli = slip * slip * per_density * (rho_l * rho_g);
            let layers =
                Layers { holdup: a, gas_share: a * rho_g, per_density, liquid_velocity: u_l, slip };
            let (mean_speed, wave_speed) =
                layers.shaped_speeds(shapes, stiffness - bernoulli, sweep.viscosity > 0.0);
            fastest.raise(mean_speed.abs() + wave_speed);
            fastest_liquid.raise(u_l.abs());
        }
        (block.diagnostics.characteristic, block.diagnostics.liquid) =
            (fastest.get(), fastest_liquid.get());
        block.update(simd, 0, &mut buffers.flux[1..], None);
        block.update_faces(simd, 1, &buffers.rate, &mut buffers.flux);
    }
}

impl Kernel for StaggeredKernel {
    fn sweep(&mut self, block: &mut Block) {
        dispatch!(self.level, simd => self.run(simd, block));
    }

    fn usage(&self) -> Usage {
        self.geometry.usage + self.force.usage()
    }
}
