//! The right-hand side of the four equations.

use fearless_simd::{Level, prelude::*};
use fearless_simd_macros::simd;
use rollwave_names::{Convection, Integrator};

use crate::block::{Block, Kernel};
use crate::closure::{geometry, phase_friction};
use crate::lanes::{Buffer, LANES, Lanes, NanMax, align_stack, groups, load, load_pair, store};
use crate::level::{dispatch, level};
use crate::models::pointwise::{Layers, convection};
use crate::problem::{Boundaries, Problem};
use crate::stability::{PERTURBATION, inverse_step};
use crate::table::{Table, Usage};

pub(super) struct CompressibleKernel {
    level: Level,
    densities: [f64; 2],
    /// `κ_k = dρ/(ρ dp)`
    compressibilities: [f64; 2],
    shape_excess: Option<[f64; 2]>,
    gravity: f64,
    /// Gravity along the pipe, which the inviscid model leaves out.
    weight: f64,
    drive: f64,
    time: Integrator,
    convection: Convection,
    /// A velocity by which to perturb either phase.
    perturbation: f64,
    geometry: Table<1, 2>,
    friction: Table<5, 2>,
    buffers: Buffers,
}

/// Buffers start at the block's first cell or its right face, but velocities two faces earlier.
#[derive(Default)]
struct Buffers {
    holdup: Buffer,
    pressure: Buffer,
    level: Buffer,
    level_slope: Buffer,
    velocities: [Buffer; 2],
    face_holdup: Buffer,
    density_ratio: Buffer,
    rates: [Buffer; 2],
    flux: Buffer,
    perturbed: [Buffer; 2],
}

impl CompressibleKernel {
    pub(super) fn new(problem: &Problem, compressibilities: [f64; 2]) -> Self {
        let model = &problem.model;
        let resistance: f64 = model.forces(&problem.reference).phases.iter().sum();
        let is_periodic = matches!(problem.boundaries, Boundaries::Periodic);
        Self {
            level: level(),
            densities: [model.liquid.density, model.gas.density],
            compressibilities,
            shape_excess: model.shape_excess(),
            gravity: model.gravity,
            weight: if model.has_weight() { model.gravity } else { 0.0 },
            drive: if is_periodic { -resistance } else { 0.0 },
            time: problem.time,
            convection: problem.convection,
            perturbation: PERTURBATION * problem.wave_speed(),
            geometry: geometry(problem),
            friction: phase_friction(problem),
            buffers: Buffers::default(),
        }
    }

    /// Pressure and holdup in the cells, and the states on the faces.
    #[simd]
    fn unpack<S: Simd>(&mut self, simd: S, block: &Block) {
        let ([kappa_l, kappa_g], buffers) = (self.compressibilities, &mut self.buffers);
        for at in groups(block.len + LANES) {
            // The volumes fill the pipe: m_l/(1 + κ_l p) + m_g/(1 + κ_g p) = 1.
            let (m_l, m_g) = (load(simd, block.state(0, 0), at), load(simd, block.state(1, 0), at));
            let (excess, compliance) =
                (m_l + m_g - 1.0, (1.0 - m_g).mul_add(kappa_l, (1.0 - m_l) * kappa_g));
            let pressure = (excess + excess)
                / (compliance
                    + compliance.mul_add(compliance, excess * (4.0 * kappa_l * kappa_g)).sqrt());
            store(pressure, &mut buffers.pressure, at);
            store(m_l / pressure.mul_add(kappa_l, 1.0), &mut buffers.holdup, at);
            for (k, velocities) in buffers.velocities.iter_mut().enumerate() {
                let (left, right) = load_pair(simd, block.state(k, -2), at);
                let momentum = load(simd, block.state(2 + k, -2), at);
                store(momentum * 2.0 / (left + right), velocities, at);
            }
        }
        for at in groups(block.len) {
            let (holdup, pressure) =
                (load_pair(simd, &buffers.holdup, at), load_pair(simd, &buffers.pressure, at));
            store((holdup.0 + holdup.1) * 0.5, &mut buffers.face_holdup, at);
            let ratio = (pressure.0 + pressure.1).mul_add(0.5 * kappa_l.max(kappa_g), 1.0);
            store(ratio, &mut buffers.density_ratio, at);
        }
    }

    /// The speeds of surface waves, which are those of incompressible phases at the local
    /// densities to second order in the Mach number, and of sound.
    #[simd]
    fn find_speeds<S: Simd>(&self, simd: S, block: &mut Block, cosines: &[f64]) {
        let buffers = &self.buffers;
        let [chi_l, chi_g] = [0, 1].map(|k| self.compressibilities[k] * self.densities[k]);
        let (mut surface, mut liquid, mut sound) =
            (NanMax::new(simd), NanMax::new(simd), NanMax::new(simd));
        for at in groups(block.len) {
            let (a, pressure) =
                (load(simd, &buffers.face_holdup, at), load(simd, &buffers.pressure, at));
            let rho_l = pressure.mul_add(chi_l, self.densities[0]);
            let rho_g = pressure.mul_add(chi_g, self.densities[1]);
            let u_l = load(simd, &buffers.velocities[0], at + 2);
            let u_g = load(simd, &buffers.velocities[1], at + 2);
            let (liquid_share, gas_share, slip) = ((1.0 - a) * rho_l, a * rho_g, u_g - u_l);
            let per_density = 1.0 / (liquid_share + gas_share);
            let stiffness = (rho_l - rho_g)
                * load(simd, cosines, at)
                * load(simd, &buffers.level_slope, at)
                * self.gravity;
            let layers = Layers { holdup: a, gas_share, per_density, liquid_velocity: u_l, slip };
            let (mean_speed, wave_speed) = layers.shaped_speeds(
                (self.shape_excess, [rho_l, rho_g]),
                stiffness - rho_l * rho_g * slip * slip * per_density,
                block.sweep.viscosity > 0.0,
            );
            surface.raise(mean_speed.abs() + wave_speed);
            liquid.raise(u_l.abs());
            let compliance = gas_share.mul_add(chi_l, liquid_share * chi_g) * per_density;
            sound.raise(1.0 / compliance.sqrt() + u_l.abs().max(u_g.abs()));
        }
        let diagnostics = &mut block.diagnostics;
        (diagnostics.characteristic, diagnostics.liquid, diagnostics.acoustic) =
            (surface.get(), liquid.get(), sound.get());
    }

