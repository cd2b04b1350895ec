"""The data centre's chain under one policy."""

import functools
from typing import TYPE_CHECKING, Any

import sympy

from . import _model as model
from . import _steps as steps
from ._chain import NORMALIZATIONS, BirthDeath, choose, is_paper
from ._context import Bound, Context
from ._derivation import Derivation
from ._errors import InputError
from ._factorization import Measures
from ._formula import Formula
from ._general import GeneralDerivation
from ._names import find_symbol, named_values, python_name
from ._parameters import PARAMETER_NAMES
from ._policy import Listed, Policy, Window, read_index
from ._template import Template
from ._values import read_expression
from ._workspace import COST, POWER, SERVERS_ON, SERVICE, Quantity

if TYPE_CHECKING:
    from ._center import DataCenter


class ControlledChain(BirthDeath):
    """What `DataCenter.under` returns. Level k is state (k, 0) up to n, and level n + j is state (n, j).

    Where n, m or j is a symbol, π, the means, the potentials, G(n,j) and the critical prices come as
    Sum and Product formulas. The rest needs numbers for n and m.
    """

    def __init__(self, center: "DataCenter", policy: Policy) -> None:
        self._center, self._policy = center, policy
        self._p = dict(center.parameters)
        self._templates: dict[Quantity, Template] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return ControlledChain, (self._center, self._policy)

    def __repr__(self) -> str:
        return f"<ControlledChain of {self._center!r}>"

    @property
    def center(self) -> "DataCenter":
        return self._center

    @property
    def policy(self) -> tuple[Any, ...]:
        """The decisions d(n,1) … d(n,m)."""
        decisions = (self._policy.on(j) for j in range(1, self._size("m") + 1))
        return tuple(int(d) if d.is_Integer else d for d in decisions)

    def subs(self, *values: Any, **named: Any) -> "ControlledChain":
        """The chain with values for some parameters, decisions or other symbols."""
        known = self._context.symbols
        new = {find_symbol(name, known): value for name, value in named_values(values, named)}
        center = self._center.replace(
            {key: value for key, value in new.items() if key in PARAMETER_NAMES or key in self._center._context.symbols}
        )
        every = {key: read_expression(python_name(key.name), value) for key, value in new.items()}
        if isinstance(self._policy, Listed):
            return center.under([sympy.S(d).xreplace(every) for d in self._policy.decisions])
        self._context.at({key: value for key, value in every.items() if key in known})
        m, first, last = center.m, self._policy.first.xreplace(every), self._policy.last.xreplace(every)
        if m != self._policy.m.xreplace(every):
            raise InputError("m is part of this chain's policy: change it in the DataCenter")
        return center.under(Window(m, first, last))

    def b(self) -> Formula:
        derive = self._means()
        return derive.space.scalar("b", "b", derive.b())

    def stationary(self, level: Any = None) -> Formula:
        k, bound = self._general_index("the level", level, "k", 0, self._p["n"] + self._p["m"])
        if bound is None:
            return super().stationary(level)
        derive = self._general(k)
        name = rf"\pi_{{{sympy.latex(k)}}}"
        return derive.space.scalar(
            "stationary", name, derive.stationary(k), bound, levels=bound if level is None else None
        )

    def potentials(self, normalization: str = "origin", form: str = "short", level: Any = None) -> Formula:
        k, bound = self._general_index("the level", level, "k", 0, self._p["n"] + self._p["m"])
        if bound is None or is_paper(form):
            return super().potentials(normalization, form, level)
        derive = self._general(k)
        value = derive.potential(k, choose("normalization", normalization, *NORMALIZATIONS))
        return derive.space.scalar(
            "potentials", f"g_{{{sympy.latex(k)}}}", value, bound, levels=bound if level is None else None
        )

    def realization_factor(self, j: Any = None, form: str = "short") -> Formula:
        """G(n,j) = g(n,j−1) − g(n,j), for one j from 1 to m or for all. j may be a symbol."""
        index, bound = self._general_index("j", j, "j", 1, self._p["m"])
        if bound is None or is_paper(form):
            return self._factors(self._cuts(j, self._size("n")), form, single=j is not None)
        derive = self._general(index)
        return derive.space.scalar("realization_factor", f"G(n,{sympy.latex(index)})", derive.factor(index), bound)

    def critical_price(self, j: Any = None, form: str = "short") -> Formula:
        """ℜ(n,j), the price R at which G(n,j) + c = 0, for one j or for all. j may be a symbol.

        The "short" form divides by the slope σ, which has no subtraction. The "paper" form uses W and V.
        """
        index, bound = self._general_index("j", j, "j", 1, self._p["m"])
        if bound is not None and not is_paper(form):
            general = self._general(index)
            name = rf"\Re_{{n,{sympy.latex(index)}}}"
            return general.space.scalar("critical_price", name, general.critical_price(index), bound)
        derive, levels = self._derivation(), self._cuts(j, self._size("n"))
        prices = self._paper_prices(derive, levels) if is_paper(form) else self._short_prices(derive, levels)
        names = (rf"\Re_{{{derive.state(k)}}}" for k in levels)
        vector = derive.space.vector("critical_price", r"\Re", dict(zip(names, prices, strict=True)))
        return vector if j is None else vector[0]

    def blocking(self) -> Formula:
        if self._has_sizes():
            return super().blocking()
        derive = self._general()
        b = derive.b()
        return derive.space.scalar("blocking", r"\pi(n,m)", derive.xi_2(derive.m) / b)

    def power(self) -> Formula:
        """The mean power drawn by both groups."""
        return self._mean("power", POWER)

    def servers_on(self) -> Formula:
        """The mean of d: the servers of Group 2 that are on."""
        return self._mean("servers_on", SERVERS_ON)

    def A(self) -> Formula:
        """The part of f = R A − B that the price multiplies: the service rates."""
        return self._rates("A", SERVICE)

    def B(self) -> Formula:
        """The cost rates in f = R A − B. The generator is `generator`."""
        return self._rates("B", COST)

    def D(self) -> Formula:
        """π A, in η = R D − F."""
        return self._mean("D", SERVICE)

    def F(self) -> Formula:
        """π B, in η = R D − F."""
        return self._mean("F", COST)

    def W(self, j: Any = None, form: str = "short") -> Formula:
        """W_{n,j}, the part of g(n,j) = R W − V + 1 that the price multiplies, for one j from 0 to m or all."""
        return self._potential_part("W", SERVICE, j, form)

    def V(self, j: Any = None, form: str = "short") -> Formula:
        """V_{n,j}, the costs' part of g(n,j) = R W − V + 1, for one j from 0 to m or for all."""
        return self._potential_part("V", COST, j, form)

    def _potential_part(self, letter: str, quantity: Quantity, j: Any, form: str) -> Formula:
        derive, n = self._derivation(), self._size("n")
        if is_paper(form):
            measures = Measures(derive)
            values = [measures.particular(k, quantity) for k in derive.levels[n:]]
        else:
            factors = derive.factors(quantity, rf"\Delta {letter}_{{{{}}}}")
            values = derive.accumulated(f"{letter}_{{{{}}}}", sympy.S.Zero, factors)[n:]
        entries = {f"{letter}_{{{derive.state(k)}}}": value for k, value in enumerate(values, n)}
        vector = derive.space.vector(letter, letter, entries)
        return vector if j is None else vector[self._index("j", j, 0, len(values) - 1)]

    def _short_prices(self, derive: Derivation, levels: range) -> list[sympy.Expr]:
        if len(levels) > 1:
            derive.prepare_tails(COST, 0)
        return [self._short_price(derive, k, running=k > levels[0]) for k in levels]

    def _short_price(self, derive: Derivation, k: int, running: bool) -> sympy.Expr:
        define = derive.space.define
        cost_factor = derive.factor(k, COST, r"\Delta V_{{}}")
        lost = derive.birth(0) * derive.xi(derive.top) / derive.b()
        slope = define(
            rf"\sigma_{{{derive.state(k)}}}",
            lambda: lost * derive.head(k, running) / (derive.death(k) * derive.xi(k)),
        )
        return steps.critical_price(slope, cost_factor, define("w", lambda: model.waking_cost(self._p)))

    def _paper_prices(self, derive: Derivation, levels: range) -> list[sympy.Expr]:
        measures = Measures(derive)

        def drop(letter: str, quantity: Quantity, k: int) -> sympy.Expr:
            lower, upper = (
                derive.space.define(
                    f"{letter}_{{{derive.state(at)}}}", functools.partial(measures.particular, at, quantity)
                )
                for at in (k - 1, k)
            )
            return lower - upper

        return [
            (drop("V", COST, k) - (1 - measures.G[k]) * measures.homogeneous(k - 1) + model.waking_cost(self._p))
            / (1 + drop("W", SERVICE, k))
            for k in levels
        ]

    def _has_sizes(self) -> bool:
        return bool(self._p["n"].is_Integer and self._p["m"].is_Integer)

    def _general(self, *indices: sympy.Expr) -> GeneralDerivation:
        return GeneralDerivation(self._p, self._policy, self._context, *indices)

    def _general_index(
        self, name: str, written: Any, letter: str, low: int, high: sympy.Expr
    ) -> tuple[sympy.Expr, Bound | None]:
        """An index, with its range if it or a size is a symbol, so that the formula has to be a general one."""
        index = read_index(name, letter if written is None else written, low, high)
        if self._has_sizes() and (written is None or index.is_Integer):
            return index, None
        if written is None and letter in {symbol.name for symbol in self._context.symbols}:
            raise InputError(f"{letter} is already a symbol of this model: pass another symbol for {name}")
        return index, Bound(name, index, sympy.Integer(low), high)

    def _means(self) -> Any:
        return self._derivation() if self._has_sizes() else self._general()

    def _size(self, name: str) -> int:
        return self._center._size(name)

    def _top(self) -> int:
        return self._size("n") + self._size("m")

    def _state(self, k: int) -> model.State:
        n = self._size("n")
        return model.group_1_state(k) if k <= n else model.group_2_state(self._p, self._policy, k - n)

    def _birth(self, k: int) -> sympy.Expr:
        return self._p["lam"]

    def _death(self, k: int) -> sympy.Expr:
        return self._rate(SERVICE, k)

    def _rate(self, quantity: Quantity, k: int) -> sympy.Expr:
        if quantity not in self._templates:
            self._templates[quantity] = Template(
                lambda *state: quantity.measure(self._p, model.State(*state)), len(model.State._fields)
            )
        return self._templates[quantity](*self._state(k))

    def _state_name(self, k: int) -> str:
        n = self._size("n")
        return f"{k},0" if k <= n else f"n,{k - n}"

    def _birth_name(self, k: int, mark: str) -> str:
        return rf"\lambda{mark}"

    def _death_name(self, k: int, mark: str) -> str:
        state = self._state_name(k)
        return rf"\nu{mark}_{{{state}}}" if k <= self._size("n") else rf"\nu(d{mark}_{{{state}}})"

    @functools.cached_property
    def _context(self) -> Context:
        policy, m, one = self._policy, self._p["m"], sympy.S.One
        if isinstance(policy, Listed):
            decisions = enumerate(policy.decisions, 1)
            bounds = [
                Bound(f"d(n,{j})", d, sympy.S.Zero, m, whole=False) for j, d in decisions if not isinstance(d, int)
            ]
        elif policy.last == m:
            bounds = [Bound("the threshold", policy.first, one, m + 1)]
        else:
            bounds = [Bound("the window's first state", policy.first, one, m)]
            bounds += [Bound("the window's last state", policy.last, policy.first, m)]
        center = self._center._context
        return Context(center.given, center.symbols | policy.free_symbols, (*center.bounds, *bounds))
