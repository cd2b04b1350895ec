"""The data centre of Ma, Xia and Li."""

import functools
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import sympy

from . import _model as model
from ._chain import choose
from ._context import Bound, Context, read_for
from ._controlled import ControlledChain
from ._errors import InputError
from ._formula import Formula
from ._names import find_symbol, named_values, with_parameters
from ._parameters import (
    PARAMETER_NAMES,
    PARAMETERS,
    RATES,
    broken_assumptions,
    read_parameter,
    read_parameters,
    warn_of_assumptions,
)
from ._policy import read_policy, threshold
from ._values import Value, as_expression, quote
from ._workspace import Workspace


class DataCenter:
    """n servers that always work, and m that may sleep.

    Give any of n, m, lam, mu1, mu2, P1W, P2W, P2S, C1, C21, C22, C3, C4 and R, as keywords or in a
    mapping. Each is a number or a SymPy expression, which may use the others. The rest stay symbols.
    """

    def __init__(self, *values: Any, **named: Any) -> None:
        self._take(read_parameters(named_values(values, named)))
        warn_of_assumptions(broken_assumptions(self._values))

    @classmethod
    def _unwarned(cls, values: Mapping[str, Any]) -> "DataCenter":
        """For values that are not the user's, or of which the user has been warned."""
        center = cls.__new__(cls)
        center._take(read_parameters(values.items()))
        return center

    def _take(self, read: Mapping[str, Value]) -> None:
        written = {name: with_parameters(as_expression(value)) for name, value in read.items()}
        self._written = {name: value for name, value in written.items() if value != PARAMETERS[name]}
        self._values = dict(PARAMETERS) | _resolved(self._written)

    @property
    def parameters(self) -> Mapping[str, sympy.Expr]:
        """The value of each of the fourteen parameters: its symbol, where it has no other."""
        return MappingProxyType(self._values)

    def __getattr__(self, name: str) -> sympy.Expr:
        """`center.lam` is `center.parameters["lam"]`."""
        if name not in PARAMETERS:
            raise AttributeError(f"'DataCenter' object has no attribute {name!r}")
        return self._values[name]

    def __setattr__(self, name: str, value: Any) -> None:
        if name in PARAMETERS:
            raise AttributeError(f"a DataCenter does not change: use center.replace({name}=...)")
        super().__setattr__(name, value)

    def replace(self, *values: Any, **named: Any) -> "DataCenter":
        """A copy with new values for parameters, or for symbols that their expressions use."""
        known = {symbol for value in self._written.values() for symbol in value.free_symbols}
        new = [(find_symbol(name, known, PARAMETERS), value) for name, value in named_values(values, named)]
        own = {symbol: as_expression(read_for(symbol, value)) for symbol, value in new if symbol not in PARAMETER_NAMES}
        changed = read_parameters((symbol, value) for symbol, value in new if symbol in PARAMETER_NAMES)
        return DataCenter({name: value.xreplace(own) for name, value in self._written.items()} | changed)

    def states(self) -> list[tuple[int, int]]:
        """The states (i, j), by level."""
        n, m = self._size("n"), self._size("m")
        return [(i, 0) for i in range(n + 1)] + [(n, j) for j in range(1, m + 1)]

    def policies(self) -> Iterator[tuple[int, ...]]:
        """Each of the (m + 1)^m policies in turn."""
        m = self._size("m")
        return itertools.product(range(m + 1), repeat=m)

    def under(self, policy: Any) -> ControlledChain:
        """The chain under "on", "off", "threshold:3", "window:2-5", "symbolic" or a list of the m decisions.

        A word for a number, as in "threshold:theta", makes it a symbol.
        """
        return ControlledChain(self, read_policy(policy, self.m))

    def threshold(self, theta: Any = "theta") -> ControlledChain:
        """The chain that sleeps below j = θ and serves from there on. θ is 1 … m + 1, or a symbol."""
        return ControlledChain(self, threshold(theta, self.m))

    def c(self) -> Formula:
        """The price, less the energy cost of serving one job in Group 2."""
        return Workspace(self._context).scalar("c", "c", model.c(self._values))

    def optimal_profit(self, price: str = "high") -> Formula:
        """Theorem 6: the optimal profit at a "high" price, R ≥ R_H, or at a "low" one, R ≤ R_L."""
        policy = "on" if choose("price", price, "high", "low") == "high" else "off"
        return replace(self.under(policy).profit(), name=r"\eta^{\boldsymbol{d}^{\ast}}", _title="optimal_profit")

    def threshold_profit(self, theta: Any = "theta") -> Formula:
        """The profit of the threshold policy θ."""
        name = r"\eta^{\boldsymbol{d}_{\theta}}"
        return replace(self.threshold(theta).profit(), name=name, _title="threshold_profit")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, DataCenter) and self._values == other._values

    def __hash__(self) -> int:
        return hash(tuple(self._values.values()))

    def __repr__(self) -> str:
        given = (f"{name}={quote(self._values[name])}" for name in PARAMETERS if name in self._written)
        return f"DataCenter({', '.join(given)})"

    def _size(self, name: str) -> int:
        if not self._values[name].is_Integer:
            raise InputError(
                f"this needs a number for {name}: only π, the means, the potentials, G(n,j) and the critical "
                "prices have formulas for all sizes"
            )
        return int(self._values[name])

    @functools.cached_property
    def _context(self) -> Context:
        given = {PARAMETERS[name]: self._values[name] for name in self._written}
        symbols = frozenset().union(*(value.free_symbols for value in self._values.values()))
        bounds = tuple(Bound(name, self._values[name]) for name in RATES if not self._values[name].is_positive)
        return Context(given, symbols, bounds)


def _resolved(written: Mapping[str, sympy.Expr]) -> dict[str, sympy.Expr]:
    """The values, with those of the parameters that they mention put in."""
    pending = dict(written)
    values: dict[str, sympy.Expr] = {}
    while pending:
        unsettled = {PARAMETERS[name] for name in pending}
        ready = [name for name, value in pending.items() if not value.free_symbols & unsettled]
        if not ready:
            raise InputError(f"the values of {', '.join(pending)} go round in a circle: use a new symbol")
        known = {PARAMETERS[name]: value for name, value in values.items()}
        for name in ready:
            values[name] = as_expression(read_parameter(name, pending.pop(name).xreplace(known)))
    return values
