//! Tells the crate whether it is built without optimisation. Cargo ignores the profiles of a dependency, so that is
//! what a crate that uses this one gets by default.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(unoptimised)");
    if std::env::var("OPT_LEVEL").is_ok_and(|level| level == "0") {
        println!("cargo::rustc-cfg=unoptimised");
    }
}
