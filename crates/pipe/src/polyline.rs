//! A function given by points: an elevation profile, or a table in time.

/// Straight lines through points whose abscissae rise, and level beyond both ends.
#[derive(Clone, Debug, PartialEq)]
pub struct Polyline(Vec<[f64; 2]>);

impl Polyline {
    /// The line through `points`, of which there must be at least one.
    pub fn new(points: Vec<[f64; 2]>) -> Self {
        assert!(!points.is_empty(), "a polyline needs a point");
        Self(points)
    }

    /// The points.
    pub fn points(&self) -> &[[f64; 2]] {
        &self.0
    }

    /// The value at `x`.
    pub fn at(&self, x: f64) -> f64 {
        self.before(self.0.partition_point(|point| point[0] <= x), x)
    }

    /// [`Self::at`] for rising arguments, which needs no search.
    pub fn walker(&self) -> impl FnMut(f64) -> f64 {
        let mut after = 0;
        move |x| {
            after += self.0[after..].iter().take_while(|point| point[0] <= x).count();
            self.before(after, x)
        }
    }

    /// The value at `x`, which the point of this index is the first `after`.
    fn before(&self, after: usize, x: f64) -> f64 {
        let [x0, y0] = self.0[after.max(1) - 1];
        match self.0.get(after) {
            Some([x1, y1]) if after > 0 => y0 + (y1 - y0) * ((x - x0) / (x1 - x0)),
            _ => y0,
        }
    }

    /// The mean slope from `from` to `to`.
    pub fn slope(&self, from: f64, to: f64) -> f64 {
        (self.at(to) - self.at(from)) / (to - from)
    }

    /// The points strictly between `from` and `to`, and one at each of those.
    pub fn clipped(&self, [from, to]: [f64; 2]) -> impl Iterator<Item = [f64; 2]> {
        let inner = self.0[self.0.partition_point(|point| point[0] <= from)..].iter().copied();
        [[from, self.at(from)]]
            .into_iter()
            .chain(inner.take_while(move |point| point[0] < to))
            .chain([[to, self.at(to)]])
    }

    /// The integral of the value less `base`, which keeps the digits of a small change.
    pub fn integral_above(&self, base: f64, ends: [f64; 2]) -> f64 {
        let pairs = self.clipped(ends).zip(self.clipped(ends).skip(1));
        pairs.map(|([x0, y0], [x1, y1])| (x1 - x0) * ((y0 - base) + (y1 - base)) / 2.0).sum()
    }

    /// Whether the value is the same everywhere.
    pub fn is_constant(&self) -> bool {
        self.0.iter().all(|point| point[1] == self.0[0][1])
    }
}
