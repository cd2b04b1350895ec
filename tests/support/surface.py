"""The public surface as plain data, to compare with that of a release.

python tests/support/surface.py > tests/data/released/COMMIT/surface.json
"""

import dataclasses
import inspect
import json

import numeric
import symbolic
from sleepwake._commands import commands
from sleepwake._derive import QUANTITIES

SPECIAL = ("__init__", "__call__", "__getitem__", "__iter__", "__len__")


def arguments(function):
    """Name, kind and default of each public argument."""
    return [
        [
            each.name,
            each.kind.name,
            None if each.default is each.empty or callable(each.default) else repr(each.default),
        ]
        for each in inspect.signature(function).parameters.values()
        if each.name != "self" and each.name[0] != "_"
    ]


def members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith(("symbolic", "numeric"))]
    found = {field.name: None for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else {}
    for name in (name for base in ours for name in vars(base)):
        member = getattr(kind, name, None)
        found[name] = arguments(member) if inspect.isfunction(member) else None
    return {name: found[name] for name in sorted(found) if name[0] != "_" or name in SPECIAL}


def describe():
    surface = {}
    for package in (symbolic, numeric):
        for name in package.__all__:
            value, full = getattr(package, name), f"{package.__name__}.{name}"
            surface[full] = arguments(value) if inspect.isfunction(value) else None
            if inspect.isclass(value):
                surface |= {f"{full}.{member}": taken for member, taken in members(value).items()}
                bases = [base.__name__ for base in value.__mro__[1:-1] if is_public(base)]
                surface |= {f"{full} is a {base}": None for base in bases}
    for name, command in commands.commands.items():
        for option in command.params:
            words = [*option.opts, *(f"{option.opts[0]} {choice}" for choice in getattr(option.type, "choices", ()))]
            surface |= {f"sleepwake {name} {word}": None for word in words}
    surface |= {f"sleepwake derive {quantity}": None for quantity in QUANTITIES}
    return surface | {f"claim {claim.id}": None for claim in numeric.CLAIMS}


def is_public(kind):
    return (
        kind.__module__ in ("builtins", "mpmath.ctx_mp_python") or kind.__name__ in symbolic.__all__ + numeric.__all__
    )


if __name__ == "__main__":
    print("{\n" + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in describe().items()) + "\n}")
