//! The most that is accepted. Each is checked before anything of that size is allocated.

/// Bytes in a case, sweep, validation or CSV file.
pub(crate) const FILE_BYTES: u64 = 16 << 20;

/// Bytes in a text file of another code's output.
pub(crate) const RECORD_BYTES: u64 = 1 << 30;

/// Values in one array of such output.
pub const RECORD_VALUES: usize = 200_000_000;

/// Objects and lists within one another.
pub(crate) const NESTING: usize = 32;

/// Cells in an explicit run.
pub const CELLS: u64 = 100_000_000;

/// Cells in an implicit run, which needs five to twenty times the memory.
pub(crate) const IMPLICIT_CELLS: u64 = 10_000_000;

/// Snapshots in a run.
pub const SNAPSHOTS: u64 = 1_000_000;

/// Probes in a run.
pub(crate) const PROBES: usize = 1000;

/// Valves in a case, and likewise its sources, leaks and controllers.
pub(crate) const PARTS: usize = 100;

/// Values of one quantity over all the probes of a run.
pub const PROBE_SAMPLES: u64 = 100_000_000;

/// Bytes of output from a run.
pub const OUTPUT_BYTES: f64 = 1e12;

/// Time steps in a run.
pub const STEPS: f64 = 1e14;

/// Members of a sweep.
pub const MEMBERS: u64 = 1_000_000;

/// Points in a spectrum or a map.
pub const POINTS: u64 = 4_000_000;

/// The least of any duration, s.
pub(crate) const SHORTEST_TIME: f64 = 1e-12;
