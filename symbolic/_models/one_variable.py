"""A model of one variable that moves by one, described as a birth-death chain. Its bound may be a symbol."""

from collections.abc import Sequence
from typing import Any

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._chains import JOBS, REWARD, SERVICE, ChainDescription, Quantity, Segment, at_least
from symbolic._formula import Bound, Domain, birth_bound
from symbolic._input import InputError, as_expression, quote
from symbolic._printing import by_position, python_name

from .block_forms import state_name
from .events import Declaration, Move
from .exact_vectors import ExactVector
from .quasi_birth_death import ChainSource, mean_name


def measure_quantity(name: str) -> Quantity:
    return Quantity(f"y^{{{mean_name(name)}}}", mean_name(name), f"Q^{{{mean_name(name)}}}")


class ListedLevels(ChainDescription):
    """From the transitions of a model whose sizes are numbers."""

    arrivals = "the birth rate in the first state"

    def __init__(self, source: ChainSource) -> None:
        self._transitions = source.transitions
        self._domain = source.domain
        self._births, deaths = source.transitions.births_and_deaths()
        self._rates = {REWARD: source.rewards, SERVICE: deaths, JOBS: ExactVector(source.states[:, 0])}
        self._rates |= {measure_quantity(name): values for name, values in source.measures.items()}

    @property
    def top(self) -> int:
        return self._transitions.count - 1

    @property
    def domain(self) -> Domain:
        return self._domain

    def birth(self, k: int) -> sympy.Expr:
        return as_expression(self._births[[k]].values()[0])

    def rate(self, quantity: Quantity, k: int) -> sympy.Expr:
        return as_expression(self._rates[quantity][[k]].values()[0])

    def state_name(self, k: int) -> str:
        return state_name(self._transitions.state(k))


class OpenLevels(ChainDescription):
    """From a declaration with its policy put in, whose range has a symbol."""

    arrivals = ListedLevels.arrivals

    def __init__(self, declaration: Declaration) -> None:
        ((self._k, self._span),) = declaration.states.items()
        self._declaration, self.last_name = declaration, sympy.latex(self._span.high - self._span.low)
        self._last = self._span.high - self._span.low
        self._moves = {1: sympy.S.Zero, -1: sympy.S.Zero, 0: sympy.S.Zero}
        reward = _stepped(declaration.reward)
        for event in declaration.events:
            step, guarded = event.to.get(self._k, self._k) - self._k, _stepped(event.rate) * _indicator(event.when)
            if step not in self._moves:
                raise self._needs_sizes(f"{event.name} does not move {self._k} by one")
            self._moves[step] += self._rate_within(event, int(step))
            reward += guarded * _stepped(event.reward)
        if self._moves[-1] == 0 or declaration.start:
            raise self._needs_sizes("the model has a start, or never moves down")
        self._rates = {REWARD: reward, SERVICE: self._moves[-1], JOBS: self._k}
        self._rates |= {measure_quantity(name): _stepped(value) for name, value in declaration.measures.items()}

    @property
    def has_sizes(self) -> bool:
        return False

    @property
    def top(self) -> int:
        raise self._needs_sizes("this has no formula for all sizes")

    @property
    def domain(self) -> Domain:
        size = Bound("the number of states less one", self._last, sympy.S.One, sympy.oo)
        ends = [self._moves[-1].xreplace({self._k: at}) for at in (self._span.low + 1, self._span.high)]
        bounds = [size, birth_bound("the birth rate", self.birth(0)), *(Bound("a death rate", rate) for rate in ends)]
        return Domain({}, frozenset(self._declaration.parameters), tuple(bounds))

    @property
    def segments(self) -> Sequence[Segment]:
        return [Segment("#", "i", self._last, self.birth, self.rate, death_name=r"\nu_{{}}")]

    def birth(self, k: int) -> sympy.Expr:
        return self._moves[1].xreplace({self._k: self._span.low + k})

    def rate(self, quantity: Quantity, k: int) -> sympy.Expr:
        return self._rates[quantity].xreplace({self._k: self._span.low + k})

    def _rate_within(self, event: Move, step: int) -> sympy.Expr:
        """The rate with its guard, less those parts of the guard that only keep a birth within the range."""
        rate, edge = _stepped(event.rate), self._span.high if step > 0 else self._span.low
        at_the_edge = (rate * _indicator(event.when)).xreplace({self._k: edge})
        if step and (
            at_the_edge.is_nonzero or (at_the_edge != 0 and not at_the_edge.has(sympy.Heaviside, sympy.Min, sympy.Max))
        ):
            raise InputError(f"{event.name} leaves the ranges: at {self._k} = {edge} its rate is {quote(at_the_edge)}")
        is_needless = step > 0 or (step < 0 and rate.xreplace({self._k: edge}) == 0)
        inside = edge - step * sympy.Dummy(integer=True, positive=True)
        parts = [
            each
            for each in sympy.And.make_args(event.when)
            if not (is_needless and each.xreplace({self._k: inside}).simplify() is sympy.true)
        ]
        return rate * _indicator(sympy.And(*parts))

    def _needs_sizes(self, reason: str) -> InputError:
        return InputError(
            f"{reason}: give a number to "
            f"{', '.join(python_name(each.name) for each in by_position(self._declaration.sizes))}"
        )


def _indicator(condition: Boolean) -> sympy.Expr:
    """In steps, which SymPy's sums leave alone."""
    if isinstance(condition, sympy.And):
        return sympy.Mul(*map(_indicator, condition.args))
    if isinstance(condition, sympy.Or):
        return 1 - sympy.Mul(*(1 - _indicator(part) for part in condition.args))
    if not isinstance(condition, sympy.Rel):
        return sympy.Integer(bool(condition)) if condition.is_Atom else _indicator(condition.to_nnf())
    low, high = (condition.lhs, condition.rhs) if condition.rel_op[0] != ">" else (condition.rhs, condition.lhs)
    if condition.rel_op in ("==", "!="):
        same = at_least(high, low) * at_least(low, high)
        return same if condition.rel_op == "==" else 1 - same
    if "=" in condition.rel_op:
        return at_least(high, low)
    return at_least(high, low + 1) if (high - low).is_integer else 1 - at_least(low, high)


def _stepped(value: sympy.Expr) -> sympy.Expr:
    def in_steps(*cases: Any) -> sympy.Expr:
        if any(
            power.exp.is_negative and not power.base.is_number for each, _ in cases for power in each.atoms(sympy.Pow)
        ):
            return sympy.Piecewise(*cases)  # a case may be undefined where it does not apply
        total, left = sympy.S.Zero, sympy.S.One
        for each, when in cases:
            total, left = total + left * _indicator(when) * each, left * (1 - _indicator(when))
        return total

    return value.replace(sympy.Piecewise, in_steps)
