//! Fields of `(time, place)` that grow while a run goes on.
//!
//! They are laid out so that a process killed at any instant leaves a readable file. A chunk is
//! large and uncompressed, so nearly every row is a plain write into space that the file already
//! has. What then makes the row visible is the new length in each dataset's header, and the headers
//! are made in a row, so that HDF5 writes them all with one system call.

use hdf5::dataset::FillTime;
use hdf5::{Dataset, Group, Result};
use ndarray::{ArrayView2, s};

use super::netcdf::{attach, describe};
use crate::Variable;

const CHUNK_VALUES: usize = 1 << 19;

pub(super) struct Series {
    time: Dataset,
    fields: Vec<Dataset>,
    width: usize,
    /// The rows that every dataset has.
    pub(super) rows: usize,
}

impl Series {
    /// `places` gives the second coordinate; `planned` is the expected number of rows.
    pub(super) fn create(
        group: &Group,
        place: &Variable,
        places: &[f64],
        variables: &[Variable],
        planned: usize,
    ) -> Result<Self> {
        let width = places.len();
        let chunk = ((CHUNK_VALUES / width).clamp(1, planned), width.min(CHUNK_VALUES));
        let growing = || group.new_dataset::<f64>().fill_time(FillTime::Never);
        let time = growing().chunk(CHUNK_VALUES.min(planned)).shape(0..).create("time")?;
        let field = |variable: &Variable| {
            growing().chunk(chunk).shape((0.., width)).create(&*variable.name)
        };
        let fields: Vec<Dataset> = variables.iter().map(field).collect::<Result<_>>()?;

        describe(&group.new_dataset_builder().with_data(places).create(&*place.name)?, place)?;
        describe(&time, &Variable::new("time", "s", "time"))?;
        fields.iter().zip(variables).try_for_each(|(field, variable)| describe(field, variable))?;
        let names: Vec<&str> = variables.iter().map(|variable| &*variable.name).collect();
        attach(group, &["time", &place.name], &names)?;
        Ok(Self { time, fields, width, rows: 0 })
    }

    pub(super) fn open(group: &Group, names: &[String]) -> Result<Self> {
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

    pub(super) fn resize(&mut self, rows: usize) -> Result<()> {
        self.fields.iter().try_for_each(|field| field.resize((rows, self.width)))?;
        self.time.resize(rows)?;
        self.rows = rows;
        Ok(())
    }

    /// Writes rows from `first` on. `fill` is asked for one field at a time, row by row.
    pub(super) fn write(
        &mut self,
        first: usize,
        times: &[f64],
        fill: &mut dyn FnMut(usize, &mut [f64]),
    ) -> Result<()> {
        let end = first + times.len();
        let mut values = vec![0.0; times.len() * self.width];
        self.resize(self.rows.max(end))?;
        for (index, field) in self.fields.iter().enumerate() {
            fill(index, &mut values);
            field.write_slice(
                ArrayView2::from_shape((times.len(), self.width), &values)?,
                s![first..end, ..],
            )?;
        }
        self.time.write_slice(times, first..end)
    }

    pub(super) fn times(&self) -> Result<Vec<f64>> {
        Ok(self.time.read_slice_1d(..self.rows)?.to_vec())
    }

    pub(super) fn row(&self, field: usize, row: usize) -> Result<Vec<f64>> {
        Ok(self.fields[field].read_slice_1d(s![row, ..])?.to_vec())
    }

    /// Every row of one field, one after the other.
    pub(super) fn all(&self, field: usize) -> Result<Vec<f64>> {
        Ok(self.fields[field].read_slice_2d(s![..self.rows, ..])?.into_iter().collect())
    }
}
