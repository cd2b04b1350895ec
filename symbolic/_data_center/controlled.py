"""The data centre's chain under one policy."""

from dataclasses import replace
from typing import Any, Generic, Protocol, Self, TypeVar

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._api import BirthDeath, Chain, Model, question
from symbolic._derive import (
    SERVICE,
    ByProductForm,
    GeneralDerivation,
    ListedDerivation,
    Measures,
    Quantity,
    is_paper,
    whole_index,
)
from symbolic._diagram import Diagram
from symbolic._formula import Formula, as_formula, form_of, needing
from symbolic._input import ByName, InputError, Name, Scalar, in_declared_symbols, named_values, read_expression
from symbolic._mdp import StateLike
from symbolic._printing import find_symbol, python_name

from .assignment import CenterValues
from .center_chain import COST, POWER, SERVERS_ON, CenterChain
from .center_diagram import center_diagram
from .center_states import CenterStates, as_a_pair
from .center_sums import CenterBySums
from .critical_prices import general_price, paper_prices, short_prices
from .model import MEASURE_NAMES
from .parameters import CENTER_PARAMETERS
from .policy import CenterPolicy, Listed, OpenDecision, OpenPolicy, Window


class _Center(Protocol):
    """What a chain needs of the DataCenter that made it."""

    _assignment: CenterValues

    def replace(self, *values: ByName) -> Self: ...

    def under(self, policy: Any) -> Any: ...

    def model(self) -> Model: ...

    def c(self) -> Formula: ...


Center = TypeVar("Center", bound=_Center)


