# shellcheck shell=bash
# What the scripts share: finding their tools, and installing those that are missing.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}
PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin

say() { printf '%s\n' "$*" >&2; }
fail() { say "error: $*"; exit 2; }
has() { command -v "$1" >/dev/null 2>&1; }

# install_packages WHAT APT_PACKAGES DNF_PACKAGES BREW_PACKAGES
install_packages() {
  local what=$1 command packages as_root=()
  if has apt-get; then
    command=(apt-get install -y --no-install-recommends) packages=$2
  elif has dnf; then
    command=(dnf install -y) packages=$3
  elif has brew; then
    command=(brew install) packages=$4
  else
    fail "$what is missing. Install it; its packages are '$2' for apt, '$3' for dnf, '$4' for brew."
  fi
  # shellcheck disable=SC2206 # The packages are a list of words.
  command+=($packages)
  if [[ ${command[0]} != brew && $(id -u) != 0 ]]; then
    if ! has sudo || { [[ ! -t 0 ]] && ! sudo -n true 2>/dev/null; }; then
      fail "$what is missing. As root, run: ${command[*]}"
    fi
    as_root=(sudo)
  fi
  say "$what is missing. Installing it with: ${as_root[*]:+sudo }${command[*]}"
  if [[ ${command[0]} == apt-get ]]; then
    ${as_root[@]+"${as_root[@]}"} apt-get update -qq >&2 || say "The package lists could not be updated."
  fi
  ${as_root[@]+"${as_root[@]}"} env DEBIAN_FRONTEND=noninteractive "${command[@]}" >&2 ||
    fail "$what could not be installed. Run this yourself: ${as_root[*]:+sudo }${command[*]}"
}

has_hdf5() {
  [[ -n ${HDF5_DIR:-} ]] || pkg-config --exists hdf5 2>/dev/null || [[ -e /usr/include/H5public.h ]] ||
    { has brew && brew list hdf5 >/dev/null 2>&1; }
}

need_compiler_and_hdf5() {
  has cargo || fail "Rust is missing. Install version 1.95 or later from https://rustup.rs."
  has_hdf5 || install_packages "The HDF5 library" "libhdf5-dev pkg-config" "hdf5-devel pkgconf" "hdf5 pkgconf"
  if [[ -z ${HDF5_DIR:-} ]] && pkg-config --max-version=1.10.6 hdf5 2>/dev/null; then
    fail "HDF5 $(pkg-config --modversion hdf5) is too old. Install 1.10.7 or later, and set HDF5_DIR to it."
  fi
}

# The other programs that the tests put a run's file through.
need_file_tools() {
  { has nccopy && has h5repack && has udunits2; } || install_packages "A tool for netCDF, HDF5 or units" \
    "netcdf-bin hdf5-tools udunits-bin" "netcdf hdf5 udunits2" "netcdf hdf5 udunits"
}

# The browser in which the tests play a report.
need_browser() {
  has chromedriver || install_packages "Chromium or its driver" \
    "chromium chromium-driver" "chromium chromedriver" "chromium chromedriver"
}

# Builds the program, and sets $rollwave to it.
build() {
  need_compiler_and_hdf5
  cargo build --release --locked --manifest-path "$root/Cargo.toml" --bin rollwave >&2
  # shellcheck disable=SC2034 # The scripts that source this use it.
  rollwave=$target/release/rollwave
}

# Puts the Python package together from the tests' own build, and sets $PYTHONPATH to it.
build_package() {
  cargo build --release --locked --workspace --lib --tests --manifest-path "$root/Cargo.toml" >&2
  export PYTHONPATH=$target/package
  rm -rf "$PYTHONPATH"
  mkdir -p "$PYTHONPATH"
  cp -R "$root/python/rollwave" "$PYTHONPATH"
  local kind=so
  [[ $(uname) != Darwin ]] || kind=dylib
  cp "$target/release/lib_native.$kind" "$PYTHONPATH/rollwave/_native.abi3.so"
}

# python_environment NAME: makes one with scripts/requirements/NAME.txt, and puts it first on the PATH.
python_environment() {
  local folder=$target/python/$1 wanted=$root/scripts/requirements/$1.txt
  if ! cmp -s "$wanted" "$folder/installed.txt"; then
    python3 -c 'import ensurepip, venv' 2>/dev/null || install_packages Python python3-venv python3 python
    say "Installing the Python packages of $wanted in $folder."
    python3 -m venv --clear "$folder"
    "$folder/bin/pip" install --quiet --no-compile --disable-pip-version-check -r "$wanted" >&2
    cp "$wanted" "$folder/installed.txt"
  fi
  PATH=$folder/bin:$PATH
}
