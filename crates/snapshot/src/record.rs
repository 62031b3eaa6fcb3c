//! Another code's output, in a file of any kind: HDF5, netCDF or text.

use std::io::Read;
use std::path::Path;

use hdf5::Group;
use netcdf_reader::NcFile;
use rollwave_case::input::record::{Array, Naming, Record};
use rollwave_case::limits::RECORD_VALUES;

use crate::file::{explain, refusal};
use crate::numbers::Numbers;
use crate::raw::{self, Mode};
use crate::{attribute, fork};

/// Datasets are looked for in groups down to this depth.
const DEEPEST: usize = 3;

/// The record in `path`, whose first bytes tell its kind. The error is worded to follow the file's name.
pub fn read_record(path: &Path, naming: &Naming) -> Result<Record, String> {
    let mut start = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(8).read_to_end(&mut start));
    read.map_err(|error| format!("cannot be read: {error}"))?;
    let arrays = match start[..] {
        [b'C', b'D', b'F', 1 | 2 | 5, ..] => classic(path, naming)?,
        [0x89, b'H', b'D', b'F', ..] | [b'M', b'A', b'T', b'L', b'A', b'B', b' ', b'7'] => {
            let _guard = fork::guard();
            let file = raw::open(path, Mode::Read).map_err(|error| refusal(&start, &error))?;
            hierarchical(&file, naming).map_err(explain)?
        }
        _ => return Record::read_text(path, naming),
    };
    Record::new(arrays, naming)
}

fn too_large(name: &str, shape: &[usize]) -> Option<String> {
    let size = shape.iter().try_fold(1usize, |size, side| size.checked_mul(*side));
    size.is_none_or(|size| size > RECORD_VALUES)
        .then(|| format!("has over {RECORD_VALUES} values in `{name}`; write fewer snapshots"))
}

fn datasets(
    group: &Group,
    prefix: &str,
    depth: usize,
    names: &mut Vec<String>,
) -> hdf5::Result<()> {
    for name in group.member_names()? {
        if group.dataset(&name).is_ok() {
            names.push(format!("{prefix}{name}"));
        } else if let Some(inner) = group.group(&name).ok().filter(|_| depth < DEEPEST) {
            datasets(&inner, &format!("{prefix}{name}/"), depth + 1, names)?;
        }
    }
    Ok(())
}

fn hierarchical(file: &Group, naming: &Naming) -> hdf5::Result<[Array; 3]> {
    let mut names = Vec::new();
    datasets(file, "", 0, &mut names)?;
    let [time, x, values] = naming
        .pick(&names)?
        .map(|at| Numbers::open(file, &names[at]).map(|found| (&names[at], found)));
    let (time, x, values) = (time?, x?, values?);
    // netCDF numbers its dimensions, which tells a square array from its transpose.
    let first_dimension =
        values.1.dataset.attr("_Netcdf4Coordinates").and_then(|ids| ids.read_raw::<f64>());
    let of_place = attribute::number(&x.1.dataset, "_Netcdf4Dimid");
    let is_by_place =
        first_dimension.ok().zip(of_place.ok()).map(|(ids, id)| ids.first() == Some(&id));
    let array = |(name, numbers): (&String, Numbers)| -> hdf5::Result<Array> {
        let (shape, unit) = (
            numbers.dataset.shape(),
            ["units", "unit"].iter().find_map(|key| attribute::text(&numbers.dataset, key).ok()),
        );
        too_large(name, &shape).map_or(Ok(()), Err)?;
        Ok(Array::new(name, &unit.unwrap_or_default(), shape, numbers.all()?))
    };
    let mut values = array(values)?;
    values.is_by_place = is_by_place;
    Ok([array(time)?, array(x)?, values])
}

fn classic(path: &Path, naming: &Naming) -> Result<[Array; 3], String> {
    let damaged =
        |error: netcdf_reader::Error| format!("is a truncated or damaged netCDF file ({error})");
    let bytes = std::fs::read(path).map_err(|error| format!("cannot be read: {error}"))?;
    let file = NcFile::from_bytes(&bytes).map_err(damaged)?;
    let variables = file.variables().map_err(damaged)?;
    let names: Vec<String> = variables.iter().map(|variable| variable.name.clone()).collect();
    let array = |at: usize| {
        let (variable, name) = (&variables[at], &names[at]);
        let shape: Vec<usize> =
            variable.dimensions.iter().map(|dimension| dimension.size as usize).collect();
        too_large(name, &shape).map_or(Ok(()), Err)?;
        let unit = variable
            .attributes
            .iter()
            .find(|attribute| attribute.name == "units")
            .and_then(|unit| unit.value.as_string());
        let values = file.read_variable_unpacked_masked(name).map_err(damaged)?;
        let mut array =
            Array::new(name, &unit.unwrap_or_default(), shape, values.iter().copied().collect());
        array.is_by_place =
            variable.dimensions.first().and_then(|dimension| naming.is_place(&dimension.name));
        Ok::<_, String>(array)
    };
    let [time, x, values] = naming.pick(&names)?.map(array);
    Ok([time?, x?, values?])
}
