"""The fourteen parameters: their symbols, their notation, and the values that they may take."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

import sympy

from symbolic._input import (
    AssumptionWarning,
    InputError,
    Notation,
    Parameter,
    ParameterSet,
    Value,
    could_be_whole,
    declare,
    is_surely,
    quote,
    read_rate,
    read_rate_or_zero,
    read_value,
    warn,
)

MAX_SERVERS = 10_000_000

SIZES = ("n", "m")
RATES = ("lam", "mu1", "mu2")
AMOUNTS = ("P1W", "P2W", "P2S", "C1", "C21", "C22", "C3", "C4", "R")

# Named so that plain `sympy.latex` prints the paper's notation.
_PRINTED = {
    "lam": "lambda",
    "P1W": "P_{1,W}",
    "P2W": "P_{2,W}",
    "P2S": "P_{2,S}",
    "C21": "C_2^{(1)}",
    "C22": "C_2^{(2)}",
}

PARAMETERS: Mapping[str, sympy.Symbol] = MappingProxyType(
    {name: sympy.Symbol(name, integer=True, positive=True) for name in SIZES}
    | {name: sympy.Symbol(_PRINTED.get(name, name), positive=True) for name in RATES}
    | {name: sympy.Symbol(_PRINTED.get(name, name), real=True) for name in AMOUNTS}
)


def read_size(name: str, written: object) -> Value:
    value = read_value(name, written)
    if not could_be_whole(value) or is_surely(value < 1):
        raise InputError(f"{name} must be a whole number, 1 or more, not {quote(value)}")
    return value


def _limit_servers(name: str, value: Value) -> None:
    if is_surely(value > MAX_SERVERS):
        raise InputError(
            f"{name} = {quote(value)} is over the limit of {MAX_SERVERS:,} servers: "
            "use a smaller one, or leave it a symbol to derive formulas"
        )


_READERS = dict.fromkeys(SIZES, read_size) | dict.fromkeys(AMOUNTS, read_value)
_READERS |= {"lam": read_rate_or_zero, "mu1": read_rate, "mu2": read_rate}
CENTER_PARAMETERS = ParameterSet(
    {
        name: Parameter(symbol, _READERS[name], _limit_servers if name in SIZES else None)
        for name, symbol in PARAMETERS.items()
    }
)

declare(
    Notation(
        CENTER_PARAMETERS,
        texts={"lam": "λ", "mu1": "μ1", "mu2": "μ2"},
        families={r"^d_\{n,(\d+)\}$": r"d\1"},
        leading=("R", *SIZES),
        controls=("d_",),
        rates=RATES,
        costs=AMOUNTS[:-1],
        kin={r"^P_\{(\d+),([WSU])\}$": r"P\1\2", r"^C_2\^\{\((\d+)\)\}$": r"C2\1"},
        collected=AMOUNTS[3:],
        differences=[("P2W", "P2S")],
    )
)


def broken_assumptions(values: Mapping[str, Any]) -> list[str]:
    """Those of the paper's assumptions that these values, or arrays of them, do not meet."""
    tests = {
        "mu1 < mu2": values["mu1"] < values["mu2"],
        "C21 > C22": values["C21"] > values["C22"],
        "P2S ≥ P2W": values["P2S"] >= values["P2W"],
    } | {f"{name} < 0": values[name] < 0 for name in AMOUNTS}
    return [text for text, comparison in tests.items() if is_surely(comparison)]


def warn_of_assumptions(broken: Iterable[str]) -> None:
    if listed := ", ".join(dict.fromkeys(broken)):
        message = f"outside the paper's assumptions ({listed}): the results hold, but its theorems may not"
        warn(AssumptionWarning(message))
