"""Makes a fork wait for other threads to leave HDF5 and imports, whose locks a child would keep."""

# xarray imports this, and it has fork hooks, which must not appear while a fork waits for xarray.
import concurrent.futures.thread  # noqa: F401
import functools
import os
import sys
import threading

from rollwave import _native

_importing = threading.RLock()


@functools.cache
def import_xarray() -> None:
    """Imports all that a `Result` needs. That is put off, so that the command starts at once."""
    with _importing:
        import xarray

        # The first dataset imports more.
        xarray.Dataset({"a": ("x", [0.0]), "x": [0.0]})


def _end_imports() -> None:
    _importing.acquire()
    # A study may be importing it, without the lock.
    if "xarray" in sys.modules:
        import_xarray()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_native.before_fork,
        after_in_parent=lambda: _native.after_fork(False),
        after_in_child=lambda: _native.after_fork(True),
    )
    os.register_at_fork(
        before=_end_imports,
        after_in_parent=_importing.release,
        after_in_child=_importing.release,
    )
