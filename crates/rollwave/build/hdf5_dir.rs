//! What `HDF5_DIR` means for a program or a Python module that is linked here.

use std::env;

/// Lets what is linked find the library in `HDF5_DIR` when it runs, and refuses to be told of two libraries.
pub(crate) fn apply() {
    println!("cargo::rerun-if-env-changed=HDF5_DIR");
    let Some(folder) = env::var_os("HDF5_DIR") else { return };
    let folder = folder.display();
    if env::var_os("CARGO_FEATURE_STATIC_HDF5").is_some() {
        println!(
            "cargo::error=HDF5_DIR is set, so the library in {folder} would be linked in place of the one that the feature `static-hdf5` builds; unset the variable, or drop the feature"
        );
    } else if env::var_os("CARGO_CFG_UNIX").is_some() {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}/lib");
    }
}