class ControlledChain(BirthDeath, Generic[Center]):
    """What `DataCenter.under` returns. Level k is state (k, 0) up to n, and level n + j is state (n, j).

    The j of a realization factor counts the jobs in Group 2. Where n, m or j is a symbol, the formulas hold at every
    size. X, Y, the inverse, W, V, `difference` and the "paper" forms need numbers for n and m.

    Attributes:
        center: The DataCenter.
        policy: The decisions d(n,1) … d(n,m).

    Example:
        >>> from symbolic import DataCenter
        >>> DataCenter(n=1, m=1, mu1=1, mu2=1).under("on").blocking().expand()
        π(n,1) = λ^2/(λ^2 + 2·λ + 2)
    """

    def __init__(self, center: Center, policy: CenterPolicy) -> None:
        self._center = center
        self._chain = chain = CenterChain(center._assignment, policy)
        sizes_are_numbers = chain.p["n"].is_Integer and chain.p["m"].is_Integer
        method = ByProductForm if sizes_are_numbers else CenterBySums
        self._derivation = method(CenterStates(chain, center.model), chain)

    def __reduce__(self) -> tuple[type, tuple[Center, CenterPolicy]]:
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
        return self._chain.decisions()

    def diagram(self) -> Diagram:
        """The transition diagram, with the states (i, j) in one row. n, m and a threshold may be symbols."""
        return center_diagram(self._center.model(), self._chain.assignment, self._chain.policy)

    @question
    def mean(self, measure: Scalar | bool | Boolean) -> Formula:
        """The long-run mean of a measure or an event of `center.model()`, or of an expression in i, j, k and d."""
        is_a_method = isinstance(measure, str) and measure in MEASURE_NAMES  # which has a formula for all sizes
        return getattr(self, str(measure))() if is_a_method else self._derivation.mean(measure)

    def subs(self, *values: ByName, **named: Scalar) -> "ControlledChain[Center]":
        """The chain with values for some parameters, decisions or other symbols."""
        known, pairs = self._chain.domain.symbols, named_values(values, named)
        if isinstance(self._chain.policy, OpenPolicy):
            decisions = [pair for pair in pairs if OpenDecision.member(pair[0])]
            chain = self._center.replace([pair for pair in pairs if not OpenDecision.member(pair[0])]).under("symbolic")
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

    @question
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
            return Chain.critical_price(self, as_a_pair(j), choice, price)
        if CENTER_PARAMETERS.find(price) != "R":
            raise InputError(f"the critical value of {price} needs a state (i, j) and a choice there")
        j = self._derivation.states.cut(j)
        arrivals = needing("the critical price", "lam", self._chain.p["lam"])
        if not is_paper(form) and (bound := self._derivation.symbolic_index("j", j, "j")):
            general, name = GeneralDerivation(self._chain, bound.value), rf"\Re_{{n,{sympy.latex(bound.value)}}}"
            price, every = general_price(self._chain.p, general, bound.value), bound if j is None else None
            return general.space.scalar("critical_price", name, price, bound, arrivals, levels=every)
        derive, levels = ListedDerivation(self._chain), self._derivation.levels_above_cuts(j)
        derive.space.restrict(arrivals)
        prices = (paper_prices if is_paper(form) else short_prices)(self._chain.p, derive, levels)
        names = (rf"\Re_{{{derive.state(k)}}}" for k in levels)
        vector = derive.space.vector("critical_price", r"\Re", dict(zip(names, prices, strict=True)))
        return vector if j is None else vector[0]

    @question
    def margin(self, j: Scalar | None = None, form: str = "short") -> Formula:
        """M(n,j) = G(n,j) + c, for one j or for all. Serving in state (n,j) pays where it is positive."""
        factor = self._derivation.realization_factor(j, form, None)
        total, labels = form_of(factor + self._center.c()), tuple(f"M{name[1:]}" for name in form_of(factor).labels)
        return as_formula(replace(total, name=f"M{factor.name[1:]}", labels=labels, title="margin"))

    @question
    def power(self) -> Formula:
        """The mean power drawn by both groups."""
        return self._derivation.mean_of("power", POWER)

    @question
    def servers_on(self) -> Formula:
        """The mean of d: the servers of Group 2 that are on."""
        return self._derivation.mean_of("servers_on", SERVERS_ON)

    @question
    def A(self) -> Formula:
        """The part of f = R A − B that the price multiplies: the service rates."""
        return self._derivation.rates_of("A", SERVICE)

    @question
    def B(self) -> Formula:
        """The cost rates in f = R A − B. The generator is `generator`."""
        return self._derivation.rates_of("B", COST)

    @question
    def D(self) -> Formula:
        """π A, in η = R D − F."""
        return self._derivation.mean_of("D", SERVICE)

    @question
    def F(self) -> Formula:
        """π B, in η = R D − F."""
        return self._derivation.mean_of("F", COST)

    @question
    def W(self, j: Scalar | None = None, form: str = "short") -> Formula:
        """W_{n,j}, the part of g(n,j) = R W − V + 1 that the price multiplies, for one j from 0 to m or all."""
        return self._potential_part("W", SERVICE, j, form)

    @question
    def V(self, j: Scalar | None = None, form: str = "short") -> Formula:
        """V_{n,j}, the costs' part of g(n,j) = R W − V + 1, for one j from 0 to m or for all."""
        return self._potential_part("V", COST, j, form)

    @question
    def _potential_part(self, letter: str, quantity: Quantity, j: Scalar | None, form: str) -> Formula:
        derive, n = ListedDerivation(self._chain), self._chain.assignment.size("n")
        if is_paper(form):
            measures = Measures(derive)
            values = [measures.particular(k, quantity) for k in derive.levels[n:]]
        else:
            factors = derive.factors(quantity, rf"\Delta {letter}_{{{{}}}}")
            values = derive.accumulated(f"{letter}_{{{{}}}}", sympy.S.Zero, factors)[n:]
        entries = {f"{letter}_{{{derive.state(k)}}}": value for k, value in enumerate(values, n)}
        vector = derive.space.vector(letter, letter, entries)
        return vector if j is None else vector[whole_index("j", j, 0, len(values) - 1)]


def policy_of(chain: ControlledChain[Center]) -> CenterPolicy:
    return chain._chain.policy
