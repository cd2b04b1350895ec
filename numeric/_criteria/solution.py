"""A factored chain with the values of each state, from which the parts of a result are published."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field

from numeric._arithmetic import Number, Values, Vector, as_double, as_doubles, doubles_of
from numeric._control import ActionGaps
from numeric._markov import FactoredChain, Potentials, check_means, check_poisson_equation, jumps_of
from numeric._results import (
    ModelEvaluation,
    ModelOptimum,
    Terms,
    drift,
    self_check,
)
from symbolic._mdp import RESERVED_NAMES, ExactVector, InducedChain

from .problem import OptimalColumns, PolicyColumns, PolicySolution


@dataclass
class Published:
    """The numbers that have been made for the caller so far."""

    profit: Number | None = None
    means: dict[str, Number] = field(default_factory=dict)
    stationary: Vector | None = None
    potentials: Vector | None = None
    leads: Vector | None = None


class Solution(PolicySolution[ModelEvaluation]):
    """The long run of a factored chain. It publishes what is asked for, and then checks that."""

    def __init__(self, chain: FactoredChain, rewards: ExactVector, columns: PolicyColumns) -> None:
        super().__init__(columns, chain.transitions, chain.arithmetic)
        self.chain = chain
        self.rewards = rewards
        self.measures = columns.measures
        self._published = Published()

    def result(self) -> ModelEvaluation:
        brackets = self.brackets()
        leads = None if self.gaps is None else self.margins()
        evaluation = ModelEvaluation(
            **self._policy_fields(),
            profit=self.profit(),
            stationary=self.stationary(),
            potentials=self.potentials(),
            means={name: self.mean(name) for name in self.measures},
            brackets=brackets,
        )
        self.check()
        if leads is None:
            return evaluation
        return ModelOptimum(**vars(evaluation), margins=leads, description=self.description.text)

    def quantities(self, names: Sequence[str]) -> list[object]:
        quantities = super().quantities(names)
        self.check()
        return quantities

    def _quantity(self, name: str) -> object:
        is_a_part = name in ("states", *RESERVED_NAMES)
        if not is_a_part and name not in self.measures:
            self._add_the_rate_of(name)
        return self.mean(name) if name in self.measures else super()._quantity(name)

    def _add_the_rate_of(self, event: str) -> None:
        """Have an event's rate among the measures."""
        columns = self._columns
        assert isinstance(columns, InducedChain | OptimalColumns)
        declaration = columns.instance.declaration if isinstance(columns, InducedChain) else columns.declaration
        self.measures = {**self.measures, event: columns.rows.value(declaration.event_rates[event])}

    def checked_means(self) -> dict[str, Number]:
        """Return the mean of every measure, and nothing else."""
        means = {name: self.mean(name) for name in self.measures}
        self.check()
        return means

    def brackets(self) -> dict[str, tuple[float, float]] | None:
        """Only iteration has any."""
        return None

    def profit(self) -> Number:
        self._published.profit = self._arithmetic.round_checked(self._mean_of("profit"))
        return self._published.profit

    def mean(self, measure: str) -> Number:
        self._note_an_assumed_start()
        self._published.means[measure] = self._arithmetic.round_checked(self._mean_of(measure))
        return self._published.means[measure]

    def stationary(self) -> Vector:
        self._note_an_assumed_start()
        self._published.stationary = self._arithmetic.round_all_checked(self._shown_of(self.law))
        return self._published.stationary

    def potentials(self) -> Vector:
        self._published.potentials = self._arithmetic.round_all_checked(self._shown_of(self._g))
        return self._published.potentials

    def margins(self) -> Vector:
        self._published.leads = super().margins()
        return self._published.leads

    @property
    def law(self) -> Values:
        """π in every state of the chain."""
        return self.chain.stationary

    @functools.cached_property
    def _g(self) -> Values:
        return self.unpublished_potentials().vector()

    def _mean_of(self, name: str) -> Values:
        return self.chain.mean(self.rewards if name == "profit" else self.measures[name])

    def _shown_of(self, vector: Values) -> Values:
        """Return the entries of the states that the result lists."""
        return vector

    def check(self) -> None:
        """Hold all that has been published against its identities."""
        published, transitions = self._published, self.chain.transitions
        with self_check(self._arithmetic) as check:
            law = as_doubles(self.law if published.stationary is None else published.stationary)
            jumps = jumps_of(transitions)
            check.is_stationary(law, jumps)
            check_means(check, law, published.means, self.measures)
            rewards = doubles_of(self.rewards)
            profit = check.expectation(law, rewards)
            if published.profit is not None:
                check.equals("the profit is not π times the rewards", as_double(published.profit), profit)
            if published.potentials is not None:
                g = check.entries(as_doubles(published.potentials))
                gains = Terms.of(rewards) + drift(g, jumps)
                check_poisson_equation(check, transitions, jumps, gains, profit)
                if self.gaps is not None and published.leads is not None:
                    self.gaps.check(check, as_doubles(published.leads), g, gains)

    def unpublished_potentials(self) -> Potentials:
        return self.chain.potentials(self.rewards)

    def _note_an_assumed_start(self) -> None:
        transitions = self.chain.transitions
        if transitions.start is None and not transitions.is_birth_death and len(transitions.closed_classes) > 1:
            self._arithmetic.assumed_a_start = True


class OptimalSolution(Solution):
    def __init__(self, optimum: OptimalColumns) -> None:
        super().__init__(optimum.evaluation.chain, optimum.evaluation.outcomes.rewards, optimum)
        self._optimum = optimum

    @functools.cached_property
    def gaps(self) -> ActionGaps:
        return self._optimum.action_gaps()

    def unpublished_potentials(self) -> Potentials:
        return self._optimum.evaluation.potentials
