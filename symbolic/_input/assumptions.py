"""Values against the assumptions on a symbol, on which SymPy may already have relied."""

import functools

import sympy

_OF_A_SIGN = ("positive", "nonnegative", "negative", "nonpositive", "nonzero", "zero")
_OF_A_KIND_OF_NUMBER = ("integer", "even", "odd", "prime", "composite", "rational", "algebraic", "real")


@functools.lru_cache(maxsize=4096)
def broken_assumption(symbol: sympy.Symbol, value: sympy.Expr) -> str | None:
    """Return an assumption that the value surely breaks, as it is written in Python, such as "positive=True"."""
    assumed = symbol.assumptions0
    broken = [
        name
        for name in (*_OF_A_SIGN, *_OF_A_KIND_OF_NUMBER)
        if name in assumed and getattr(value, f"is_{name}") is (not assumed[name])
    ]
    # What the user wrote is more often one that holds, than one that follows from it and does not.
    broken.sort(key=lambda name: not assumed[name])
    return f"{broken[0]}={assumed[broken[0]]}" if broken else None
