//! Links the module as the program is linked.

#[path = "../rollwave/build/hdf5_dir.rs"]
mod hdf5_dir;

fn main() {
    hdf5_dir::apply();
}
