"""A fork while other threads read and write files."""

import subprocess
import sys

# It needs a new interpreter, so that the first forks meet the first imports.
FORKS = """
import faulthandler, os, signal, sys, threading, time
import rollwave

faulthandler.dump_traceback_later(60, exit=True)
path = sys.argv[1]
changes = {"run": {"end_time": 9, "output_interval": 0.02}, "disturbance": None}
case = rollwave.example("roll-wave").replace(changes)
calls = [
    lambda: rollwave.open(path),
    lambda: rollwave.run(case.replace({"initial": {"from": path}}), f"{path}.2", overwrite=True),
]
is_done, done = threading.Event(), []


def repeat(call):
    while not is_done.is_set():
        done.append(call() is not None)


threads = [threading.Thread(target=repeat, args=[call]) for call in calls]
for thread in threads:
    thread.start()
codes = []
while len(codes) < 20 and not any(codes):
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


def test_a_child_can_read_whatever_other_threads_were_doing(run):
    path, _ = run("roll-wave", {"run.end_time": 2, "run.output_interval": 0.05})
    done = subprocess.run([sys.executable, "-c", FORKS, path], capture_output=True, text=True)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
