"""What those who build or ship rollwave are given."""

import os
import runpy
import subprocess

import pytest
from conftest import ROOT

LICENCES = runpy.run_path(ROOT / "python/licences.py")


def test_the_wheel_has_a_licence_text_for_every_crate_that_it_links():
    text = LICENCES["text"]()
    flags = ["--locked", "-p", "rollwave-python", "--all-features", "--prefix=none"]
    tree = subprocess.check_output(
        ["cargo", "tree", *flags, "--edges=normal,no-proc-macro"], cwd=ROOT, text=True
    )
    crates = {tuple(line.split()[:2]) for line in tree.splitlines()}
    assert len(crates) > 100
    for name, version in crates:
        assert name.startswith("rollwave") or f"\n{name} {version[1:]}: " in text
    for holder in ["The HDF Group", "Mark Adler", "Bitstream", "Google", "WHATWG", "Teramura"]:
        assert holder in text


def test_a_crate_with_no_licence_text_stops_the_build(tmp_path):
    crate = {"name": "bare", "manifest_path": tmp_path / "Cargo.toml", "license_file": None}
    with pytest.raises(SystemExit, match="bare"):
        LICENCES["files"](crate | {"license": "MIT AND Apache-2.0"})


def test_every_published_crate_has_our_licences():
    for crate in (ROOT / "crates").iterdir():
        if "publish = false" not in (crate / "Cargo.toml").read_text():
            for name in ["LICENSE-MIT", "LICENSE-APACHE"]:
                assert (crate / name).read_bytes() == (ROOT / name).read_bytes()


def build_script(crate, folder):
    """A function that gives what the crate's build script tells Cargo, in some environment."""
    script = folder / "script"
    subprocess.check_call(
        ["rustc", "--edition=2024", ROOT / f"crates/{crate}/build.rs", "-o", script]
    )
    others = {name: value for name, value in os.environ.items() if name != "HDF5_DIR"}
    return lambda **given: subprocess.check_output([script], env=others | given, text=True)


def test_hdf5_dir_becomes_a_run_path_and_does_not_override_the_static_library(tmp_path):
    told = build_script("python", tmp_path)
    assert "-rpath,/opt/hdf5/lib\n" in told(HDF5_DIR="/opt/hdf5", CARGO_CFG_UNIX="")
    assert "rpath" not in told(HDF5_DIR="C:/hdf5") + told(CARGO_CFG_UNIX="")
    assert "cargo::error" in told(HDF5_DIR="/opt/hdf5", CARGO_FEATURE_STATIC_HDF5="1")
    assert "cargo::error" not in told(CARGO_FEATURE_STATIC_HDF5="1")


def test_the_solver_knows_when_it_is_not_optimised(tmp_path):
    told, mark = build_script("solver", tmp_path), "rustc-cfg=unoptimised"
    assert mark in told(OPT_LEVEL="0") and mark not in told(OPT_LEVEL="1")
