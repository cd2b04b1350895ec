"""The data centre's chain under one policy."""

from typing import Any, Generic, Protocol, Self, TypeVar

import sympy

from symbolic._chains import NORMALIZATIONS, SERVICE, BirthDeath, Measures, Quantity, is_paper
from symbolic._formula import Bound, Formula, needing
from symbolic._input import ByName, InputError, Scalar, choose, named_values, read_expression, read_index
from symbolic._printing import find_symbol, python_name

from .all_sizes import GeneralDerivation
from .assignment import Assignment
from .center_chain import COST, POWER, SERVERS_ON, CenterChain
from .critical_prices import paper_prices, short_prices
from .parameters import CENTER_PARAMETERS
from .policy import Listed, Policy, Window


class _Center(Protocol):
    """What a chain needs of the DataCenter that made it."""

    _assignment: Assignment

    def replace(self, *values: Any) -> Self: ...

    def under(self, policy: Any) -> Any: ...


Center = TypeVar("Center", bound=_Center)


class ControlledChain(BirthDeath, Generic[Center]):
    """What `DataCenter.under` returns. Level k is state (k, 0) up to n, and level n + j is state (n, j).

    Where n, m or j is a symbol, π, the means, the potentials, G(n,j) and the critical prices come as
    Sum and Product formulas. The rest needs numbers for n and m.

    Attributes:
        center: The DataCenter.
        policy: The decisions d(n,1) … d(n,m).

    Example:
        >>> from symbolic import DataCenter
        >>> DataCenter(n=1, m=1, mu1=1, mu2=1).under("on").blocking().expand()
        π(n,1) = λ^2/(λ^2 + 2·λ + 2)
    """

    _chain: CenterChain

    def __init__(self, center: Center, policy: Policy) -> None:
        self._center, self._chain = center, CenterChain(center._assignment, policy)

    def __reduce__(self) -> tuple[Any, ...]:
        return ControlledChain, (self._center, self._chain.policy)

    def __repr__(self) -> str:
        return f"<ControlledChain of {self._center!r}>"

    @property
    def center(self) -> Center:
        """The DataCenter whose chain this is."""
        return self._center

    @property
    def policy(self) -> tuple[int | sympy.Expr, ...]:
        """The decisions d(n,1) … d(n,m)."""
        decisions = (self._chain.policy.on(j) for j in range(1, self._chain.assignment.size("m") + 1))
        return tuple(int(d) if d.is_Integer else d.xreplace(self._chain.assignment.stand_ins) for d in decisions)

    def subs(self, *values: ByName, **named: Scalar) -> "ControlledChain[Center]":
        """The chain with values for some parameters, decisions or other symbols."""
        known = self._chain.domain.symbols
        new = {find_symbol(name, known): value for name, value in named_values(values, named)}
        center = self._center.replace(
            {
                key: value
                for key, value in new.items()
                if key in CENTER_PARAMETERS.keywords or key in self._chain.assignment.domain.symbols
            }
        )
        every = {
            key: center._assignment.declared(read_expression(python_name(key.name), value))
            for key, value in new.items()
        }
        if isinstance(self._chain.policy, Listed):
            return center.under([sympy.S(d).xreplace(every) for d in self._chain.policy.decisions])
        self._chain.domain.at({key: value for key, value in every.items() if key in known})
        m, first, last = (
            center._assignment.values["m"],
            self._chain.policy.first.xreplace(every),
            self._chain.policy.last.xreplace(every),
        )
        if m != self._chain.policy.m.xreplace(every):
            raise InputError("m is part of this chain's policy: change it in the DataCenter")
        return center.under(Window(m, first, last))

    def b(self) -> Formula:
        derive = self._means()
        return derive.space.scalar("b", "b", derive.b())

    def stationary(self, level: Scalar | None = None) -> Formula:
        k, bound = self._general_index("the level", level, "k", 0, self._chain.p["n"] + self._chain.p["m"])
        if bound is None:
            return super().stationary(level)
        derive = self._general(k)
        name = rf"\pi_{{{sympy.latex(k)}}}"
        return derive.space.scalar(
            "stationary", name, derive.stationary(k), bound, levels=bound if level is None else None
        )

    def potentials(self, normalization: str = "origin", form: str = "short", level: Scalar | None = None) -> Formula:
        k, bound = self._general_index("the level", level, "k", 0, self._chain.p["n"] + self._chain.p["m"])
        if bound is None or is_paper(form):
            return super().potentials(normalization, form, level)
        derive = self._general(k)
        value = derive.potential(k, choose("normalization", normalization, *NORMALIZATIONS))
        return derive.space.scalar(
            "potentials", f"g_{{{sympy.latex(k)}}}", value, bound, levels=bound if level is None else None
        )

    def realization_factor(self, j: Scalar | None = None, form: str = "short") -> Formula:
        """G(n,j) = g(n,j−1) − g(n,j), for one j from 1 to m or for all. j may be a symbol."""
        index, bound = self._general_index("j", j, "j", 1, self._chain.p["m"])
        if bound is None or is_paper(form):
            return self._factors(self._cuts(j, self._chain.assignment.size("n")), form, single=j is not None)
        derive = self._general(index)
        return derive.space.scalar("realization_factor", f"G(n,{sympy.latex(index)})", derive.factor(index), bound)

    def critical_price(self, j: Scalar | None = None, form: str = "short") -> Formula:
        """ℜ(n,j), the price R at which G(n,j) + c = 0, for one j or for all. j may be a symbol.

        The "short" form divides by the slope σ, which has no subtraction. The "paper" form uses W and V.
        """
        index, bound = self._general_index("j", j, "j", 1, self._chain.p["m"])
        arrivals = needing("the critical price", "lam", self._chain.p["lam"])
        if bound is not None and not is_paper(form):
            general = self._general(index)
            name = rf"\Re_{{n,{sympy.latex(index)}}}"
            return general.space.scalar("critical_price", name, general.critical_price(index), bound, arrivals)
        derive, levels = self._derivation(), self._cuts(j, self._chain.assignment.size("n"))
        derive.space.restrict(arrivals)
        prices = (paper_prices if is_paper(form) else short_prices)(self._chain.p, derive, levels)
        names = (rf"\Re_{{{derive.state(k)}}}" for k in levels)
        vector = derive.space.vector("critical_price", r"\Re", dict(zip(names, prices, strict=True)))
        return vector if j is None else vector[0]

    def blocking(self) -> Formula:
        if self._chain.has_sizes:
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

    def W(self, j: Scalar | None = None, form: str = "short") -> Formula:
        """W_{n,j}, the part of g(n,j) = R W − V + 1 that the price multiplies, for one j from 0 to m or all."""
        return self._potential_part("W", SERVICE, j, form)

    def V(self, j: Scalar | None = None, form: str = "short") -> Formula:
        """V_{n,j}, the costs' part of g(n,j) = R W − V + 1, for one j from 0 to m or for all."""
        return self._potential_part("V", COST, j, form)

    def _potential_part(self, letter: str, quantity: Quantity, j: Any, form: str) -> Formula:
        derive, n = self._derivation(), self._chain.assignment.size("n")
        if is_paper(form):
            measures = Measures(derive)
            values = [measures.particular(k, quantity) for k in derive.levels[n:]]
        else:
            factors = derive.factors(quantity, rf"\Delta {letter}_{{{{}}}}")
            values = derive.accumulated(f"{letter}_{{{{}}}}", sympy.S.Zero, factors)[n:]
        entries = {f"{letter}_{{{derive.state(k)}}}": value for k, value in enumerate(values, n)}
        vector = derive.space.vector(letter, letter, entries)
        return vector if j is None else vector[self._index("j", j, 0, len(values) - 1)]

    def _general(self, *indices: sympy.Expr) -> GeneralDerivation:
        return GeneralDerivation(self._chain.p, self._chain.policy, self._chain.domain, *indices)

    def _general_index(
        self, name: str, written: Any, letter: str, low: int, high: sympy.Expr
    ) -> tuple[sympy.Expr, Bound | None]:
        """An index, with its range if it or a size is a symbol, so that the formula has to be a general one."""
        index = read_index(name, letter if written is None else self._chain.assignment.declared(written), low, high)
        if self._chain.has_sizes and (written is None or index.is_Integer):
            return index, None
        if written is None and letter in {symbol.name for symbol in self._chain.domain.symbols}:
            raise InputError(f"{letter} is already a symbol of this model: pass another symbol for {name}")
        return index, Bound(name, index, sympy.Integer(low), high)

    def _means(self) -> Any:
        return self._derivation() if self._chain.has_sizes else self._general()


def policy_of(chain: ControlledChain[Center]) -> Policy:
    return chain._chain.policy
