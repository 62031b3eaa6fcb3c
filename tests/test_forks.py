"""A fork while other threads read and write files."""

import subprocess
import sys

import pytest

# It needs a new interpreter, so that the first forks meet the first imports.
FORKS = """
import faulthandler, os, signal, sys, threading, time
import rollwave

faulthandler.dump_traceback_later(60, exit=True)
path, work = sys.argv[1:]
changes = {"run": {"end_time": 9, "output_interval": 0.02}, "disturbance": None}
case = rollwave.example("roll-wave").replace(changes)
calls = {
    "open": lambda: rollwave.open(path),
    "run": lambda: rollwave.run(
        case.replace({"initial": {"from": path}}), f"{path}{threading.get_ident()}", overwrite=True
    ),
}
is_done, done = threading.Event(), []


def repeat():
    while not is_done.is_set():
        done.append(calls[work]() is not None)


threads = [threading.Thread(target=repeat) for _ in range(2)]
for thread in threads:
    thread.start()
codes = []
while len(codes) < 12 and not any(codes):
    time.sleep(0.01)
    if (child := os.fork()) == 0:
        signal.alarm(20)
        os._exit(rollwave.open(path).status != "completed")
    codes.append(os.waitpid(child, 0)[1])
is_done.set()
for thread in threads:
    thread.join()
assert done and not any(codes), codes
"""


@pytest.mark.parametrize("work", ["open", "run"])
def test_a_child_can_read_whatever_other_threads_were_doing(run, work):
    path, _ = run("roll-wave", {"run.end_time": 2, "run.output_interval": 0.05})
    done = subprocess.run([sys.executable, "-c", FORKS, path, work], capture_output=True, text=True)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
