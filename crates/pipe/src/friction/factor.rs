//! Closures built on Fanning friction factors:
//! `τ_k = f_k ρ_k u_k|u_k|/2` and `τ_i = f_i ρ_g Δu|Δu|/2`.

use super::{Friction, Layers, LocalFlow, Stresses, WaveLaw, Waviness};
use crate::real::{Mask, Real};

/// `f_g` diverges as the gas stops. So `f_i` uses `f_g` at the speed `max(|u_g|, LEAST_GAS_SPEED |Δu|)`, which keeps
/// `τ_i` finite and continuous over a moving liquid.
pub const LEAST_GAS_SPEED: f64 = 0.01;

/// Under this speed, m/s, `f_g` would overflow. Ahead of a wave, velocities fall off into underflow.
const AT_REST: f64 = 1e-280;

/// The Fanning factor of a wall. The 16 in the laminar `16/Re` of these laws is the duct's Poiseuille number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WallLaw {
    /// `max(16/Re, 0.046 Re^−0.2)`, after Y. Taitel and A. E. Dukler, AIChE J. 22 (1976),
    /// doi:10.1002/aic.690220105.
    TaitelDukler,
    /// One formula from laminar to fully rough flow: S. W. Churchill, Chem. Eng. 84(24) (1977), 91–92.
    Churchill,
    /// The same factor for every flow.
    Constant(f64),
    /// Manning's `2 g n²/R^⅓`, with the hydraulic radius `R`. This is `2 g n²`.
    Manning(f64),
}

/// Under these Reynolds numbers the turbulent term is skipped. In Taitel and Dukler's law it is then less than the
/// laminar term, and in Churchill's it is below round-off.
const LAMINAR: [f64; 2] = [1500.0, 500.0];

/// One phase, treated as single-phase flow in a duct of its hydraulic diameter.
#[derive(Clone, Copy)]
pub struct Duct<R> {
    /// kg/m³.
    pub density: R,
    /// m/s.
    pub velocity: R,
    /// The hydraulic diameter, m.
    pub diameter: R,
    /// Pa s.
    pub viscosity: f64,
    /// m.
    pub roughness: f64,
    /// `f Re` in laminar flow.
    pub poiseuille_number: R,
}

impl<R: Real> Duct<R> {
    #[inline(always)]
    fn reynolds(&self) -> R {
        self.density * self.velocity.abs() * self.diameter / self.viscosity
    }
}

impl WallLaw {
    /// The number of stages in which the law is evaluated. Each is a loop of its own, since one long dependency chain
    /// would keep the processor from overlapping iterations.
    pub fn stages(self) -> usize {
        match self {
            Self::Constant(_) | Self::Manning(_) => 1,
            Self::TaitelDukler => 2,
            Self::Churchill => 6,
        }
    }

    /// One stage, from what the one `before` gave. The last gives the drag `f |u|`, which unlike `f` is finite at rest,
    /// and the exponent `n` of the stress in `u`.
    #[inline(always)]
    pub fn stage<R: Real>(self, stage: usize, duct: Duct<R>, before: [R; 2]) -> [R; 2] {
        let (re, speed, laminar) = (duct.reynolds(), duct.velocity.abs(), duct.poiseuille_number);
        let (one, two) = (re.constant(1.0), re.constant(2.0));
        let [factor_times_re, exponent] = match self {
            Self::Constant(factor) => return [speed * factor, two],
            Self::Manning(factor) => return [speed * factor / (duct.diameter / 4.0).cbrt(), two],
            Self::TaitelDukler if stage == 0 => {
                // `end_power` of zero is zero, so the laminar term then wins.
                let is_laminar = re.below(LAMINAR[0]).all();
                return [if is_laminar { re.constant(0.0) } else { re.begin_power(0.8) }, re];
            }
            Self::TaitelDukler => {
                let turbulent = before[1].end_power(0.8, before[0]) * 0.046;
                [turbulent.max(laminar), turbulent.above(laminar).select(re.constant(1.8), one)]
            }
            Self::Churchill if !re.below(LAMINAR[1]).all() => {
                churchill(stage, re.max(LAMINAR[1]), duct, before)
            }
            Self::Churchill => [laminar, one],
        };
        if stage + 1 < self.stages() {
            return [factor_times_re, exponent];
        }
        [factor_times_re * duct.viscosity / (duct.density * duct.diameter), exponent]
    }

