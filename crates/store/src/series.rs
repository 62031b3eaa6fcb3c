//! Fields of `(time, place)` that grow while a run goes on.
//!
//! A chunk spans all the rows that a series has room for, so the first row allocates every chunk. A
//! further row is a plain write into space that the file already has, and what makes it visible is the
//! new length in each dataset's header. Those headers are made in a row, so that HDF5 writes them with
//! one system call. Nothing else in the file changes.

use std::ops::Range;

use hdf5::dataset::FillTime;
use hdf5::{Dataset, Group, Result, SliceOrIndex};
use ndarray::ArrayView2;

use crate::netcdf::{attach, describe, variable};
use crate::raw;
use rollwave_core::recorder::Fill;
use rollwave_core::table::Variable;

/// A series starts with room for about this many values of each field, and then grows by this factor.
const FIRST_VALUES: usize = 1 << 19;
const GROWTH: usize = 4;

/// A chunk holds at most 128 MiB, since cutting a series short takes each through memory.
const CHUNK_VALUES: usize = 1 << 24;

pub(crate) struct Series {
    time: Dataset,
    fields: Vec<Dataset>,
    width: usize,
    /// The rows that every dataset has.
    pub(crate) rows: usize,
}

/// The rows to make room for when `needed` are, on the way to `planned`. Counting down from the plan
/// keeps the last copy small.
fn capacity(needed: usize, planned: usize, width: usize) -> usize {
    let mut rows = if needed > planned { 2 * needed } else { planned };
    while rows * width > FIRST_VALUES && rows > 1 && rows.div_ceil(GROWTH) >= needed {
        rows = rows.div_ceil(GROWTH);
    }
    rows
}

/// The HDF5 crate would count the members of a plain range one by one.
fn span(range: Range<usize>) -> SliceOrIndex {
    SliceOrIndex::SliceCount { start: range.start, step: 1, count: range.len(), block: 1 }
}

impl Series {
    /// `places` gives the second coordinate; `planned` is the expected number of rows.
    pub(crate) fn create(
        group: &Group,
        place: &Variable,
        places: &[f64],
        variables: &[Variable],
        planned: usize,
    ) -> Result<Self> {
        describe(&group.new_dataset_builder().with_data(places).create(&*place.name)?, place)?;
        let series = Self::unnamed(
            group,
            variables.len(),
            places.len(),
            capacity(1, planned, places.len()),
        )?;
        series.name(group, &place.name, variables)?;
        Ok(series)
    }

    fn unnamed(group: &Group, fields: usize, width: usize, capacity: usize) -> Result<Self> {
        // A reader that catches the datasets at different lengths pads the shorter with this.
        let growing = || group.new_dataset::<f64>().fill_value(f64::NAN).fill_time(FillTime::Never);
        let chunk = (capacity, width.div_ceil(width.div_ceil((CHUNK_VALUES / capacity).max(1))));
        let field = |_| growing().chunk(chunk).shape((0.., width)).create(None);
        let fields = (0..fields).map(field).collect::<Result<_>>()?;
        // Last, so that if the headers' one write is torn, no time is without its values.
        let time = growing().chunk(capacity).shape(0..).create(None)?;
        Ok(Self { time, fields, width, rows: 0 })
    }

    fn name(&self, group: &Group, place: &str, variables: &[Variable]) -> Result<()> {
        let time = Variable::new("time", "s", "time");
        for (dataset, variable) in
            [(&self.time, &time)].into_iter().chain(self.fields.iter().zip(variables))
        {
            raw::link(dataset, group, &variable.name)?;
            describe(dataset, variable)?;
            dataset.new_attr_builder().with_data(&[f64::NAN]).create("_FillValue")?;
        }
        let names: Vec<&str> = variables.iter().map(|variable| &*variable.name).collect();
        attach(group, &["time", place], &names)
    }

    pub(crate) fn open(group: &Group, names: &[String]) -> Result<Self> {
        let time = group.dataset("time")?;
        let fields: Vec<Dataset> =
            names.iter().map(|name| group.dataset(name)).collect::<Result<_>>()?;
        let shapes: Vec<Vec<usize>> = fields.iter().map(|field| field.shape()).collect();
        let width = shapes.first().and_then(|shape| shape.get(1)).copied().unwrap_or(0);
        if width == 0
            || time.ndim() != 1
            || shapes.iter().any(|shape| shape.len() != 2 || shape[1] != width)
        {
            return Err("its fields are not all of (time, x)".into());
        }
        let rows = shapes.iter().map(|shape| shape[0]).fold(time.size(), usize::min);
        Ok(Self { time, fields, width, rows })
    }

