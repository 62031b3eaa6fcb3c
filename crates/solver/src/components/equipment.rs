//! What is fitted to a line, and what its gauges show.
//!
//! Pressures are above the reference, areas are over the model's, and tables are against time.

use rollwave_pipe::{Polyline, Throat};

/// Everything but the pipe, an inlet that imposes its rates, and an open outlet.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Equipment {
    /// It takes the place of the inlet's rates.
    pub drive: Option<Drive>,
    /// A vessel that the inlet's gas passes through: its volume over the model's area, m.
    pub gas_buffer: Option<f64>,
    /// In any order.
    pub valves: Vec<Valve>,
    /// In any order.
    pub sources: Vec<SideFeed>,
    /// In any order.
    pub leaks: Vec<Leak>,
    /// One to a valve at most.
    pub controllers: Vec<Controller>,
}

impl Equipment {
    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.drive.is_none()
            && self.gas_buffer.is_none()
            && self.valves.len() + self.sources.len() + self.leaks.len() == 0
    }
}

/// A vessel or a reservoir that feeds the inlet.
#[derive(Clone, Debug, PartialEq)]
pub struct Drive {
    /// Pa.
    pub pressure: Polyline,
    /// Of what it feeds.
    pub liquid_mass_fraction: Polyline,
    /// The pressure that is lost on the way, per unit of mass flux: the area over a productivity index.
    pub resistance: f64,
}

/// A loss of pressure at one place.
#[derive(Clone, Debug, PartialEq)]
pub struct Valve {
    /// m.
    pub position: f64,
    /// When it is fully open.
    pub throat: Throat,
    /// The share of that area.
    pub opening: Polyline,
    /// Whether it shuts against flow towards the inlet.
    pub is_check: bool,
}

/// An inflow from the side.
#[derive(Clone, Debug, PartialEq)]
pub struct SideFeed {
    /// m.
    pub position: f64,
    /// Each phase's mass rate, over its reference density and the model's area.
    pub rates: [Polyline; 2],
}

/// A hole in the wall.
#[derive(Clone, Debug, PartialEq)]
pub struct Leak {
    /// m.
    pub position: f64,
    /// When it is fully open.
    pub throat: Throat,
    /// The share of that area.
    pub opening: Polyline,
    /// Outside, Pa.
    pub pressure: Polyline,
    /// The phase that comes in from outside: 0 for the liquid, and 1 for the gas.
    pub outside: usize,
}

/// It adds `gain (e + ∫e dt/integral_time)` to a valve's opening, where `e` is a pressure less its set point.
#[derive(Clone, Debug, PartialEq)]
pub struct Controller {
    /// The valve's index.
    pub valve: usize,
    /// Where the pressure is taken, m.
    pub position: f64,
    /// Pa.
    pub set_point: Polyline,
    /// 1/Pa.
    pub gain: f64,
    /// Infinite for proportional action alone, s.
    pub integral_time: f64,
    /// The least and the greatest opening.
    pub limits: [f64; 2],
    /// When it takes over, s.
    pub start_time: f64,
}

/// What a [`Gauge`] is on. A number is an index in the list of that kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Part {
    Inlet,
    Outlet,
    GasBuffer,
    Valve(usize),
    Source(usize),
    Leak(usize),
    Controller(usize),
}

/// What a [`Gauge`] shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// From 0 to 1.
    Opening,
    /// Pa.
    Pressure,
    /// On a valve's side towards the inlet, Pa.
    UpstreamPressure,
    /// On its other side, Pa.
    DownstreamPressure,
    /// Pa.
    SetPoint,
    /// Of this phase in the last step, as [`SideFeed::rates`]. It counts towards the outlet, into the pipe at a
    /// source, and out of it at a leak.
    Rate(usize),
}

/// One reading.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gauge {
    /// What it is on.
    pub part: Part,
    /// What it shows.
    pub measure: Measure,
    /// At present.
    pub value: f64,
    /// The integral of a rate since the start, m.
    pub total: Option<f64>,
}