    /// All stages at once.
    #[inline(always)]
    pub(crate) fn drag<R: Real>(self, duct: Duct<R>) -> [R; 2] {
        let mut values = [duct.velocity; 2];
        for stage in 0..self.stages() {
            values = self.stage(stage, duct, values);
        }
        values
    }

    /// [`Self::drag`] of two ducts, stage by stage, so that the processor can overlap them.
    #[inline(always)]
    pub(crate) fn drags<R: Real>(self, [liquid, gas]: [Duct<R>; 2]) -> [[R; 2]; 2] {
        let mut values = [[liquid.velocity; 2]; 2];
        for stage in 0..self.stages() {
            values = [self.stage(stage, liquid, values[0]), self.stage(stage, gas, values[1])];
        }
        values
    }
}

/// `f Re` and `n` from `f = 2[(8/Re)¹² + (P + B)^(−3/2)]^(1/12)`, with `P = (2.457 ln((7/Re)^0.9 + 0.27 k/D))¹⁶` and
/// `B = (37530/Re)¹⁶`.
#[inline(always)]
fn churchill<R: Real>(stage: usize, re: R, duct: Duct<R>, before: [R; 2]) -> [R; 2] {
    let rough = re.constant(0.27 * duct.roughness) / duct.diameter;
    match (stage, before) {
        (0, _) => [(re.constant(7.0) / re).begin_power(0.9), rough],
        (1, [begun, rough]) => [(re.constant(7.0) / re).end_power(0.9, begun), rough],
        (2, [smooth, rough]) => [smooth, (smooth + rough).ln() * 2.457],
        (3, [smooth, root]) => {
            let (argument, b) = (smooth + rough, (re.constant(37530.0) / re).powi(16));
            let sum = root.powi(16) + b;
            let turbulent = (re * 2.0).over(duct.poiseuille_number).powi(12) / (sum * sum.sqrt());
            // −d ln(P + B)/d ln Re, over 16.
            let fall = (root.powi(15) * (0.9 * 2.457) * smooth + b * argument) / (sum * argument);
            [turbulent + 1.0, turbulent / (turbulent + 1.0) * (fall * 2.0 + 1.0) + 1.0]
        }
        (4, [sum, exponent]) => [sum.begin_power(1.0 / 12.0), exponent],
        (_, [begun, exponent]) => {
            [begun.end_power(1.0 / 12.0, begun) * duct.poiseuille_number, exponent]
        }
    }
}

/// One wall law for both phases, and `f_i = max(interface_factor · r · f_g, interface_minimum)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrictionFactors {
    /// The law for `f_l` and `f_g`.
    pub wall: WallLaw,
    /// The law for `r`, which is 1 without one.
    pub waves: Option<WaveLaw>,
    /// A constant factor on `f_i`.
    pub interface_factor: f64,
    /// The least `f_i`.
    pub interface_minimum: f64,
}

/// One stress, Pa, and its slope in the velocity that makes it, Pa s/m.
#[derive(Clone, Copy)]
#[expect(missing_docs, reason = "the line above says both")]
pub struct Shear<R> {
    pub stress: R,
    pub slope: R,
}

impl FrictionFactors {
    /// With `f_i = f_g`.
    pub const fn smooth(wall: WallLaw) -> Self {
        Self { wall, waves: None, interface_factor: 1.0, interface_minimum: 0.0 }
    }

    /// Where `|u_g| ≤ LEAST_GAS_SPEED |Δu|`, so that `f_i` cannot use `f_g` at `u_g`.
    #[inline(always)]
    pub fn is_gas_still<R: Real>([liquid, gas]: [R; 2]) -> R::Mask {
        gas.abs().at_most((gas - liquid).abs().mul_add(LEAST_GAS_SPEED, AT_REST))
    }