    fn capacity(&self) -> usize {
        let datasets = self.fields.iter().chain([&self.time]);
        datasets.map(|dataset| dataset.chunk().map_or(0, |chunk| chunk[0])).min().unwrap_or(0)
    }

    /// Whether it can grow to `rows` rows without allocating.
    pub(crate) fn has_space(&self, rows: usize) -> bool {
        self.rows > 0 && rows <= self.capacity()
    }

    /// Makes room for `needed` rows of the `planned`, in new datasets if these are too small. `old` is the
    /// same series in the file that this one's is a copy of.
    pub(crate) fn grow(
        self,
        group: &Group,
        place: &str,
        old: &Self,
        [needed, planned]: [usize; 2],
    ) -> Result<Self> {
        if needed <= self.capacity() {
            return Ok(self);
        }
        let variables: Vec<Variable> = self.fields.iter().map(variable).collect();
        let (rows, width) = (self.rows, self.width);
        let mut new =
            Self::unnamed(group, variables.len(), width, capacity(needed, planned, width))?;
        // The old datasets go first, so that the new chunks can take their space.
        drop(self);
        variables
            .iter()
            .map(|variable| &*variable.name)
            .chain(["time"])
            .try_for_each(|name| group.unlink(name))?;
        new.name(group, place, &variables)?;
        new.resize(rows)?;
        let batch = (FIRST_VALUES / width).max(1);
        for first in (0..rows).step_by(batch) {
            let rows = first..rows.min(first + batch);
            for (to, from) in new.fields.iter().zip(&old.fields) {
                to.write_slice(
                    &from.read_slice_2d::<f64, _>((span(rows.clone()), span(0..width)))?,
                    (span(rows.clone()), span(0..width)),
                )?;
            }
            new.time.write_slice(&old.time.read_slice_1d::<f64, _>(rows.clone())?, rows)?;
        }
        Ok(new)
    }

    pub(crate) fn resize(&mut self, rows: usize) -> Result<()> {
        self.fields.iter().try_for_each(|field| field.resize((rows, self.width)))?;
        self.time.resize(rows)?;
        self.rows = rows;
        Ok(())
    }

    /// Whether the rows that it has from `first` on are these very bits.
    pub(crate) fn agrees(&self, first: usize, times: &[f64], fill: Fill) -> Result<bool> {
        let end = self.rows.min(first + times.len());
        if end <= first {
            return Ok(true);
        }
        let same = |stored: &[f64], new: &[f64]| {
            stored.iter().zip(new).all(|(a, b)| a.to_bits() == b.to_bits())
        };
        let mut values = vec![0.0; times.len() * self.width];
        for (index, field) in self.fields.iter().enumerate() {
            fill(index, &mut values);
            let stored = field.read_slice_2d::<f64, _>((span(first..end), span(0..self.width)))?;
            if !same(&stored.into_raw_vec_and_offset().0, &values) {
                return Ok(false);
            }
        }
        Ok(same(&self.time.read_slice_1d(first..end)?.to_vec(), times))
    }

    /// Writes rows from `first` on. `fill` is asked for one field at a time, row by row.
    pub(crate) fn write(&mut self, first: usize, times: &[f64], fill: Fill) -> Result<()> {
        let end = first + times.len();
        let mut values = vec![0.0; times.len() * self.width];
        self.resize(end)?;
        for (index, field) in self.fields.iter().enumerate() {
            fill(index, &mut values);
            field.write_slice(
                ArrayView2::from_shape((times.len(), self.width), &values)?,
                (span(first..end), span(0..self.width)),
            )?;
        }
        self.time.write_slice(times, first..end)
    }

    pub(crate) fn times(&self) -> Result<Vec<f64>> {
        Ok(self.time.read_slice_1d(..self.rows)?.to_vec())
    }

    pub(crate) fn row(&self, field: usize, row: usize) -> Result<Vec<f64>> {
        Ok(self.fields[field].read_slice_1d((row, span(0..self.width)))?.to_vec())
    }

    /// Every row of one field, one after the other.
    pub(crate) fn all(&self, field: usize) -> Result<Vec<f64>> {
        Ok(self.fields[field]
            .read_slice_2d((span(0..self.rows), span(0..self.width)))?
            .into_iter()
            .collect())
    }
}
