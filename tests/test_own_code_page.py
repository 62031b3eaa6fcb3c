"""The worked page on checking a code shows what happens."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
from conftest import PROGRAM, ROOT

import rollwave

BLOCKS = re.findall(r"```(\w+) ?(\S*)\n(.*?)```", (ROOT / "docs/own-code.md").read_text(), re.S)


def test_the_bug_is_found_fixed_and_pinned(tmp_path):
    folders = [str(Path(program).absolute().parent) for program in (PROGRAM, sys.executable)]
    package = str(Path(rollwave.__file__).resolve().parent.parent)
    environment = {**os.environ, "PYTHONPATH": package, "PYTHONDONTWRITEBYTECODE": "1"}
    environment["PATH"] = os.pathsep.join([*folders, os.environ["PATH"]])
    commands = 0
    for kind, name, text in BLOCKS:
        if name:
            (tmp_path / name).write_text(text)
        for exchange in f"\n{text}".split("\n$ ")[1:] if kind == "console" else []:
            command, _, expected = exchange.partition("\n")
            done = subprocess.run(
                command, shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True
            )
            printed = (done.stderr + done.stdout).strip()
            pattern = ".*".join(map(re.escape, expected.strip().split("…")))
            assert re.fullmatch(pattern, printed, re.S), f"$ {command}\n{printed}"
            commands += 1
    assert commands >= 8 and len((tmp_path / "solver.py").read_text().splitlines()) <= 40


def test_the_flux_on_the_page_is_the_built_in_one():
    case = rollwave.example("subcritical").replace({"run.end_time": 5})
    names = {"np": np, "rollwave": rollwave, "case": case}
    exec(next(text for *_, text in BLOCKS if text.startswith("def hll")), names)
    rollwave.assert_agrees(names["run"])
    rollwave.assert_same(names["run"], rollwave.run(case.replace({"numerics.scheme": "hll"})))
