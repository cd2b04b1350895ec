"""The path along a price in an unbounded model, under one rule of its tail.

It runs on the censored MDP, whose top has only that rule. Under one policy each advantage in the tail is a line in the
price too. So where the certificate holds at two prices, it holds for every level at all the prices between them.
"""

import enum
import functools
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Precision, as_rational, with_concerns
from numeric._control import Criterion, PolicyEvaluation
from numeric._qbd import CensoredMDP, Certificate, TailSearch
from symbolic._input import InputError, Value, as_expression, quote, read_value
from symbolic._mdp import BoundModel, ExactVector
from symbolic._printing import python_name

from .path import ParametricPath


class OpenEnd(NamedTuple):
    """All prices from some one on, up (1) or down (−1). There the slopes alone decide."""

    direction: int


End: TypeAlias = Value | OpenEnd


class Fault(enum.Enum):
    """Why a certificate fails."""

    TOO_LOW = enum.auto()  # a higher boundary will do
    NO_TREND = enum.auto()  # some advantage dies away, with no known sign
    OUTGROWN = enum.auto()  # another choice is better at all high levels


class PricedTail:
    """The candidates of a tail, whose rewards are lines in a price. The model has no number for that."""

    def __init__(self, bound_model: BoundModel, price: sympy.Symbol, criterion: Criterion | None) -> None:
        self._bound_model = bound_model
        self._criterion = criterion
        self.price = price
        self.name = python_name(price.name)
        self.at_zero = self.search_at(Fraction(0))

    @functools.cached_property
    def slopes(self) -> list[sympy.Expr]:
        at_one = self.search_at(Fraction(1))
        for search in (self.at_zero, at_one):
            search.require_polynomials()
        return [sympy.expand(one - zero) for one, zero in zip(at_one.rewards, self.at_zero.rewards, strict=True)]

    def search_at(self, price: Value) -> TailSearch:
        return TailSearch(self._bound_model.with_number(self.price, as_expression(price)), self._criterion)

    def optimum_at(self, price: Value) -> tuple[CensoredMDP, np.ndarray]:
        """Return a model whose rule is best at a price, and its best policy there."""
        self.require_a_falling_reward(price)
        return self.search_at(price).run()

    def rewards_at(self, end: End) -> list[sympy.Expr]:
        if isinstance(end, OpenEnd):
            return [end.direction * slope for slope in self.slopes]
        price = as_expression(end)
        return [zero + price * slope for zero, slope in zip(self.at_zero.rewards, self.slopes, strict=True)]

    def require_a_falling_reward(self, end: End) -> None:
        """Refuse an end of a range at which no optimum can be certified. Between two that pass, every price does."""
        price = end.direction * self._past_every_root() if isinstance(end, OpenEnd) else end
        rewards = list(map(sympy.expand, self.rewards_at(price)))
        try:
            self.at_zero.require_a_falling_reward(rewards)
        except InputError as refusal:
            raise InputError(f"{self.words_for(end)}, {refusal}; give between a range without such prices") from None

    def words_for(self, end: End) -> str:
        """Return the place of a price, as a message begins with it."""
        if isinstance(end, OpenEnd):
            return f"as {self.name} {'grows' if end.direction > 0 else 'falls'}"
        return f"at {self.name} = {quote(end)}"

    def _past_every_root(self) -> Fraction:
        """Return a size of the price beyond which no coefficient of a reward changes its sign."""
        k, roots = self.at_zero.tail.variable, [Fraction(0)]
        for zero, slope in set(zip(self.at_zero.rewards, self.slopes, strict=True)):
            for power, coefficient in sympy.Poly(slope, k).as_dict().items():
                root = sympy.Poly(zero, k).coeff_monomial(power) / coefficient
                roots.append(abs(Fraction(as_rational(read_value("a reward", root)))))
        return 2 * max(roots) + 1


class CensoredPath(ParametricPath):
    """`mdp` may have the rewards of any price."""

    mdp: CensoredMDP

    def __init__(self, tail: PricedTail, mdp: CensoredMDP, precision: Precision) -> None:
        at_zero = mdp.with_rewards(mdp.rewards_with(tail.price, sympy.S.Zero), tail.at_zero.rewards)
        super().__init__(at_zero, at_zero.slopes(tail.price), precision)
        self._tail = tail
        self._per_unit = at_zero.with_rewards(self.slopes, tail.slopes)

    @property
    def per_unit(self) -> CensoredMDP:
        return self._per_unit

    def mdp_at(self, price: End) -> CensoredMDP:
        if isinstance(price, OpenEnd):
            of_pairs = self.slopes * ExactVector.of([price.direction])
        else:
            of_pairs = self.rewards_at(price)
        return self.mdp.with_rewards(of_pairs, self._tail.rewards_at(price))

    def certifies(self, policy: np.ndarray, price: Value) -> bool:
        return self.fault_of(policy, [price]) is None

    def fault_of(self, policy: np.ndarray, ends: Sequence[End]) -> tuple[Fault, End] | None:
        """Return why the rule is not certified under a policy at one of some prices, with that price."""
        models = list(map(self.mdp_at, ends))

        def compute(arithmetic: Arithmetic) -> tuple[Fault, End] | None:
            for end, certificate in zip(ends, self.certificates(policy, models, arithmetic), strict=True):
                if certificate.is_outgrown:
                    return Fault.OUTGROWN, end
                if not certificate.never_pays:
                    return Fault.NO_TREND if certificate.lacks_a_trend else Fault.TOO_LOW, end
            return None

        return with_concerns(compute, "float", self.mdp.size)[0]

    def certificates(
        self, policy: np.ndarray, models: Sequence[CensoredMDP], arithmetic: Arithmetic
    ) -> list[Certificate]:
        """Return a policy's certificate under the rewards of each of some models. They share one factored chain."""
        own = [model.actions.outcomes.at(policy) for model in models]
        chain = self.mdp.factor(own[0], arithmetic, self.likely)
        return [
            model.certificate(PolicyEvaluation.of(chain, outcomes, model.earned(outcomes, arithmetic)))
            for model, outcomes in zip(models, own, strict=True)
        ]
