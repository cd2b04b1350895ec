"""What the policies of a finite model can reach: each has a gain, and a room under each limit."""

import copy
import functools
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Precision, Values
from numeric._control import MDP, PolicyEvaluation
from numeric._markov import FactoredChain
from numeric._means import FiniteCorner, FiniteCorners, Mean, Objective
from symbolic._mdp import BoundModel, ExactVector

from .constraint import Constraint

_SCATTER = 61  # a prime


class Question(NamedTuple):
    """To maximise the mean `gain` under some limits. `note_a_corner` is called for each one that is sought."""

    model: BoundModel
    objective: Objective | None  # as the user wrote it
    gain: Mean
    limits: tuple[Constraint, ...]
    precision: Precision
    note_a_corner: Callable[[], None]

    @property
    def means(self) -> list[Mean]:
        """The gain, and then the rooms."""
        return [self.gain, *(limit.room for limit in self.limits)]

    @property
    def watched(self) -> dict[str, sympy.Expr]:
        """The model's measures and those of the means, under names that cannot clash."""
        measures = [*self.model.declaration.measures.values(), *(mean.measure for mean in self.means)]
        return {str(place): measure for place, measure in enumerate(measures)}


class Polytope(FiniteCorners):
    """Its means are the gain, which is the one to be maximised, and then the rooms. They go by their places.

    Attributes:
        has_a_start: Whether the model has one.
        is_inner: Whether the moves of each state are those of its pairs. In a censored MDP the top level's are not.
    """

    def __init__(self, question: Question, mdp: MDP | None = None) -> None:
        super().__init__(question.model, question.means, question.precision, mdp)
        self.question = question
        self.limits = question.limits
        self.rooms = range(1, len(self.means))
        self.has_a_start = self.mdp.actions.space.start is not None
        self.is_inner = np.ones(self.mdp.actions.space.count, dtype=bool)

    def with_a_start(self) -> Self:
        """Return the polytope from the first state, if the model has no start."""
        if self.has_a_start:
            return self
        started = copy.copy(self)
        started.mdp = mdp = copy.copy(self.mdp)
        mdp.actions = copy.copy(mdp.actions)
        mdp.actions.space = copy.copy(mdp.actions.space)
        mdp.actions.space.start = 0
        started._corners = {}
        return started

    @property
    def measures(self) -> list[Mean]:
        """Those of the model whose means it can give."""
        return [Mean(name, measure) for name, measure in self.model.declaration.measures.items()]

    def chain_of(self, policy: np.ndarray, arithmetic: Arithmetic) -> FactoredChain:
        return self.mdp.factor(self.mdp.actions.outcomes.at(policy), arithmetic, None)

    def evaluation(self, policy: np.ndarray, chain: FactoredChain, place: int) -> PolicyEvaluation:
        """Return what is needed to judge other choices against a policy, by one of the means."""
        outcomes = self.mdp.actions.outcomes._replace(rewards=self.values[place]).at(policy)
        return PolicyEvaluation.of(chain, outcomes, self.earned(self.means[place], outcomes.rewards, chain.arithmetic))

    def values_in(self, pairs: np.ndarray, mean: Mean) -> ExactVector:
        """Return any mean's value in some pairs."""
        actions = self.mdp.actions
        return self.values_of(mean, actions.rows[pairs], actions.outcomes.at(pairs))

    def mean_under(self, policy: np.ndarray, chain: FactoredChain, mean: Mean) -> Values:
        """Return any mean of a policy, from its chain."""
        return chain.mean(self.earned(mean, self.values_in(policy, mean), chain.arithmetic))

    def with_a_tie_break(self, usual: np.ndarray, fixed: Sequence[int]) -> Self:
        """Return the polytope in which each decision costs where it leaves a usual policy, and some rooms must be 0.

        Those rooms come again at the end, negated. The costs are scattered so that they do not tie, and they rise from
        state to state so that the best policy tends to have a threshold.
        """
        state_of_pair = self.mdp.actions.state_of_pair
        pairs = np.arange(len(state_of_pair))
        costs = (len(usual) + self._ranks[state_of_pair]) * _SCATTER + pairs * pairs % _SCATTER
        other = copy.copy(self)
        other.means = (Mean("tie break", sympy.S.Zero), *self.means[1:], *(-self.means[room] for room in fixed))
        decisions = (self.mdp.actions.rows.columns[symbol] for symbol in self.mdp.declaration.decisions)
        gains = ExactVector(-costs * sum((own - own[usual[state_of_pair]]).signs() != 0 for own in decisions))
        other.values = [gains, *self.values[1:], *(-self.values[room] for room in fixed)]
        other.rooms = range(1, len(other.means))
        other._corners = {}
        vars(other).pop("twins", None)
        return other

    def usual_policy(self, optimum: np.ndarray, is_tied: np.ndarray) -> np.ndarray:
        """Return the one that a result should have of the policies that tie with an optimum."""
        return self.mdp.repair.with_the_first_of_ties(optimum, is_tied)

    @property
    def _ranks(self) -> np.ndarray:
        """The place of each state in the order from low to high."""
        return np.arange(self.mdp.actions.space.count)

    def point(self, corner: FiniteCorner, arithmetic: Arithmetic) -> list[Fraction]:
        """Return a corner's means, as near as the arithmetic can tell. Twins stay in their exact proportion."""
        point = list(map(arithmetic.approximately, corner.means(arithmetic)))
        for room, (earlier, factor) in self.twins.items():
            point[room] = point[earlier] * factor
        return point

    @functools.cached_property
    def twins(self) -> dict[int, tuple[int, Fraction]]:
        """Each room that is a fixed multiple of an earlier one, with that room and the factor.

        So it is where one mean is limited from both sides by one bound. No rounded number could show that.
        """
        twins: dict[int, tuple[int, Fraction]] = {}
        for room in self.rooms:
            for earlier in range(1, room):
                factor = None if earlier in twins else _factor(self._all_values(room), self._all_values(earlier))
                if factor is not None:
                    twins[room] = earlier, factor
        return twins

    def are_alike(self, pairs: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Return whether each pair does just what another of its state does, and has the same values."""
        outcomes, state_of_pair = self.mdp.actions.outcomes, self.mdp.actions.state_of_pair
        differs = outcomes.at(pairs).differ_from(outcomes.at(others), state_of_pair[pairs])
        for values in self.values:
            differs |= (values[pairs] - values[others]).signs() != 0
        return ~differs

    @property
    def is_rational(self) -> bool:
        """Whether fractions can hold all of its means."""
        outcomes = self.mdp.actions.outcomes
        return all(vector.is_plain for vector in (*self.values, outcomes.rewards, *outcomes.rates))

    def original(self, room: int) -> int:
        """Return the first of a room's twins."""
        return self.twins[room][0] if room in self.twins else room

    def _all_values(self, place: int) -> ExactVector:
        """Return the values that determine one of the means."""
        return self.values[place]


def _factor(values: ExactVector, other: ExactVector) -> Fraction | None:
    """Return the fraction by which one vector is a multiple of another, if there is any but 0."""
    first = np.flatnonzero(other.signs())[:1]
    if not len(first):
        return None
    (above,), (below,) = values[first].values(), other[first].values()
    factor = Fraction(above, below) if values.is_plain and other.is_plain else Fraction(1 if above == below else -1)
    return None if not factor or (values - other * ExactVector.of([factor])).signs().any() else factor