    /// The largest sum of the rates at which friction damps each phase's momentum.
    #[inline(always)]
    fn friction_rate<S: Simd>(&mut self, simd: S, block: &Block, cosines: &[f64]) -> f64 {
        let (buffers, len) = (&mut self.buffers, block.len);
        let mut sums = Buffer::default();
        for (k, sign) in [(0, -1.0), (0, 1.0), (1, -1.0), (1, 1.0)] {
            let mut velocities = buffers.velocities.each_ref().map(|line| &line[2..]);
            (0..len).for_each(|at| buffers.flux[at] = velocities[k][at] + sign * self.perturbation);
            velocities[k] = &buffers.flux;
            let [u_l, u_g] = velocities;
            let inputs = [&buffers.face_holdup[..], u_l, u_g, &buffers.density_ratio, cosines];
            let forces = buffers.perturbed.each_mut().map(|line| &mut line[..]);
            self.friction.evaluate(simd, len, inputs, forces);
            for (at, masses) in block.state(k, 0).windows(2).enumerate().take(len) {
                let density = self.densities[k] * (masses[0] + masses[1]) / 2.0;
                sums[at] -= sign * buffers.perturbed[k][at] / (2.0 * self.perturbation * density);
            }
        }
        sums.iter().copied().fold(0.0, f64::max)
    }

    #[simd]
    fn run<S: Simd>(&mut self, simd: S, block: &mut Block) {
        align_stack();
        let (sweep, len) = (block.sweep, block.len);
        let (cosines, slope) =
            (sweep.terrain.cells(block.start).cosine, sweep.terrain.faces(block.start));
        self.unpack(simd, block);
        let buffers = &mut self.buffers;
        let geometry = [&mut *buffers.level, &mut *buffers.level_slope];
        self.geometry.evaluate(simd, len + LANES, [&buffers.holdup], geometry);
        let [u_l, u_g] = buffers.velocities.each_ref().map(|line| &line[2..]);
        let inputs = [&buffers.face_holdup[..], u_l, u_g, &buffers.density_ratio, slope.cosine];
        let forces = buffers.rates.each_mut().map(|line| &mut line[..]);
        self.friction.evaluate(simd, len, inputs, forces);
        if sweep.finds_limit {
            block.diagnostics.friction = self.friction_rate(simd, block, slope.cosine);
        }

        let (buffers, per_width) = (&mut self.buffers, 1.0 / sweep.cell_width);
        let shape_factors = self.shape_excess.unwrap_or_default().map(|excess| 1.0 + excess);
        for at in groups(len) {
            let (cosine, level) =
                (load_pair(simd, cosines, at), load_pair(simd, &buffers.level, at));
            let head = (cosine.1 * level.1 - cosine.0 * level.0) * (self.gravity * per_width);
            let gravity_along = load(simd, slope.sine, at).mul_add(self.weight, head);
            let pressure = load_pair(simd, &buffers.pressure, at);
            let pressure_force = (pressure.0 - pressure.1).mul_add(per_width, self.drive);
            let holdup = load(simd, &buffers.face_holdup, at);
            let fractions: [Lanes<S>; 2] = [holdup, 1.0 - holdup];
            for (k, rates) in buffers.rates.iter_mut().enumerate() {
                let masses = load_pair(simd, block.state(k, 0), at);
                let forces = fractions[k].mul_add(pressure_force, load(simd, rates, at))
                    * (1.0 / self.densities[k]);
                let inertia = convection(simd, self.convection, masses, &buffers.velocities[k], at)
                    * (shape_factors[k] * per_width);
                store(forces - inertia - (masses.0 + masses.1) * 0.5 * gravity_along, rates, at);
            }
        }
        for k in 0..2 {
            buffers.flux[..len + LANES].copy_from_slice(&block.state(2 + k, -1)[..len + LANES]);
            block.update(simd, k, &mut buffers.flux, None);
            block.update_faces(simd, 2 + k, &buffers.rates[k], &mut buffers.flux);
        }
        self.find_speeds(simd, block, cosines);
        if sweep.finds_limit {
            // Forward Euler amplifies sound at any step, which is its own instability.
            let acoustic =
                if self.time.amplifies_waves() { 0.0 } else { block.diagnostics.acoustic };
            let sound = 2.0 * acoustic * per_width;
            let decay = block.diagnostics.friction + 4.0 * sweep.viscosity * per_width * per_width;
            block.diagnostics.inverse_step = inverse_step(self.time, decay, sound);
        }
    }
}

impl Kernel for CompressibleKernel {
    fn sweep(&mut self, block: &mut Block) {
        dispatch!(self.level, simd => self.run(simd, block));
    }

    fn usage(&self) -> Usage {
        self.geometry.usage + self.friction.usage
    }
}
