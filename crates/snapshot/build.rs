//! Tells the crate whether its HDF5 can turn file locking off for one file. Version 1.12.0 cannot,
//! and there the program's setting of `HDF5_USE_FILE_LOCKING` does it.

fn main() {
    let at_least =
        |version: &str| std::env::var_os(format!("DEP_HDF5_VERSION_{version}")).is_some();
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(has_locking_option)");
    if at_least("1_12_1") || (at_least("1_10_7") && !at_least("1_12_0")) {
        println!("cargo::rustc-cfg=has_locking_option");
    }
}
