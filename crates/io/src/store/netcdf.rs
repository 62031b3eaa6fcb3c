//! HDF5 in the netCDF-4 conventions, which is what gives xarray its named dimensions.

use std::ffi::{CStr, CString};
use std::path::Path;

use hdf5::file::FileBuilder;
use hdf5::types::{VarLenArray, VarLenUnicode};
use hdf5::{Dataset, File, Group, H5Type, Location, ObjectReference1, Result};
use hdf5_sys::{h5a, h5p, h5s, h5t};

use super::FORMAT_VERSION;
use crate::{Attribute, Table, Values, Variable};

/// Locking is off so that others can read. With no chunk cache, a row goes straight to the file,
/// ahead of the headers that make it visible.
pub(super) fn builder() -> FileBuilder {
    hdf5::silence_errors(true);
    let mut builder = File::with_options();
    builder.with_fapl(|access| {
        access
            .libver_earliest()
            .file_locking(false)
            .chunk_cache(1, 0, 1.0)
            .meta_block_size(16 << 10)
    });
    builder
}

pub(super) fn create(path: &Path) -> Result<File> {
    builder().create(path)
}

/// Marks a file as ours, holding `content`.
pub(super) fn identify(file: &File, content: &str) -> Result<()> {
    file.new_attr::<i32>().create("format_version")?.write_scalar(&FORMAT_VERSION)?;
    put_text(file, "program", "rollwave")?;
    put_text(file, "program_version", env!("CARGO_PKG_VERSION"))?;
    put_text(file, "content", content)
}

fn unicode(text: &str) -> Result<VarLenUnicode> {
    text.replace('\0', "\u{fffd}").parse().map_err(|error| format!("{error}").into())
}

pub(super) fn put_text(location: &Location, name: &str, text: &str) -> Result<()> {
    let attribute =
        location.attr(name).or_else(|_| location.new_attr::<VarLenUnicode>().create(name))?;
    attribute.write_scalar(&unicode(text)?)
}

pub(super) fn get_text(location: &Location, name: &str) -> Result<String> {
    Ok(location.attr(name)?.read_scalar::<VarLenUnicode>()?.to_string())
}

pub(super) fn describe(dataset: &Dataset, variable: &Variable) -> Result<()> {
    if !variable.units.is_empty() {
        put_text(dataset, "units", &variable.units)?;
    }
    put_text(dataset, "long_name", &variable.long_name)
}

/// An entry of a scale's `REFERENCE_LIST`.
#[derive(H5Type, Clone, Copy)]
#[repr(C)]
struct User {
    dataset: ObjectReference1,
    dimension: i32,
}

/// Makes the datasets `scales` the dimensions of each of `variables`, all within `group`.
pub(super) fn attach(group: &Group, scales: &[&str], variables: &[&str]) -> Result<()> {
    let reference = |name: &&str| group.reference::<ObjectReference1>(name);
    let users: Vec<_> = variables.iter().map(reference).collect::<Result<_>>()?;
    for (dimension, name) in (0..).zip(scales) {
        let scale = group.dataset(name)?;
        put_terminated(&scale, c"CLASS", "DIMENSION_SCALE")?;
        put_terminated(&scale, c"NAME", name)?;
        let users: Vec<User> = users.iter().map(|&dataset| User { dataset, dimension }).collect();
        if !users.is_empty() {
            scale.new_attr_builder().with_data(&users).create("REFERENCE_LIST")?;
        }
    }
    let list: Vec<_> = scales
        .iter()
        .map(|name| Ok(VarLenArray::from_slice(&[reference(name)?])))
        .collect::<Result<_>>()?;
    variables.iter().try_for_each(|name| {
        group.dataset(name)?.new_attr_builder().with_data(&list).create("DIMENSION_LIST").map(drop)
    })
}

/// Writes a fixed-length, NUL-terminated string, which dimension scales must have.
#[allow(unsafe_code, reason = "the hdf5 crate writes only NUL-padded strings of fixed length")]
fn put_terminated(location: &Location, name: &CStr, text: &str) -> Result<()> {
    let text = CString::new(text).map_err(|error| error.to_string())?;
    // SAFETY: `sync` holds the library's lock. `location` keeps its identifier open, and each
    // identifier made here is closed here; the library refuses an invalid one with an error code.
    // The type is exactly as long as `text` with its NUL, so the write stays within that buffer.
    let status = hdf5::sync::sync(|| unsafe {
        let kind = h5t::H5Tcopy(*hdf5::globals::H5T_C_S1);
        h5t::H5Tset_size(kind, text.as_bytes_with_nul().len());
        let space = h5s::H5Screate(h5s::H5S_class_t::H5S_SCALAR);
        let attribute = h5a::H5Acreate2(
            location.id(),
            name.as_ptr(),
            kind,
            space,
            h5p::H5P_DEFAULT,
            h5p::H5P_DEFAULT,
        );
        let status = h5a::H5Awrite(attribute, kind, text.as_ptr().cast());
        h5a::H5Aclose(attribute);
        h5s::H5Sclose(space);
        h5t::H5Tclose(kind);
        status
    });
    if status < 0 { Err("cannot write a dimension scale".into()) } else { Ok(()) }
}

/// The group `name`, made anew; `/` is the root as it stands.
pub(super) fn fresh_group(file: &File, name: &str) -> Result<Group> {
    if name == "/" {
        return file.as_group();
    }
    if file.link_exists(name) {
        file.unlink(name)?;
    }
    file.create_group(name)
}

pub(super) fn put_table(file: &File, name: &str, table: &Table) -> Result<()> {
    put_long_table(file, name, table.rows(), table.rows().max(1), &mut |_| table.clone())
}

/// Writes a table of `rows` rows from pieces of at most `piece` rows, so that it is never all in
/// memory.
pub(super) fn put_long_table(
    file: &File,
    name: &str,
    rows: usize,
    piece: usize,
    fetch: &mut dyn FnMut(std::ops::Range<usize>) -> Table,
) -> Result<()> {
    let group = fresh_group(file, name)?;
    for start in (0..rows.max(1)).step_by(piece) {
        let range = start..rows.min(start + piece);
        let table = fetch(range.clone());
        if start == 0 {
            declare(&group, &table, rows)?;
        }
        for column in table.columns.iter().filter(|_| rows > 0) {
            let dataset = group.dataset(&column.variable.name)?;
            match &column.values {
                Values::Numbers(values) => dataset.write_slice(values, range.clone())?,
                Values::Text(values) => {
                    let values: Vec<_> =
                        values.iter().map(|text| unicode(text)).collect::<Result<_>>()?;
                    dataset.write_slice(&values, range.clone())?;
                }
            }
        }
    }
    Ok(())
}

fn declare(group: &Group, table: &Table, rows: usize) -> Result<()> {
    for (name, attribute) in &table.attributes {
        match attribute {
            Attribute::Number(value) => {
                group.new_attr::<f64>().create(&**name)?.write_scalar(value)?
            }
            Attribute::Text(text) => put_text(group, name, text)?,
        }
    }
    let columns = if rows > 0 { &table.columns[..] } else { &[] };
    for column in columns {
        let builder = match column.values {
            Values::Numbers(_) => group.new_dataset::<f64>(),
            Values::Text(_) => group.new_dataset::<VarLenUnicode>(),
        };
        describe(&builder.shape(rows).create(&*column.variable.name)?, &column.variable)?;
    }
    let names: Vec<&str> = columns.iter().map(|column| &*column.variable.name).collect();
    names.split_first().map_or(Ok(()), |(scale, variables)| attach(group, &[scale], variables))
}
