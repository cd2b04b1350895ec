"""The fourteen parameters, the limit on their sizes, and the paper's assumptions on them."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType

import numpy as np
import sympy

from symbolic._input import (
    STANDARD_NOTATION,
    AssumptionWarning,
    InputError,
    Value,
    is_surely,
    quote,
    warn,
)

MAX_SERVERS = 10_000_000

SIZES = ("n", "m")
RATES = tuple(STANDARD_NOTATION.rates)
AMOUNTS = tuple(name for name in STANDARD_NOTATION.symbols if name not in (*SIZES, *RATES))


def _limit_servers(name: str, value: Value) -> None:
    if is_surely(value > MAX_SERVERS):
        raise InputError(
            f"{name} = {quote(value)} is over the limit of {MAX_SERVERS:,} servers: "
            "use a smaller one, or leave it a symbol to derive formulas"
        )


PARAMETERS: Mapping[str, sympy.Symbol] = MappingProxyType(dict(STANDARD_NOTATION.symbols))
CENTER_PARAMETERS = STANDARD_NOTATION.parameters.limited(dict.fromkeys(SIZES, _limit_servers))


def broken_assumptions(values: Mapping[str, Value | np.ndarray | np.float64 | float]) -> list[str]:
    """Return those of the paper's assumptions that these values, or arrays of them, do not meet."""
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
