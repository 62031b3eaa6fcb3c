"""The Python names of each release are still there, and take the arguments that they took.

`released-names.json` lists them, as `names` found them. An entry is never edited.
"""

import inspect
import json
from pathlib import Path

import rollwave
import rollwave.testing

RELEASED = json.loads(Path(__file__).with_name("released-names.json").read_text())
SPECIAL = {"__init__", "__eq__", "__getitem__"}


def arguments(function):
    """As they are declared, but with `=` in place of a default."""
    parameters = inspect.signature(function).parameters.values()
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    words = []
    for each in parameters:
        if each.kind is each.KEYWORD_ONLY and not any(word[0] == "*" for word in words):
            words.append("*")
        words.append(stars.get(each.kind, "") + each.name + "=" * (each.default is not each.empty))
    return words


def members(owner):
    """Those of a class, with the classes that it derives from."""
    ours = [base for base in owner.__mro__ if base.__module__.startswith("rollwave")]
    for base in reversed(ours):
        yield from ((name, None) for name in inspect.get_annotations(base) if name[0] != "_")
        for name in vars(base):
            if name[0] != "_" or name in SPECIAL:
                yield name, getattr(owner, name)
    yield from ((f"is {base.__name__}", None) for base in owner.__mro__[1:-1])


def names():
    """Each public name, with its arguments if it is a function."""
    found = {}
    for module in (rollwave, rollwave.testing):
        for name in module.__all__:
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            found[path] = value
            if inspect.isclass(value):
                found.update((f"{path}.{inner}", member) for inner, member in members(value))
    result = rollwave.run(rollwave.example("roll-wave").replace({"run.end_time": 1}))
    for each in (result, rollwave.Stopped("", result), rollwave.RollwaveWarning("")):
        path = f"rollwave.{type(each).__name__}"
        found.update((f"{path}.{name}", None) for name in vars(each) if name[0] != "_")
    return {
        name: arguments(value) if inspect.isroutine(value) else [] for name, value in found.items()
    }


def still_takes(old, new):
    """Whether every call that `old` allowed means the same to `new`."""

    def positional(words):
        end = next((at for at, word in enumerate(words) if word[0] == "*"), len(words))
        return [word.rstrip("=") for word in words[:end]]

    return (
        positional(new)[: len(positional(old))] == positional(old)
        and all(word in new or f"{word}=" in new or word == "*" for word in old)
        and all(word in old or word[0] == "*" or word[-1] == "=" for word in new)
    )


def test_no_released_name_or_argument_is_gone():
    now = names()
    broken = {
        name: now.get(name)
        for name, old in RELEASED.items()
        if name not in now or not still_takes(old.split(), now[name])
    }
    assert not broken and len(RELEASED) > 100 and rollwave.__version__
