"""Transient gas-liquid pipe flow with the two-fluid model, checked against linear theory.

>>> import rollwave
>>> case = rollwave.example("roll-wave").replace({"run.end_time": "10 s"})
>>> round(rollwave.predict(case)["discrete"]["fast"]["growth_rate"], 6)
0.028186
>>> run = rollwave.run(case)
>>> run.verdict, run.fields["holdup"].dims
('agrees', ('time', 'x'))

Numbers are SI. Where a call takes a case, a dict or a path will do as well.
"""

from rollwave._case import Case, example, schema
from rollwave._errors import (
    Error,
    FileExists,
    InputError,
    InternalError,
    Interrupted,
    NoRollWave,
    NoSteadyFlow,
    OutputError,
    RollwaveWarning,
    Stopped,
)
from rollwave._line import boundary, modes, response
from rollwave._many import converge, sweep, validate
from rollwave._native import VERSION, Faces, Flow, Side
from rollwave._player import Player
from rollwave._readings import Readings
from rollwave._result import Result
from rollwave._runs import compare, open, resume, run
from rollwave._simulation import Simulation
from rollwave._studies import advise, map, observations, predict, profile, spectrum, trains
from rollwave._verify import Analysis, Verification, analyse, start, verify
from rollwave.testing import assert_agrees, assert_consistent, assert_same, assert_verified

__version__ = VERSION

__all__ = [
    "Analysis",
    "Case",
    "Error",
    "Faces",
    "FileExists",
    "Flow",
    "InputError",
    "InternalError",
    "Interrupted",
    "NoRollWave",
    "NoSteadyFlow",
    "OutputError",
    "Player",
    "Readings",
    "Result",
    "RollwaveWarning",
    "Side",
    "Simulation",
    "Stopped",
    "Verification",
    "advise",
    "analyse",
    "assert_agrees",
    "assert_consistent",
    "assert_same",
    "assert_verified",
    "boundary",
    "compare",
    "converge",
    "example",
    "map",
    "modes",
    "observations",
    "open",
    "predict",
    "profile",
    "response",
    "resume",
    "run",
    "schema",
    "spectrum",
    "start",
    "sweep",
    "trains",
    "validate",
    "verify",
]
