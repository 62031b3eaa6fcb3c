//! The rules that keep a step finite and quick at the edges of its range: dry and full cells, fronts, pockets of gas,
//! vacuum. Numbers in parentheses are equations of `docs/scheme.md`. `tests/witnesses.rs` switches each rule off in turn.

use rollwave_names::named;

named! {
    pub(super) enum Safeguard {
        /// A donor with `m ≤ TRACE` has `m̂ = 0`. Otherwise a film drains into underflow, and the run fails.
        Trace = "trace",
        /// A phase with `α < TRACE` moves with the other phase. Otherwise its velocity grows without bound under
        /// gravity.
        AbsentPhase = "absent-phase",
        /// Where `1 + κp < VACUUM`, (1) is extrapolated linearly. Otherwise negative pressure in a slug stops the run.
        Vacuum = "vacuum",
        /// The gas is limited to `FASTEST_MACH`. Otherwise gas expands into a vacuum at any speed.
        Choking = "choking",
        /// `P_g = min(1, β/GAS_POCKET)` in (9). Otherwise the fast gas that leaves a closing pocket shortens the step.
        GasPocket = "gas-pocket",
        /// `P_l = min(1, α/LIQUID_FILM)` in (9). Otherwise a film of negligible mass sets the step.
        LiquidFilm = "liquid-film",
        /// In (23), P_g is at most its value in the cell upwind of the donor. Otherwise many steps are rejected as a
        /// gas pocket closes, since its last gas leaves at a speed that rises as Δt falls.
        PocketSupply = "pocket-supply",
        /// Equation (15) switches buoyancy off at a wet/dry front. Otherwise buoyancy acts on a phase that is not
        /// there, and energy grows.
        Front = "front",
        /// The term −u_k/k_k in (15). Otherwise a phase that moves against its buoyancy is not slowed.
        FrontSlowing = "front-slowing",
        /// The weight ω in (15). Otherwise the hydrostatic pressure is wrong across a front in a steep pipe.
        FrontPlug = "front-plug",
        /// Under `FADING`, the interface of a film of liquid becomes a wall of the gas. Otherwise gas in a dry pipe
        /// feels interfacial friction in place of the wall's.
        FadingLiquid = "fading-liquid",
        /// The same for a film of gas. Otherwise it shields part of the wall, so a full pipe has too little friction.
        FadingGas = "fading-gas",
        /// Equation (5) biases the holdup for friction upwind. Otherwise the holdup has odd-even oscillations on a
        /// slope that drains into a pool.
        DonorFriction = "donor-friction",
        /// A cell keeps `DRAIN_MARGIN` of its mass. Otherwise round-off makes a mass negative.
        DrainMargin = "drain-margin",
        /// Each face may drain at least `LEAST_SHARE` of its donor. Otherwise a face's bound can be zero, and more
        /// steps are rejected.
        LeastShare = "least-share",
        /// `rε` in (18) is clamped to `±MOST_STRAIN`. Otherwise an upwind mass turns negative.
        StrainLimit = "strain-limit",
        /// The ratio q in (18). Otherwise the meaningless velocities of a nearly empty cell enter the flux, and cause
        /// spikes.
        ReceiverStrain = "receiver-strain",
        /// In (18), `1 − r|u|` becomes `REACH − r|u|`. Otherwise round-off makes an upwind mass negative beside a dry
        /// cell.
        SlopeReach = "slope-reach",
        /// With `limiter` `none`, |L| ≤ m_donor in (18). Otherwise an upwind mass turns negative.
        UnlimitedMass = "unlimited-mass",
        /// With `limiter` `none`, (25) uses `minmod` where one cell has under half the other's mass. Otherwise the
        /// velocity of an absent phase enters the slope, and causes spikes.
        UnlimitedVelocity = "unlimited-velocity",
        /// The term `DAMPED_SUCTION w √(αβ ρ_l ρ_g)/ρ̃` of `a` in (11). Otherwise upwinding shifts the phase of the
        /// Bernoulli suction, so waves of a few cells grow under a fast gas.
        SuctionDamping = "suction-damping",
        /// That term is at most `DAMPED_SLIP` times the slip. Otherwise with a dense gas the explicit artificial
        /// viscosity is unstable.
        DampingLimit = "damping-limit",
        /// Surface tension fades in layers under `LEAST_FOR_TENSION`. Otherwise surface tension acts where there is no
        /// interface, and energy grows.
        TensionLayer = "tension-layer",
        /// From `SETTLING` iterations on, a gas velocity that would change sign is set to zero. Otherwise the upwind
        /// direction flips back and forth, and the iteration stalls.
        GasSettling = "gas-settling",
        /// The same for the liquid, but later, since it can close both faces of a full cell.
        LiquidSettling = "liquid-settling",
        /// In the Jacobian, `−∂(T_l + T_g)/∂δp* ≥ BLOCKED r b_l m̂_l`. Otherwise it decouples at a face with no flux,
        /// and the iteration is slow.
        BlockedFace = "blocked-face",
        /// An iterate whose liquid CFL number exceeds `MOST_ITERATE_CFL` is neither clamped nor accepted. Otherwise the clamp
        /// freezes an overshoot that the next iteration would undo.
        WildIterate = "wild-iterate",
        /// `ANCHOR r²/ρ_l` is added to the diagonal of Newton's matrix. Otherwise the matrix is singular for enclosed
        /// incompressible liquid.
        Anchor = "anchor",
        /// The lower limit on Ω′ in (25). Otherwise a velocity at an open end overshoots.
        ArrivingMass = "arriving-mass",
        /// A step is rejected if its CFL number exceeds both `OVERSHOOT` times the target and `ACCEPTED_CFL`. Otherwise a
        /// step with too high a CFL number is accepted, and the velocities blow up.
        Retake = "retake",
        /// A step is at most `GROWTH` times the last. Otherwise more steps are rejected.
        StepGrowth = "step-growth",
        /// The speed in (12) is at least `LEAST_SPEED √(gD)`. Otherwise a full pipe at rest has an infinite step.
        LeastSpeed = "least-speed",
        /// In the entering gas's velocity `j_g/β`, `β` is at least half its steady value. Otherwise gas enters a full
        /// pipe at infinite speed.
        InletGas = "inlet-gas",
        /// Where the ghost cells hold liquid but there is no tail water, a step starts with no backflow of liquid at the
        /// outlet. Otherwise that liquid accelerates into the pipe, and energy grows.
        OutletBackflow = "outlet-backflow",
        /// Backflow of gas uses a void fraction of at least 0.02, unless the tail water submerges the outlet. Otherwise
        /// neither phase can enter a full last cell, and steps are rejected.
        OutletGas = "outlet-gas",
        /// Π = 0 on the outlet's face if there is a tail water. Otherwise the interfacial pressure pumps the tail water
        /// into the pipe.
        TailWater = "tail-water",
        /// Shape factors fade to 1 in a layer under `SHAPED_LAYER` of its steady share. Otherwise the tip of a film gains
        /// speed in every cell that it wets.
        ShapeFront = "shape-front",
        /// In (18) the slugs' weight rises at once, but falls slowly. Otherwise at a short step it flickers with the gas's
        /// velocity, jolts the liquid at a pool's surface, and feeds it energy.
        HeldWeight = "held-weight",
    }
}

