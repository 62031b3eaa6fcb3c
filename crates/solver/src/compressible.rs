//! The staggered upwind scheme for the four-equation model: Example 2 of Akselsen's paper.
//!
//! ```text
//! dm_k/dt = −δx I_k
//! dI_k/dt = −δx(m_k u_k²) − ᾱ_k (δx p − F) − m̄_k g (δx(h cos θ) + sin θ) + friction_k
//! ```
//!
//! Masses `m` and momenta `I` are kept over each phase's reference density. `F` is the uniform force
//! that drives a periodic pipe.

use fearless_simd::{Level, dispatch, prelude::*};
use fearless_simd_macros::simd;

use crate::block::{Block, Kernel};
use crate::closure::{geometry, phase_friction};
use crate::lanes::{LANES, Lanes, Line, Peak, groups, load, load_pair, store};
use crate::stability::{NUDGE, least_frequency};
use crate::staggered::convection;
use crate::table::{Table, Usage};
use crate::{Boundaries, Problem, Time};

pub(crate) struct Compressible {
    level: Level,
    densities: [f64; 2],
    /// `κ_k = dρ/(ρ dp)`
    softness: [f64; 2],
    gravity: f64,
    /// Gravity along the pipe, which the inviscid model leaves out.
    weight: f64,
    drive: f64,
    time: Time,
    /// A velocity by which to nudge either phase.
    nudge: f64,
    geometry: Table<1, 2>,
    friction: Table<5, 2>,
    lines: Lines,
}

/// Lines start at the block's first cell or its right face, but velocities one face earlier.
#[derive(Default)]
struct Lines {
    holdup: Line,
    pressure: Line,
    level: Line,
    level_slope: Line,
    velocities: [Line; 2],
    face_holdup: Line,
    squeeze: Line,
    rates: [Line; 2],
    flux: Line,
    nudged: [Line; 2],
}

impl Compressible {
    pub(crate) fn new(problem: &Problem, softness: [f64; 2]) -> Self {
        let model = &problem.model;
        let resistance: f64 = model.forces(&problem.reference).phases.iter().sum();
        Self {
            level: Level::new(),
            densities: [model.liquid.density, model.gas.density],
            softness,
            gravity: model.gravity,
            weight: if model.has_weight() { model.gravity } else { 0.0 },
            drive: if matches!(problem.boundaries, Boundaries::Periodic) {
                -resistance
            } else {
                0.0
            },
            time: problem.time,
            nudge: NUDGE * problem.wave_speed(),
            geometry: geometry(problem),
            friction: phase_friction(problem),
            lines: Lines::default(),
        }
    }

    /// Pressure and holdup in the cells, and the states on the faces.
    #[simd]
    fn unpack<S: Simd>(&mut self, simd: S, block: &Block) {
        let ([kappa_l, kappa_g], lines) = (self.softness, &mut self.lines);
        for at in groups(block.len + LANES) {
            // The volumes fill the pipe: m_l/(1 + κ_l p) + m_g/(1 + κ_g p) = 1.
            let (m_l, m_g) = (load(simd, block.state(0, 0), at), load(simd, block.state(1, 0), at));
            let (excess, give) =
                (m_l + m_g - 1.0, (1.0 - m_g).mul_add(kappa_l, (1.0 - m_l) * kappa_g));
            let pressure = (excess + excess)
                / (give + give.mul_add(give, excess * (4.0 * kappa_l * kappa_g)).sqrt());
            store(pressure, &mut lines.pressure, at);
            store(m_l / pressure.mul_add(kappa_l, 1.0), &mut lines.holdup, at);
            for (k, velocities) in lines.velocities.iter_mut().enumerate() {
                let (left, right) = load_pair(simd, block.state(k, -1), at);
                store(
                    load(simd, block.state(2 + k, -1), at) * 2.0 / (left + right),
                    velocities,
                    at,
                );
            }
        }
        for at in groups(block.len) {
            let (holdup, pressure) =
                (load_pair(simd, &lines.holdup, at), load_pair(simd, &lines.pressure, at));
            store((holdup.0 + holdup.1) * 0.5, &mut lines.face_holdup, at);
            store(
                (pressure.0 + pressure.1).mul_add(0.5 * kappa_l.max(kappa_g), 1.0),
                &mut lines.squeeze,
                at,
            );
        }
    }