    /// The liquid's wall shear, the gas's and the interfacial shear, given each phase's last [`WallLaw::stage`]. The
    /// interfacial slope is `max(∂τ_i/∂u_g, −∂τ_i/∂u_l)`. `may_be_still` must be set wherever [`Self::is_gas_still`].
    #[inline(always)]
    pub fn shears<R: Real>(
        &self,
        [liquid, gas]: [Duct<R>; 2],
        [liquid_drag, gas_drag]: [[R; 2]; 2],
        waviness: Option<Waviness<R>>,
        may_be_still: bool,
    ) -> [Shear<R>; 3] {
        let slip = gas.velocity - liquid.velocity;
        let mut factor = gas_drag[0].over(gas.velocity).abs();
        // f_i depends on u_g, so ∂τ_i/∂u_g may exceed −∂τ_i/∂u_l.
        let by_gas = match waviness {
            Some(waves) => gas_drag[1] + waves.by_gas,
            None => gas_drag[1],
        };
        let mut exponent = (by_gas - 2.0).mul_add(slip.over(gas.velocity), 2.0).max(2.0);
        if may_be_still {
            let speed = gas.velocity.abs().max(slip.abs() * LEAST_GAS_SPEED);
            let is_raised = speed.above(gas.velocity.abs());
            if is_raised.any() {
                let [drag, steepness] = self.wall.drag(Duct { velocity: speed, ..gas });
                factor = is_raised.select(drag / speed, factor);
                exponent = is_raised.select(steepness, exponent);
            }
            factor = speed.above(AT_REST).select(factor, 0.0);
            exponent = speed.above(AT_REST).select(exponent, 2.0);
        }
        if let Some(waves) = waviness {
            (factor, exponent) = (factor * waves.ratio, exponent + waves.by_slip);
        }
        factor = factor * self.interface_factor;
        if self.interface_minimum > 0.0 {
            exponent = factor.above(self.interface_minimum).select(exponent, 2.0);
            factor = factor.max(self.interface_minimum);
        }
        let coefficient = gas.density * 0.5 * factor;
        let interface = Shear {
            stress: coefficient * slip * slip.abs(),
            slope: coefficient * slip.abs() * exponent,
        };
        [wall_shear(liquid, liquid_drag), wall_shear(gas, gas_drag), interface]
    }
}

#[inline(always)]
fn wall_shear<R: Real>(duct: Duct<R>, [drag, exponent]: [R; 2]) -> Shear<R> {
    let coefficient = duct.density * 0.5 * drag;
    Shear { stress: coefficient * duct.velocity, slope: coefficient * exponent }
}

impl Friction for FrictionFactors {
    fn stresses(&self, flow: &LocalFlow) -> Stresses {
        let (cut, roughness) = (flow.cut, flow.roughness);
        let ducts = [
            (flow.liquid, flow.liquid_velocity, cut.liquid_diameter(), cut.poiseuille_number),
            (flow.gas, flow.gas_velocity, cut.gas_diameter(), cut.gas_poiseuille_number),
        ];
        let ducts = ducts.map(|(fluid, velocity, diameter, poiseuille_number)| Duct {
            density: fluid.density,
            velocity,
            diameter,
            viscosity: fluid.viscosity,
            roughness,
            poiseuille_number,
        });
        let waviness = self.waves.map(|law| {
            let area = cut.liquid_area + cut.gas_area;
            law.at(Layers {
                depth: cut.level / cut.height,
                void: cut.gas_area / area,
                width: cut.interface_width / area,
                densities: ducts.map(|duct| duct.density),
                velocities: ducts.map(|duct| duct.velocity),
            })
        });
        let [liquid, gas, interface] = self.shears(ducts, self.wall.drags(ducts), waviness, true);
        Stresses::new(liquid.stress, gas.stress, interface.stress)
    }
}
