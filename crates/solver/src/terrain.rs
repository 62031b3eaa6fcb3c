//! The slope of the pipe at each cell and face.

use rollwave_pipe::Route;

use crate::fields::Fields;
use crate::lanes::Buffer;
use crate::problem::Problem;

/// `sin θ` and `cos θ` along a block.
#[derive(Clone, Copy)]
pub(crate) struct Slope<'a> {
    pub(crate) sine: &'a [f64],
    pub(crate) cosine: &'a [f64],
}

pub(crate) enum Terrain {
    /// Sine and cosine, repeated over one block.
    Uniform(Box<[Buffer; 2]>),
    /// Sine and cosine at the cells, then at the faces to their right.
    Varying(Fields),
}

impl Terrain {
    pub(crate) fn new(problem: &Problem) -> Self {
        let Some(elevation) = &problem.elevation else {
            let (sine, cosine) = problem.model.inclination.sin_cos();
            return Self::Uniform(Box::new([sine, cosine].map(Buffer::filled)));
        };
        let route = Route { model: &problem.model, length: problem.length, elevation };
        let (mut slopes, width) = (Fields::new(4, problem.cells), problem.cell_width());
        for cell in slopes.ghosts().chain(0..problem.cells as isize) {
            for (first, offset) in [(0, 0.5), (2, 1.0)] {
                let angle = route.inclination((cell as f64 + offset) * width, width);
                (slopes[(first, cell)], slopes[(first + 1, cell)]) = angle.sin_cos();
            }
        }
        Self::Varying(slopes)
    }

    /// The slopes from `cell` on, for one block.
    pub(crate) fn cells(&self, cell: isize) -> Slope<'_> {
        self.slope(0, cell)
    }

    /// The slopes from the face right of `cell` on, for one block.
    pub(crate) fn faces(&self, cell: isize) -> Slope<'_> {
        self.slope(2, cell)
    }

    fn slope(&self, first: usize, cell: isize) -> Slope<'_> {
        match self {
            Self::Uniform(buffers) => Slope { sine: &buffers[0], cosine: &buffers[1] },
            Self::Varying(slopes) => {
                Slope { sine: slopes.from(first, cell), cosine: slopes.from(first + 1, cell) }
            }
        }
    }
}
