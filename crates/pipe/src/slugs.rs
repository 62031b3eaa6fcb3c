//! Slug flow: the speed of a long bubble, and the unit cell that stands for slugs which a grid cannot resolve.
//!
//! | to see | read |
//! | --- | --- |
//! | how fast the gas can move through the mixture | `bubble` |
//! | whether layers give way to slugs | `onset` |
//! | the drag and the wall friction of a train of slugs | `unit_cell` |
//! | the annular film of a steep pipe | `ring` |
//!
//! Every formula is explicit or has a fixed count of iterations, so it is a pure function of one place's state.

mod bubble;
mod onset;
mod ring;
mod unit_cell;

pub use bubble::{Bubble, SLUG_HOLDUPS, bridging};
pub use ring::STEEP;
pub use unit_cell::{Separated, UnitCell};

use crate::friction::{Duct, Friction, FrictionFactors, Layers, LocalFlow, WallLaw};
use crate::real::{Mask, Real};
use crate::{Fluid, Perimeters, Section};

/// The surface tension of a case that gives none, N/m: between those of oil and water.
pub const USUAL_SURFACE_TENSION: f64 = 0.05;

/// What these closures need beyond the two-fluid model's own data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SlugClosure {
    /// The friction factor of a slug's body and of an annular film.
    pub wall: WallLaw,
    /// N/m. It adds no term to the equations.
    pub surface_tension: f64,
    /// [`Site::onset`], if it is held fixed.
    pub onset: Option<f64>,
}

impl Default for SlugClosure {
    fn default() -> Self {
        Self { wall: WallLaw::Churchill, surface_tension: USUAL_SURFACE_TENSION, onset: None }
    }
}

/// What is the same all along a pipe.
#[derive(Clone, Copy)]
#[expect(missing_docs, reason = "each is the field of that name in `Model` or its regularisation")]
pub struct Conduit {
    pub section: Section,
    pub roughness: f64,
    pub gravity: f64,
    pub liquid: Fluid,
    pub gas: Fluid,
    pub closure: SlugClosure,
}

/// The pipe and its fluids at one place, or at several.
#[derive(Clone, Copy)]
pub struct Site<R> {
    /// What is the same everywhere.
    pub pipe: Conduit,
    /// The diameter over that of `pipe`.
    pub size: R,
    /// `sin θ`
    pub sine: R,
    /// `cos θ`
    pub cosine: R,
    /// Of the liquid and the gas, kg/m³.
    pub densities: [R; 2],
}

/// `τσ` on the liquid's wall, the gas's wall and the interface, per volume of pipe, N/m³.
pub type Drags<R> = [R; 3];

/// A closure of stratified flow.
pub trait Stratified<R: Real> {
    /// Between flat layers of this `holdup` and these `velocities`.
    fn drags(&self, site: &Site<R>, holdup: R, velocities: [R; 2]) -> Drags<R>;

    /// Of separated flow: flat layers, a ring, or a blend of the two.
    #[inline(always)]
    fn separated(&self, site: &Site<R>, holdup: R, velocities: [R; 2]) -> Drags<R> {
        let fractions = [holdup, holdup.complement()];
        let (weight, mut drags) = (site.ring_weight(fractions), [holdup.constant(0.0); 3]);
        if weight.below(1.0).any() {
            drags = self.drags(site, holdup, velocities);
        }
        if weight.above(0.0).any() {
            let ([wall, interface], flat) = (site.ring(fractions, velocities), weight.complement());
            drags = [
                drags[0] * flat + wall.stress * weight,
                drags[1] * flat,
                drags[2] * flat + interface.stress * weight,
            ];
        }
        drags
    }
}

impl<R: Real> Stratified<R> for FrictionFactors {
    #[inline(always)]
    fn drags(&self, site: &Site<R>, holdup: R, velocities: [R; 2]) -> Drags<R> {
        let (void, Perimeters { walls, interface }) =
            (holdup.complement(), site.perimeters(holdup));
        let ducts = [
            site.duct(0, velocities[0], holdup * 4.0 / walls[0]),
            site.duct(1, velocities[1], void * 4.0 / (walls[1] + interface)),
        ];
        let mut waviness = None;
        if let Some(law) = self.waves {
            let (depth, densities) = (site.pipe.section.depth([holdup, void]), site.densities);
            waviness =
                Some(law.at(Layers { depth, void, width: interface, densities, velocities }));
        }
        let shears = self.shears(ducts, self.wall.drags(ducts), waviness, true);
        [shears[0].stress * walls[0], shears[1].stress * walls[1], shears[2].stress * interface]
    }
}

impl Stratified<f64> for dyn Friction + '_ {
    fn drags(&self, site: &Site<f64>, holdup: f64, velocities: [f64; 2]) -> Drags<f64> {
        let (pipe, section) = (site.pipe, site.pipe.section.scaled(site.size));
        let fluids = [(pipe.liquid, 0), (pipe.gas, 1)]
            .map(|(fluid, phase)| Fluid { density: site.densities[phase], ..fluid });
        let (cut, across) = (section.cut(holdup), site.buoyancy() * site.cosine);
        let found = self.stresses(&LocalFlow::new(cut, fluids, velocities, pipe.roughness, across));
        [
            found.liquid_wall * cut.liquid_perimeter,
            found.gas_wall * cut.gas_perimeter,
            found.interface * cut.interface_width,
        ]
        .map(|force| force / section.area())
    }
}

impl<R: Real> Site<R> {
    /// `Δρ g`, N/m³.
    #[inline(always)]
    fn buoyancy(&self) -> R {
        (self.densities[0] - self.densities[1]).abs() * self.pipe.gravity
    }

    /// `D`, which is a channel's height.
    #[inline(always)]
    fn diameter(&self) -> R {
        self.size * self.pipe.section.height()
    }

    /// `σ_k` and `σ_i` of flat layers: the perimeters over the pipe's area, 1/m.
    #[inline(always)]
    pub fn perimeters(&self, holdup: R) -> Perimeters<R> {
        let (section, fractions) = (self.pipe.section, [holdup, holdup.complement()]);
        let scale = (self.size * section.area()).recip();
        section.perimeters(fractions, section.layer_depth(fractions), scale)
    }

    #[inline(always)]
    fn duct(&self, phase: usize, velocity: R, diameter: R) -> Duct<R> {
        Duct {
            density: self.densities[phase],
            velocity,
            diameter,
            viscosity: [self.pipe.liquid.viscosity, self.pipe.gas.viscosity][phase],
            roughness: self.pipe.roughness,
            poiseuille_number: self.pipe.section.poiseuille_number(diameter),
        }
    }

    /// `S`: the force per volume on the liquid less that on the gas, N/m³. It is zero in uniform separated flow.
    #[inline(always)]
    fn imbalance(&self, [liquid, gas, interface]: Drags<R>, holdup: R) -> R {
        (interface - liquid) / holdup + (interface + gas) / holdup.complement()
            - self.buoyancy() * self.sine
    }
}
