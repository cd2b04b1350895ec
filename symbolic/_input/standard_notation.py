"""The standard notation, which is that of Ma, Xia and Li. It is a table of spellings, and holds no formula.

A symbol that is named here is written in the same way in every model: Symbol("lambda") has the keyword lam, and
comes before mu1 among a function's arguments. All else that concerns such a symbol travels in a formula's Domain.
"""

import sympy

from .notation import Notation
from .parameter_set import Parameter, ParameterSet
from .ranges import read_rate, read_rate_or_zero, read_size

# The symbols are named so that plain `sympy.latex` prints them as the paper does.
_AMOUNTS = {
    "P1W": "P_{1,W}",
    "P2W": "P_{2,W}",
    "P2S": "P_{2,S}",
    "C1": "C1",
    "C21": "C_2^{(1)}",
    "C22": "C_2^{(2)}",
    "C3": "C3",
    "C4": "C4",
    "R": "R",
}
_PARAMETERS = {
    "n": Parameter(sympy.Symbol("n", integer=True, positive=True), read_size),
    "m": Parameter(sympy.Symbol("m", integer=True, positive=True), read_size),
    "lam": Parameter(sympy.Symbol("lambda", positive=True), read_rate_or_zero),
    "mu1": Parameter(sympy.Symbol("mu1", positive=True), read_rate),
    "mu2": Parameter(sympy.Symbol("mu2", positive=True), read_rate),
    **{keyword: Parameter(sympy.Symbol(name, real=True)) for keyword, name in _AMOUNTS.items()},
}

STANDARD_NOTATION = Notation(
    ParameterSet(_PARAMETERS),
    texts={"lam": "λ", "mu1": "μ1", "mu2": "μ2"},
    families={r"^d_\{n,(\d+)\}$": r"d\1"},
    leading=("R", "n", "m"),
    controls=("d_",),
    rates=("lam", "mu1", "mu2"),
    costs=("P1W", "P2W", "P2S", "C1", "C21", "C22", "C3", "C4"),
    kin={
        r"^P_\{(\d+),([WSU])\}$": r"P\1\2",
        r"^C_2\^\{\((\d+)\)\}$": r"C2\1",
        r"^\\(lam)bda\^\{\(B\)\}$|^(R)\^\{\(B\)\}$": r"\1\2B",
    },
    collected=("C1", "C21", "C22", "C3", "C4", "R"),
    differences=[("P2W", "P2S")],
)
