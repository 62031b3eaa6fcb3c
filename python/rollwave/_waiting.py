"""Waits for the library, shows its progress, and handles Ctrl-C meanwhile."""

import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeAlias, TypeVar

from rollwave import _native
from rollwave._case import Case, CaseLike, Flux, Friction
from rollwave._errors import Interrupted
from rollwave._values import count

Progress: TypeAlias = bool | Callable[[float], object] | None
"""Whether to show progress, by default on a terminal or in a notebook; or what to tell of it."""

Raw = TypeVar("Raw")
Done = TypeVar("Done")

_TICK = 0.1
_QUIET = 1.0
# How long a call that has nothing to keep is given to stop, s.
_GRACE = 0.5


def new_job(
    threads: int | None, friction: Friction | None = None, flux: Flux | None = None
) -> _native.Job:
    """A job with these functions, on `threads` threads or else on all cores."""
    return _native.Job(friction, flux, 0 if threads is None else count(threads, "threads"))


def prepare(case: CaseLike, threads: int | None = None) -> tuple[_native.Job, _native.Case]:
    """A job for `case`, and the case as the library takes it."""
    checked = Case(case)
    return new_job(threads, checked._friction, checked._flux), checked._native


class _Bar:
    def __init__(self, progress: Progress) -> None:
        if progress is None:
            progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        self.progress, self.start, self.width = progress, time.monotonic(), 0

    def show(self, share: float) -> None:
        elapsed = time.monotonic() - self.start
        if callable(self.progress):
            self.progress(min(share, 1.0))
        elif self.progress and elapsed > _QUIET:
            left = f", {elapsed * max(1 / share - 1, 0):.0f} s to go" if share > 0 else ""
            line = f"rollwave: {min(share, 1.0):4.0%}, {elapsed:.0f} s so far{left}"
            print("\r" + line.ljust(self.width), end="", file=sys.stderr, flush=True)
            self.width = len(line)

    def clear(self) -> None:
        if self.width:
            print("\r" + " " * self.width, end="\r", file=sys.stderr, flush=True)


def wait(
    job: _native.Job,
    call: Callable[[], Raw],
    finish: Callable[[Raw], Done],
    progress: Progress = False,
) -> Done:
    """`finish(call())`. Only the main thread gets signals, so `call` runs on another."""
    future: Future[Raw] = Future()
    ended, bar = threading.Event(), _Bar(progress)

    def work() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)
        ended.set()

    try:
        threading.Thread(target=work, name="rollwave", daemon=True).start()
        while not ended.wait(_TICK):
            bar.show(job.share())
    except KeyboardInterrupt:
        job.cancel()
        # A call that has made progress is given time to save its file. A second Ctrl-C ends that.
        while not ended.wait(_GRACE) and job.share() > 0:
            pass
        kept = finish(future.result()) if ended.is_set() and not future.exception() else None
        raise Interrupted("this exception's `result` has what was done", kept) from None
    finally:
        bar.clear()
        if not ended.is_set():
            job.cancel()
            job.abandon()
    return finish(future.result())
