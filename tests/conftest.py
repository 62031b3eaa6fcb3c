"""Tests from outside Rust: other readers of the file, and other codings of the equations."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = os.environ.get("ROLLWAVE", str(ROOT / "target/release/rollwave"))


def command(example, output, settings):
    flags = [f"--set={key}={json.dumps(value)}" for key, value in settings.items()]
    return [PROGRAM, "run", ROOT / f"configs/{example}.json", "-o", output, "--json", *flags]


@pytest.fixture
def run(tmp_path):
    def run(example, settings, name="run.h5"):
        done = subprocess.run(command(example, tmp_path / name, settings), capture_output=True)
        assert done.returncode == 0, done.stderr
        return tmp_path / name, json.loads(done.stdout)

    return run