pub(super) const TRACE: f64 = 1e-20;
/// For the modes, a phase that fills less of a cell than this is not there.
pub(super) const ABSENT: f64 = 1e-7;
pub(super) const VACUUM: f64 = 1e-3;
/// The gas's greatest speed is `max(FASTEST_MACH c, FASTEST_FROUDE √(gD))`. Mach 6 takes a pressure ratio of 400.
pub(super) const FASTEST_MACH: f64 = 6.0;
pub(super) const FASTEST_FROUDE: f64 = 100.0;
pub(super) const GAS_POCKET: f64 = 0.02;
pub(super) const LIQUID_FILM: f64 = 1e-6;
/// A face is at a front if a phase's fraction in one of its cells is under `1/FRONT` of that on the face.
pub(super) const FRONT: f64 = 4.0;
pub(super) const FADING: [f64; 2] = [1e-7, 1e-3];
/// The least phase fraction used for friction, which keeps a hydraulic diameter finite.
pub(super) const THINNEST: f64 = 1e-12;
/// The two constants of equation (5), as fractions of the thinner layer and of `√(gD)`.
pub(super) const LARGE_JUMP: f64 = 0.1;
pub(super) const STILL: f64 = 0.01;
pub(super) const DRAIN_MARGIN: f64 = 1e-9;
pub(super) const LEAST_SHARE: f64 = 0.05;
pub(super) const MOST_STRAIN: f64 = 0.5;
pub(super) const REACH: f64 = 1.0 - 4.0 * f64::EPSILON;
pub(super) const DAMPED_SUCTION: f64 = 4.0;
pub(super) const DAMPED_SLIP: f64 = 0.7;
pub(super) const LEAST_FOR_TENSION: f64 = 1e-4;
pub(super) const SHAPED_LAYER: f64 = 0.01;
pub(super) const SETTLING: [u32; 2] = [40, 8];
pub(super) const BLOCKED: f64 = 1e-4;
pub(super) const MOST_ITERATE_CFL: f64 = 2.0;
pub(super) const ANCHOR: f64 = 1e-12;
pub(super) const OVERSHOOT: f64 = 1.6;
pub(super) const ACCEPTED_CFL: f64 = 0.8;
pub(super) const GROWTH: f64 = 1.5;
pub(super) const LEAST_SPEED: f64 = 0.05;

#[cfg(test)]
thread_local!(pub(super) static WITHOUT: std::cell::Cell<Option<Safeguard>> = const { std::cell::Cell::new(None) });

impl Safeguard {
    /// True, except in the test that switches it off.
    #[inline(always)]
    pub(super) fn is_on(self) -> bool {
        #[cfg(test)]
        return WITHOUT.get() != Some(self);
        #[cfg(not(test))]
        true
    }

    /// `value`, or in the test that switches this safeguard off, the neutral value `idle`.
    #[inline(always)]
    pub(super) fn value(self, value: f64, idle: f64) -> f64 {
        if self.is_on() { value } else { idle }
    }
}
