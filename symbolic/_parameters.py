"""The fourteen parameters: their symbols, the ways people spell them, and the values they may take."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from fractions import Fraction
from types import MappingProxyType
from typing import Any

import sympy

from ._errors import AssumptionWarning, InputError, warn
from ._values import Value, quote, read_value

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
PARAMETER_NAMES = {symbol: name for name, symbol in PARAMETERS.items()}


def plain_spelling(name: str) -> str:
    """`P_2W`, `p2w` and `P_{2,W}` all give `p2w`; `μ₁` gives `mu1`."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    for letter, spelt in (("λ", "lam"), ("lambda", "lam"), ("μ", "mu"), ("θ", "theta")):
        folded = folded.replace(letter, spelt)
    return re.sub(r"[\s_{}()^,$\\\ufeff-]", "", folded)


_BY_SPELLING = {plain_spelling(name): name for name in PARAMETERS}


def find_parameter(name: Any) -> str | None:
    return _BY_SPELLING.get(plain_spelling(str(name)))


def nearest(name: Any, known: Iterable[str], cutoff: float = 0.0) -> str | None:
    spellings = {plain_spelling(candidate): candidate for candidate in known}
    close = difflib.get_close_matches(plain_spelling(str(name)), spellings, n=1, cutoff=cutoff)
    return spellings[close[0]] if close else None


def unknown(kind: str, name: Any, known: Iterable[str]) -> InputError:
    return InputError(f"unknown {kind} {quote(name)}; the nearest is {nearest(name, known)}")


def parameter_name(name: Any) -> str:
    found = find_parameter(name)
    if found is None:
        raise unknown("parameter", name, PARAMETERS)
    return found


def read_parameters(pairs: Iterable[tuple[Any, Any]]) -> dict[str, Value]:
    """Names and values as written, to checked values under the parameters' own names."""
    values: dict[str, Value] = {}
    for written, value in pairs:
        name = parameter_name(written)
        if name in values:
            raise InputError(f"{name} is given twice: as {quote(values[name])} and as {quote(value)}")
        values[name] = read_parameter(name, value)
    return values


def read_parameter(name: str, written: Any) -> Value:
    value = read_value(name, written)
    if name in RATES:
        check_rate(name, value)
    elif name in SIZES:
        if not could_be_whole(value) or is_surely(value < 1):
            raise InputError(f"{name} must be a whole number, 1 or more, not {quote(value)}")
        if is_surely(value > MAX_SERVERS):
            raise InputError(
                f"{name} = {quote(value)} is over the limit of {MAX_SERVERS:,} servers: "
                "use a smaller one, or leave it a symbol to derive formulas"
            )
    return value


def check_rate(name: str, value: Value) -> None:
    if (value <= 0) if isinstance(value, Fraction) else (value.is_positive is False):
        raise InputError(f"{name} is a rate and must be positive, not {quote(value)}")


def could_be_whole(value: Value) -> bool:
    if isinstance(value, Fraction):
        return value.denominator == 1
    return value.is_Integer or (bool(value.free_symbols) and value.is_integer is not False)


def is_surely(comparison: Any) -> bool:
    """Whether a comparison holds: anywhere in an array, and whatever values its symbols take."""
    if isinstance(comparison, sympy.Basic):
        return comparison is sympy.true
    return bool(comparison.any() if hasattr(comparison, "any") else comparison)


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
