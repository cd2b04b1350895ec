"""A factored chain with the values of each state, from which the parts of a result are published."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from numeric._arithmetic import Number, Values, Vector, as_double, as_doubles, doubles_of
from numeric._control import MDP, ActionGaps, OtherActions, PolicyEvaluation, description_of
from numeric._markov import FactoredChain, Potentials, check_means, check_poisson_equation, jumps_of
from numeric._results import (
    Choice,
    Description,
    Known,
    ModelEvaluation,
    ModelOptimum,
    SelfCheck,
    State,
    Terms,
    by_state,
    drift,
    expectation,
    self_check,
)
from symbolic._mdp import ExactVector


class ListedPolicy(NamedTuple):
    """A model's policy in a sweep."""

    by_state: tuple[Choice, ...]
    words: str

    @property
    def m(self) -> int:
        return len(self.by_state)

    def decisions(self) -> tuple[Choice, ...]:
        return self.by_state

    def text(self) -> str:
        return ",".join(" ".join(map(str, each)) for each in self.by_state)


@dataclass
class Published:
    """The numbers that have been made for the caller so far."""

    profit: Number | None = None
    means: dict[str, Number] = field(default_factory=dict)
    stationary: Vector | None = None
    potentials: Vector | None = None
    leads: Vector | None = None


class Solution:
    """A factored chain with the values of each state. It publishes what is asked for, and then checks that."""

    def __init__(
        self,
        chain: FactoredChain,
        rewards: ExactVector,
        decisions: Mapping[str, ExactVector],
        measures: Mapping[str, ExactVector],
    ) -> None:
        self.chain = chain
        self.decisions = decisions
        self.measures = measures
        self.rewards = rewards
        self._arithmetic = chain.arithmetic
        self._published = Published()

    def quantities(self, names: Sequence[str]) -> list[object]:
        """Return the means of some measures, and some parts of the result, by their names."""
        quantities = list(map(self._quantity, names))
        self._check()
        return quantities

    def _quantity(self, name: str) -> object:
        if name in self.measures:
            return self.mean(name)
        return ListedPolicy(self.policy(), self._words()) if name == "policy" else getattr(self, name)()

    def states(self) -> tuple[State, ...]:
        return self.chain.transitions.state_tuples()

    def policy(self) -> tuple[Choice, ...]:
        return by_state(self.decisions.values(), self.chain.transitions.count)

    def profit(self) -> Number:
        self._published.profit = self._arithmetic.round_checked(self.chain.mean(self.rewards))
        return self._published.profit

    def mean(self, measure: str) -> Number:
        self._note_an_assumed_start()
        self._published.means[measure] = self._arithmetic.round_checked(self.chain.mean(self.measures[measure]))
        return self._published.means[measure]

    def stationary(self) -> Vector:
        self._note_an_assumed_start()
        self._published.stationary = self._arithmetic.round_all_checked(self._shown_of(self.law))
        return self._published.stationary

    def potentials(self) -> Vector:
        self._published.potentials = self._arithmetic.round_all_checked(self._shown_of(self._g))
        return self._published.potentials

    def evaluation(self, variables: tuple[str, ...], describe: Callable[[], Description] | None) -> ModelEvaluation:
        evaluation = ModelEvaluation(
            variables=variables,
            decisions=tuple(self.decisions),
            states=self.states(),
            policy=self.policy(),
            profit=self.profit(),
            stationary=self.stationary(),
            potentials=self.potentials(),
            means={name: self.mean(name) for name in self.measures},
            _describe=describe,
        )
        self._check()
        return evaluation

    @property
    def law(self) -> Values:
        """π in every state of the chain."""
        return self.chain.stationary

    @functools.cached_property
    def _g(self) -> Values:
        return self.unpublished_potentials().vector()

    def _shown_of(self, vector: Values) -> Values:
        """Return the entries of the states that the result lists."""
        return vector

    def _check(self) -> None:
        published, transitions = self._published, self.chain.transitions
        with self_check(self._arithmetic) as check:
            law = as_doubles(self.law if published.stationary is None else published.stationary)
            jumps = jumps_of(transitions)
            check.is_stationary(law, jumps)
            check_means(check, law, published.means, self.measures)
            rewards = doubles_of(self.rewards)
            profit = expectation(law, rewards)
            if published.profit is not None:
                check.equals("the profit is not π times the rewards", as_double(published.profit), profit)
            if published.potentials is not None:
                g = check.entries(as_doubles(published.potentials))
                gains = Terms.of(rewards) + drift(g, jumps)
                check_poisson_equation(check, transitions, jumps, gains, profit)
                self._check_the_leads(check, g, gains)

    def _check_the_leads(self, check: SelfCheck, potentials: Terms, gains: Terms) -> None:
        """Only an optimum has any."""

    def _words(self) -> str:
        return ""

    def unpublished_potentials(self) -> Potentials:
        return self.chain.potentials(self.rewards)

    def _note_an_assumed_start(self) -> None:
        transitions = self.chain.transitions
        if transitions.start is None and not transitions.is_birth_death and len(transitions.closed_classes) > 1:
            self._arithmetic.assumed_a_start = True


class OptimalSolution(Solution):
    def __init__(self, mdp: MDP, policy: np.ndarray, optimum: PolicyEvaluation) -> None:
        self._declaration = declaration = mdp.declaration
        self._choices = choices = mdp.choices
        self._optimum = optimum
        self._taken = taken = choices.rows[policy]
        decisions = {symbol.name: taken.columns[symbol] for symbol in declaration.decisions}
        measures = {name: taken.value(measure) for name, measure in declaration.measures.items()}
        super().__init__(optimum.chain, optimum.outcomes.rewards, decisions, measures)

    def optimum(self, variables: tuple[str, ...]) -> ModelOptimum:
        margins, description = self.margins(), self.description
        evaluation = self.evaluation(variables, Known(description))
        return ModelOptimum(**vars(evaluation), margins=margins, description=description.text)

    def margins(self) -> Vector:
        self._published.leads = self._losses.least(self._taken.count)
        return self._published.leads

    def _check_the_leads(self, check: SelfCheck, potentials: Terms, gains: Terms) -> None:
        if self._published.leads is not None:
            self._rivals.check_leads(check, as_doubles(self._published.leads), self._losses, potentials, gains)

    @functools.cached_property
    def description(self) -> Description:
        return description_of(self._rivals, self._losses)

    @functools.cached_property
    def _rivals(self) -> OtherActions:
        return OtherActions(self._declaration, self._choices, self._taken, self._optimum.outcomes)

    @functools.cached_property
    def _losses(self) -> ActionGaps:
        return self._rivals.losses(self._optimum)

    def _words(self) -> str:
        return in_one_line(self.description)

    def unpublished_potentials(self) -> Potentials:
        return self._optimum.potentials


def in_one_line(description: Description) -> str:
    """Return it for a cell of a table."""
    return "; ".join(" ".join(line.split()) for line in description.text.splitlines())