    /// The speeds of surface waves, which are those of incompressible phases at the local
    /// densities to second order in the Mach number, and of sound.
    #[simd]
    fn survey<S: Simd>(&self, simd: S, block: &mut Block, cosines: &[f64]) {
        let lines = &self.lines;
        let [chi_l, chi_g] = [0, 1].map(|k| self.softness[k] * self.densities[k]);
        let (mut surface, mut liquid, mut sound) =
            (Peak::new(simd), Peak::new(simd), Peak::new(simd));
        for at in groups(block.len) {
            let (a, pressure) =
                (load(simd, &lines.face_holdup, at), load(simd, &lines.pressure, at));
            let (rho_l, rho_g) = (
                pressure.mul_add(chi_l, self.densities[0]),
                pressure.mul_add(chi_g, self.densities[1]),
            );
            let (u_l, u_g) = (
                load(simd, &lines.velocities[0], at + 1),
                load(simd, &lines.velocities[1], at + 1),
            );
            let (liquid_share, gas_share, slip) = ((1.0 - a) * rho_l, a * rho_g, u_g - u_l);
            let per_density = 1.0 / (liquid_share + gas_share);
            let stiffness = (rho_l - rho_g)
                * load(simd, cosines, at)
                * load(simd, &lines.level_slope, at)
                * self.gravity;
            let spread = (a
                * (1.0 - a)
                * per_density
                * (stiffness - rho_l * rho_g * slip * slip * per_density))
                .sqrt();
            surface.raise((gas_share * per_density).mul_add(slip, u_l).abs() + spread);
            liquid.raise(u_l.abs());
            let give = gas_share.mul_add(chi_l, liquid_share * chi_g) * per_density;
            sound.raise(1.0 / give.sqrt() + u_l.abs().max(u_g.abs()));
        }
        let survey = &mut block.survey;
        (survey.characteristic, survey.liquid, survey.acoustic) =
            (surface.get(), liquid.get(), sound.get());
    }

    /// The largest sum of the rates at which friction damps each phase's momentum.
    #[inline(always)]
    fn friction_rate<S: Simd>(&mut self, simd: S, block: &Block, cosines: &[f64]) -> f64 {
        let (lines, len) = (&mut self.lines, block.len);
        let mut sums = Line::default();
        for (k, sign) in [(0, -1.0), (0, 1.0), (1, -1.0), (1, 1.0)] {
            let mut velocities = lines.velocities.each_ref().map(|line| &line[1..]);
            (0..len).for_each(|at| lines.flux[at] = velocities[k][at] + sign * self.nudge);
            velocities[k] = &lines.flux;
            let inputs =
                [&lines.face_holdup[..], velocities[0], velocities[1], &lines.squeeze, cosines];
            self.friction.evaluate(
                simd,
                len,
                inputs,
                lines.nudged.each_mut().map(|line| &mut line[..]),
            );
            for (at, masses) in block.state(k, 0).windows(2).enumerate().take(len) {
                let density = self.densities[k] * (masses[0] + masses[1]) / 2.0;
                sums[at] -= sign * lines.nudged[k][at] / (2.0 * self.nudge * density);
            }
        }
        sums.iter().copied().fold(0.0, f64::max)
    }

    #[simd]
    fn run<S: Simd>(&mut self, simd: S, block: &mut Block) {
        let (sweep, len) = (block.sweep, block.len);
        let (cosines, slope) =
            (sweep.terrain.cells(block.start).cosine, sweep.terrain.faces(block.start));
        self.unpack(simd, block);
        let lines = &mut self.lines;
        self.geometry.evaluate(
            simd,
            len + LANES,
            [&lines.holdup],
            [&mut lines.level, &mut lines.level_slope],
        );
        let [u_l, u_g] = lines.velocities.each_ref().map(|line| &line[1..]);
        let inputs = [&lines.face_holdup[..], u_l, u_g, &lines.squeeze, slope.cosine];
        self.friction.evaluate(simd, len, inputs, lines.rates.each_mut().map(|line| &mut line[..]));
        if sweep.examines {
            block.survey.friction = self.friction_rate(simd, block, slope.cosine);
        }

        let (lines, per_width) = (&mut self.lines, 1.0 / sweep.cell_width);
        for at in groups(len) {
            let (cosine, level) = (load_pair(simd, cosines, at), load_pair(simd, &lines.level, at));
            let head = (cosine.1 * level.1 - cosine.0 * level.0) * (self.gravity * per_width);
            let fall = load(simd, slope.sine, at).mul_add(self.weight, head);
            let pressure = load_pair(simd, &lines.pressure, at);
            let push = (pressure.0 - pressure.1).mul_add(per_width, self.drive);
            let holdup = load(simd, &lines.face_holdup, at);
            let fractions: [Lanes<S>; 2] = [holdup, 1.0 - holdup];
            for (k, rates) in lines.rates.iter_mut().enumerate() {
                let masses = load_pair(simd, block.state(k, 0), at);
                let forces =
                    fractions[k].mul_add(push, load(simd, rates, at)) * (1.0 / self.densities[k]);
                let inertia = convection(simd, masses, &lines.velocities[k], at) * per_width;
                store(forces - inertia - (masses.0 + masses.1) * 0.5 * fall, rates, at);
            }
        }
        for k in 0..2 {
            lines.flux[..len + LANES].copy_from_slice(&block.state(2 + k, -1)[..len + LANES]);
            block.update(simd, k, &mut lines.flux, None);
            block.update_faces(simd, 2 + k, &lines.rates[k], &mut lines.flux);
        }
        self.survey(simd, block, cosines);
        if sweep.examines {
            // Forward Euler amplifies sound at any step, which is its own instability.
            let sound = if self.time == Time::SspRk3 {
                2.0 * block.survey.acoustic * per_width
            } else {
                0.0
            };
            let decay = block.survey.friction + 4.0 * sweep.viscosity * per_width * per_width;
            block.survey.least_frequency = least_frequency(self.time, decay, sound);
        }
    }
}

impl Kernel for Compressible {
    fn sweep(&mut self, block: &mut Block) {
        dispatch!(self.level, simd => self.run(simd, block));
    }

    fn usage(&self) -> Usage {
        self.geometry.usage + self.friction.usage
    }
}
