//! What a user should know before trusting a run.

use rollwave_names::named;
use serde::{Deserialize, Serialize};

use crate::words::about;

named! {
    /// What a [`Warning`] is about.
    #[non_exhaustive]
    pub enum WarningKind {
        /// A value looks like a slip, or a key has no effect.
        Input = "input",
        /// The flow has more than one steady state.
        SeveralSteadyStates = "several-steady-states",
        /// The friction closure is outside its own range.
        BlendedFriction = "blended-friction",
        /// The slip is past its inviscid limit.
        IllPosed = "ill-posed",
        /// The slip is close to that limit.
        NearIllPosed = "near-ill-posed",
        /// The grid damps a wave that should grow.
        NumericalDamping = "numerical-damping",
        /// The grid grows a wave that should not.
        NumericalGrowth = "numerical-growth",
        /// A stated step is past its limit of stability.
        UnstableStep = "unstable-step",
        /// Forward Euler amplifies sound.
        UnstableSound = "unstable-sound",
        /// Short waves will blow up.
        ShortWaves = "short-waves",
        /// The step or the grid is too coarse for the inlet.
        UnresolvedInlet = "unresolved-inlet",
        /// A supercritical inflow has no steady holdup.
        InletHoldup = "inlet-holdup",
        /// Snapshots or probes come more rarely than was asked.
        SparseOutput = "sparse-output",
        /// The holdup zigzags from cell to cell.
        Ripples = "ripples",
        /// The run would take many hours.
        LongRun = "long-run",
        /// The run was begun by a version that would have gone on differently.
        Resumed = "resumed",
        /// The exact wave's jump is not the scheme's.
        UnknownJump = "unknown-jump",
        /// The run has slugs whose number and length depend on its grid.
        GridDependentSlugs = "grid-dependent-slugs",
        /// The pressure fell to nothing, where a real liquid would boil.
        Vacuum = "vacuum",
        /// The friction closure is that of flat layers, where the flow would be annular.
        OutsideClosure = "outside-closure",
        /// The line has no steady flow that lasts, and starts from one that is still changing.
        UnsteadyStart = "unsteady-start",
        /// Gas that flows against the liquid is past the limit at which it would hold the liquid back.
        Flooding = "flooding",
        /// The case names no scheme, and only the donor-cell one can start it.
        SchemeChosen = "scheme-chosen",
        /// A pipe that has long been fed steadily is far from the steady flow of that feed.
        OffSteadyFlow = "off-steady-flow",
        /// The grid misses climbs, changes of diameter, or the shape of the initial holdup.
        UnresolvedGrid = "unresolved-grid",
        /// A stated step is too long for the outlet's tables.
        UnresolvedOutlet = "unresolved-outlet",
        /// A stated step, or a phase that is incompressible, loses pressure waves that matter.
        UnresolvedSound = "unresolved-sound",
        /// The steady flow is not the same on half the cells.
        GridDependent = "grid-dependent",
        /// The case names no cells, and has got more than the default.
        GridChosen = "grid-chosen",
        /// The case names no step, and has got a shorter one while sound rings.
        StepChosen = "step-chosen",
        /// The scheme gets the growth or the celerity of the case's wave far from the model's.
        InaccurateWave = "inaccurate-wave",
        /// The feed comes to rates at which only the donor-cell scheme goes on.
        LeavesStratified = "leaves-stratified",
        /// Between equal states, a user's flux is not the model's.
        InconsistentFlux = "inconsistent-flux",
        /// A quantity does not yet change with the grid as a power of the cell width.
        NotAsymptotic = "not-asymptotic",
        /// The flow turns supercritical through a jump, which no real one does.
        ExpansionShock = "expansion-shock",
        /// Half or twice the cells would change the default model of the flow's slugs.
        SlugModel = "slug-model",
        /// A controller turns its valve round from each step to the next.
        Chatter = "chatter",
        /// A controller ends with its valve at a limit, and its pressure away from the set point.
        Saturated = "saturated",
        /// Newton's method has failed, and the steady flow is that of a march in time.
        Marched = "marched",
        /// No steady flow was found, or no mode of it, or a march shows otherwise, so the line's stability is not known.
        StabilityUnknown = "stability-unknown",
        /// A finer or a coarser grid would change whether the line is stable.
        GridDecidesStability = "grid-decides-stability",
        /// The steady flow sits on a switch of the scheme, and a mode differs on either side of it.
        OnSwitch = "on-switch",
        /// Waves only pass through the line, and round-off decides the rates of its modes.
        NoDistinctMode = "no-distinct-mode",
        /// A few cells oscillate about the steady flow.
        LocalInstability = "local-instability",
        /// Long implicit steps may hide an instability of the line.
        DampedInstability = "damped-instability",
        /// The state-space model misses the frequency response.
        RoughModel = "rough-model",
        /// The surge volume is that of the start, or comes from trends that are too sparse.
        DoubtfulSurge = "doubtful-surge",
    }
}

/// Something to know about a case or a run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// A fixed name, for programs. [`Self::is`] tests it.
    pub kind: String,
    /// The matter in plain words. Its wording may change.
    pub message: String,
}

impl Warning {
    /// Whether it is of this kind.
    pub fn is(&self, kind: WarningKind) -> bool {
        self.kind == kind.name()
    }

    pub(crate) fn new(kind: WarningKind, message: impl Into<String>) -> Self {
        Self { kind: kind.to_string(), message: message.into() }
    }

    pub(crate) fn blended(place: &str) -> Self {
        let message = format!(
            "{place} outside the range of the friction closure, so a substitute was used in part or whole; for biberg that is a smooth blend into churchill"
        );
        Self::new(WarningKind::BlendedFriction, message)
    }

    pub(crate) fn first_release() -> Self {
        let message = "this run was begun by the first release, which could start from a false steady profile and step over parts of the inlet's tables; run the case anew to be sure of it";
        Self::new(WarningKind::Resumed, message)
    }

    pub(crate) fn new_outlet() -> Self {
        let message = "this run was begun with an outfall, and goes on with an outlet that continues; to keep the outfall, run the case anew with --set boundaries.outlet=outfall";
        Self::new(WarningKind::Resumed, message)
    }

    pub(crate) fn new_slugs() -> Self {
        let message = "this run was begun with earlier closures for slugs, and goes on with the present ones; for one model throughout, run the case anew";
        Self::new(WarningKind::Resumed, message)
    }

    pub(crate) fn diverged(time: f64) -> Self {
        let message = format!(
            "from t = {} s this program's snapshots differ from those that were in the file, which it has replaced",
            about(time)
        );
        Self::new(WarningKind::Resumed, message)
    }
}
