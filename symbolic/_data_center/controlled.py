"""The data centre's chain under one policy."""

import functools
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, Generic, Protocol, Self, TypeVar

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._api import BirthDeath, Chain, Model, chain_under, controlled, is_paper
from symbolic._derive import SERVICE, GeneralDerivation, Measures, Quantity
from symbolic._formula import Formula, as_formula, form_of, needing
from symbolic._input import ByName, InputError, Name, Scalar, in_declared_symbols, named_values, quote, read_expression
from symbolic._mdp import InducedChain, RewardChain, StateLike, Until, whole_state
from symbolic._printing import find_symbol, python_name

from .assignment import Assignment
from .center_chain import COST, POWER, SERVERS_ON, CenterChain
from .critical_prices import general_price, paper_prices, short_prices
from .model import MEASURE_NAMES
from .parameters import CENTER_PARAMETERS
from .policy import Decision, Listed, Open, Policy, Window, in_the_jobs


class _Center(Protocol):
    """What a chain needs of the DataCenter that made it."""

    _assignment: Assignment

    def replace(self, *values: ByName) -> Self: ...

    def under(self, policy: Any) -> Any: ...

    def model(self) -> Model: ...

    def states(self) -> list[tuple[int, int]]: ...

    def c(self) -> Formula: ...


Center = TypeVar("Center", bound=_Center)


class ControlledChain(BirthDeath, Generic[Center]):
    """What `DataCenter.under` returns. Level k is state (k, 0) up to n, and level n + j is state (n, j).

    Where n, m or j is a symbol, the formulas hold at every size. X, Y, the inverse, W, V, `difference` and the
    "paper" forms need numbers for n and m.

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

    def __reduce__(self) -> tuple[type, tuple[Center, Policy]]:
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

    @property
    def states(self) -> tuple[tuple[int, ...], ...]:
        """The states (i, j), by level."""
        return tuple(self._center.states())

    @functools.cached_property
    def _source(self) -> RewardChain:  # type: ignore[override]
        """The same chain as one of `center.model()`, whose state k is the level."""
        return controlled(self._center.model(), [0] * (self._chain.first_cut + 1) + list(self.policy))

    def _place(self, state: StateLike | None) -> int:
        return level_of(state, self._chain.first_cut, self._chain.top)

    def _of(self, source: InducedChain) -> Chain:
        return chain_under(source)

    def _state_symbols(self) -> Collection[str]:
        return ("i", "j", "k", "d")

    def _own_condition(self, condition: Until) -> Until:
        return in_the_jobs(condition, self._chain.first_cut)

    def _own_state(self, state: StateLike) -> StateLike:
        return self._place(state)

    def _factor_between(self, g: Formula, state: StateLike | None, other: StateLike) -> Formula:
        return super()._factor_between(g, self._as_a_pair(state), self._as_a_pair(other))

    def _advantage(self, state: StateLike, choice: StateLike) -> Formula:
        return super()._advantage(self.states[self._place(state)], choice)

    @staticmethod
    def _as_a_pair(state: StateLike | None) -> StateLike:
        """A bare number could be j, as the paper counts, or the level."""
        if not isinstance(state, tuple | list | Mapping):
            raise InputError(f"give the state as a pair (i, j) here, not as {quote(state)}")
        return state

    def mean(self, measure: Scalar | bool | Boolean) -> Formula:
        """The long-run mean of a measure of `center.model()`, or of an expression in its state k, the level."""
        is_a_method = isinstance(measure, str) and measure in MEASURE_NAMES  # which has a formula for all sizes
        return getattr(self, str(measure))() if is_a_method else super().mean(measure)

    def subs(self, *values: ByName, **named: Scalar) -> "ControlledChain[Center]":
        """The chain with values for some parameters, decisions or other symbols."""
        known, pairs = self._chain.domain.symbols, named_values(values, named)
        if isinstance(self._chain.policy, Open):
            decisions = [pair for pair in pairs if Decision.member(pair[0])]
            chain = self._center.replace([pair for pair in pairs if not Decision.member(pair[0])]).under("symbolic")
            return chain.center.under(chain.policy).subs(decisions) if decisions else chain
        new = {find_symbol(name, known): value for name, value in pairs}
        center = self._center.replace(
            {
                key: value
                for key, value in new.items()
                if key in CENTER_PARAMETERS.keywords or key in self._chain.assignment.domain.symbols
            }
        )
        every = {
            key: in_declared_symbols(read_expression(python_name(key.name), value), center._assignment.stand_ins)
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

    def critical_price(  # type: ignore[override]
        self,
        j: StateLike | None = None,
        form: StateLike = "short",
        price: Name = "R",
        *,
        choice: StateLike | None = None,
    ) -> Formula:
        """ℜ(n,j), the price R at which G(n,j) + c = 0, for one j or for all. j may be a symbol.

        The "short" form divides by the slope σ, which has no subtraction. The "paper" form uses W and V.
        As in any chain, `critical_price((i, j), choice, price)` is where the advantage of a choice is 0, for any price.
        """
        if not isinstance(form, str):
            choice, form = form, "short"
        if choice is not None:
            return Chain.critical_price(self, self._as_a_pair(j), choice, price)
        if CENTER_PARAMETERS.find(price) != "R":
            raise InputError(f"the critical value of {price} needs a state (i, j) and a choice there")
        j = self._as_cut(j)
        arrivals = needing("the critical price", "lam", self._chain.p["lam"])
        if not is_paper(form) and (bound := self._general_index("j", j, "j")):
            general, name = GeneralDerivation(self._chain, bound.value), rf"\Re_{{n,{sympy.latex(bound.value)}}}"
            price, every = general_price(self._chain.p, general, bound.value), bound if j is None else None
            return general.space.scalar("critical_price", name, price, bound, arrivals, levels=every)
        derive, levels = self._derivation(), self._cuts(j)
        derive.space.restrict(arrivals)
        prices = (paper_prices if is_paper(form) else short_prices)(self._chain.p, derive, levels)
        names = (rf"\Re_{{{derive.state(k)}}}" for k in levels)
        vector = derive.space.vector("critical_price", r"\Re", dict(zip(names, prices, strict=True)))
        return vector if j is None else vector[0]

    def margin(self, j: Scalar | None = None, form: str = "short") -> Formula:
        """M(n,j) = G(n,j) + c, for one j or for all. Serving in state (n,j) pays where it is positive."""
        factor = self.realization_factor(j, form)
        total, labels = form_of(factor + self._center.c()), tuple(f"M{name[1:]}" for name in form_of(factor).labels)
        return as_formula(replace(total, name=f"M{factor.name[1:]}", labels=labels, title="margin"))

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

    def _potential_part(self, letter: str, quantity: Quantity, j: Scalar | None, form: str) -> Formula:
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


def policy_of(chain: ControlledChain[Center]) -> Policy:
    return chain._chain.policy


def level_of(state: StateLike | None, n: int, top: int) -> int:
    """Return the level of a state, which is written as (i, j), or as its number of jobs k."""
    is_a_pair = isinstance(state, tuple | list | Mapping) and len(state) == 2
    values = whole_state("the state", state, ("i", "j") if is_a_pair else ("k",))
    level = sum(values)
    if not 0 <= level <= top or (is_a_pair and values[0] != min(level, n)):
        raise InputError(f"the centre has no state {values}: they are (0, 0) … ({n}, 0), and on to ({n}, {top - n})")
    return level
