//! The unknowns on the grid: one aligned array per component, with ghost cells.

use crate::lanes::{BLOCK, LANES};

/// The most components that a model has.
pub(crate) const MOST_UNKNOWNS: usize = 4;

/// Ghost cells that a stencil reaches before the first cell.
pub(crate) const HALO: isize = 3;

pub(crate) struct Fields {
    data: Vec<f64>,
    /// Where the first component's ghost cells begin: on a cache line.
    origin: usize,
    stride: usize,
    pub(crate) cells: usize,
    pub(crate) components: usize,
    /// What each phase has gained through the ends, as a length of full pipe. It is integrated
    /// with the fields, so the balance holds to round-off under every integrator.
    pub(crate) gained: [f64; 2],
    /// The part of that which came in at the inlet. NaN if an old checkpoint did not keep it.
    pub(crate) entered: [f64; 2],
}

impl Fields {
    pub(crate) fn new(components: usize, cells: usize) -> Self {
        let stride = cells.next_multiple_of(LANES) + 3 * LANES;
        let data = vec![0.0; components * stride + LANES];
        let origin = data.as_ptr().align_offset(64).min(LANES);
        Self { data, origin, stride, cells, components, gained: [0.0; 2], entered: [0.0; 2] }
    }

    /// The unknowns at one index, and zeros past the last.
    pub(crate) fn cell(&self, at: isize) -> [f64; MOST_UNKNOWNS] {
        std::array::from_fn(|k| if k < self.components { self[(k, at)] } else { 0.0 })
    }

    /// Every ghost cell. Those past the end also pad the last group of lanes.
    pub(crate) fn ghosts(&self) -> impl Iterator<Item = isize> + use<> {
        (-HALO..0).chain(self.cells as isize..self.ghosts_end())
    }

    pub(crate) fn ghosts_end(&self) -> isize {
        (self.cells.next_multiple_of(LANES) + LANES) as isize + HALO
    }

    #[inline(always)]
    fn offset(&self, component: usize, cell: isize) -> usize {
        (self.origin + component * self.stride + LANES).wrapping_add_signed(cell)
    }

    /// A component from `cell` on, ghost cells included.
    #[inline(always)]
    pub(crate) fn from(&self, component: usize, cell: isize) -> &[f64] {
        &self.data[self.offset(component, cell)..self.origin + (component + 1) * self.stride]
    }

    pub(crate) fn get(&self, component: usize) -> &[f64] {
        &self.from(component, 0)[..self.cells]
    }

    pub(crate) fn get_mut(&mut self, component: usize) -> &mut [f64] {
        let start = self.offset(component, 0);
        &mut self.data[start..start + self.cells]
    }

    /// Each component, padded to whole groups of lanes; empty past the last.
    pub(crate) fn padded_mut(&mut self) -> [&mut [f64]; MOST_UNKNOWNS] {
        let len = self.cells.next_multiple_of(LANES);
        let mut rows = self.data[self.origin..].chunks_exact_mut(self.stride);
        std::array::from_fn(|_| rows.next().map_or(&mut [][..], |row| &mut row[LANES..][..len]))
    }

    pub(crate) fn copy_from(&mut self, other: &Self) {
        let len = self.components * self.stride;
        self.data[self.origin..][..len].copy_from_slice(&other.data[other.origin..][..len]);
        (self.gained, self.entered) = (other.gained, other.entered);
    }

    /// Takes the masses of `other`, with their balance.
    pub(crate) fn copy_masses_from(&mut self, other: &Self) {
        (0..self.components / 2)
            .for_each(|mass| self.get_mut(mass).copy_from_slice(other.get(mass)));
        (self.gained, self.entered) = (other.gained, other.entered);
    }

    /// `self = f(sources)`, value by value.
    pub(crate) fn combine<const N: usize>(
        &mut self,
        sources: [&Self; N],
        f: impl Fn([f64; N]) -> f64,
    ) {
        for component in 0..self.components {
            let out = self.get_mut(component);
            let rows = sources.map(|source| &source.get(component)[..out.len()]);
            for (cell, out) in out.iter_mut().enumerate() {
                *out = f(rows.map(|row| row[cell]));
            }
        }
        self.gained = [0, 1].map(|phase| f(sources.map(|source| source.gained[phase])));
        self.entered = [0, 1].map(|phase| f(sources.map(|source| source.entered[phase])));
    }

    /// `self = base + Σ weight · term`, in one pass through memory.
    pub(crate) fn set_sum(&mut self, base: &Self, terms: &[(f64, &Self)]) {
        for component in 0..self.components {
            for (block, out) in self.get_mut(component).chunks_mut(BLOCK).enumerate() {
                let first = (block * BLOCK) as isize;
                out.fill(0.0);
                for (weight, term) in terms.iter().chain([&(1.0, base)]) {
                    let values = term.from(component, first);
                    out.iter_mut().zip(values).for_each(|(out, value)| *out += weight * value);
                }
            }
        }
        let sum = |of: &dyn Fn(&Self) -> f64| {
            terms.iter().map(|(weight, term)| weight * of(term)).sum::<f64>() + of(base)
        };
        self.gained = [0, 1].map(|phase| sum(&|fields| fields.gained[phase]));
        self.entered = [0, 1].map(|phase| sum(&|fields| fields.entered[phase]));
    }

    /// Every value, for a checkpoint.
    pub(crate) fn save(&self) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.components * self.cells + 4);
        values.extend(self.gained);
        (0..self.components).for_each(|component| values.extend(self.get(component)));
        values.extend(self.entered);
        values
    }

    /// The reverse of [`Self::save`]. `None` if the number of values is wrong.
    pub(crate) fn restore(&mut self, values: &[f64]) -> Option<()> {
        let (gained, rest) = values.split_first_chunk()?;
        let (rest, entered) = rest.split_at_checked(self.components * self.cells)?;
        self.entered = if entered.is_empty() { [f64::NAN; 2] } else { entered.try_into().ok()? };
        self.gained = *gained;
        for (component, values) in rest.chunks(self.cells).enumerate() {
            self.get_mut(component).copy_from_slice(values);
        }
        Some(())
    }
}

impl std::ops::Index<(usize, isize)> for Fields {
    type Output = f64;

    #[inline(always)]
    fn index(&self, (component, cell): (usize, isize)) -> &f64 {
        &self.data[self.offset(component, cell)]
    }
}

impl std::ops::IndexMut<(usize, isize)> for Fields {
    #[inline(always)]
    fn index_mut(&mut self, (component, cell): (usize, isize)) -> &mut f64 {
        let at = self.offset(component, cell);
        &mut self.data[at]
    }
}
