//! Attributes of one value. netCDF stores a scalar with shape (1), and a string with a fixed or a variable length.

use hdf5::types::{TypeDescriptor, VarLenAscii, VarLenUnicode};
use hdf5::{Attribute, H5Type, Location, Result};

use crate::raw;

fn single(location: &Location, name: &str) -> Result<Attribute> {
    let attribute = location.attr(name).map_err(|_| format!("has no attribute `{name}`"))?;
    if attribute.size() > 1 {
        return Err(format!("has several values in its attribute `{name}`").into());
    }
    Ok(attribute)
}

fn first<T: H5Type>(attribute: &Attribute) -> Result<T> {
    let value = attribute.read_raw()?.pop();
    value.ok_or_else(|| format!("has no value in its attribute `{}`", attribute.name()).into())
}

/// An integer or a float, of any width.
pub fn number(location: &Location, name: &str) -> Result<f64> {
    first(&single(location, name)?)
}

/// A string, of any kind.
pub fn text(location: &Location, name: &str) -> Result<String> {
    let attribute = single(location, name)?;
    let bytes = match attribute.dtype()?.to_descriptor()? {
        TypeDescriptor::VarLenUnicode => first::<VarLenUnicode>(&attribute)?.as_bytes().to_vec(),
        TypeDescriptor::VarLenAscii => first::<VarLenAscii>(&attribute)?.as_bytes().to_vec(),
        TypeDescriptor::FixedAscii(_) | TypeDescriptor::FixedUnicode(_) => raw::bytes(&attribute)?,
        _ => return Err(format!("has no text in its attribute `{name}`").into()),
    };
    // netCDF puts UTF-8 in strings that it marks as ASCII.
    Ok(String::from_utf8_lossy(&bytes).trim_end_matches('\0').to_owned())
}

/// A unit as the attribute `units` spells it: `kg/m^3` for `kg/m3`. UDUNITS reads both, and pint only the first.
pub fn units(unit: &str) -> String {
    let mut spelled = String::new();
    for letter in unit.chars() {
        if letter.is_ascii_digit() && spelled.ends_with(char::is_alphabetic) {
            spelled.push('^');
        }
        spelled.push(letter);
    }
    spelled
}
