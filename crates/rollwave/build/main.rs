//! Embeds the example cases and the validation suite, so that an installed program has them.

mod hdf5_dir;

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    if env::var_os("CARGO_FEATURE_STORE").is_some() {
        hdf5_dir::apply();
    }
    let variable =
        |name| env::var_os(name).ok_or_else(|| io::Error::other(format!("{name} is not set")));
    let (root, out) = (variable("CARGO_MANIFEST_DIR")?, variable("OUT_DIR")?);
    for folder in ["configs", "validation"] {
        let mut entries = Vec::new();
        // A checkout without symbolic links has a file in place of each, which holds its target.
        let link = Path::new(&root).join(folder);
        let source = if link.is_file() {
            Path::new(&root).join(fs::read_to_string(&link)?.trim())
        } else {
            link
        };
        println!("cargo::rerun-if-changed={}", source.display());
        for entry in fs::read_dir(source)? {
            let path = entry?.path();
            if let Some(name) =
                path.file_name().and_then(|name| name.to_str()?.strip_suffix(".json"))
            {
                entries.push(format!("({name:?}, include_str!({path:?}))"));
            }
        }
        entries.sort();
        fs::write(
            Path::new(&out).join(folder).with_extension("rs"),
            format!("&[{}]", entries.join(",")),
        )?;
    }
    Ok(())
}
