"""Policy iteration for any model (Howard 1960; Puterman 1994, chapters 8 and 9).

Each round factors the chain of the current policy, and gives each state the choice with the largest advantage. So each
decision rests on a number of its own state, and is right however improbable or transient that state is.

The search takes two stages.

1. The closed communicating classes, which no choice leaves. Within one the best profit is the same from every state.
   If a better policy splits one, any closed class with a changed state earns more than before. So one such class is
   kept, and the other states are led to it.
2. The states outside them. Their profit may depend on where they end up. A choice that drifts towards a higher
   profit comes first, and only where the drifts tie does the advantage decide.
"""

import contextlib
import functools
import operator
from dataclasses import dataclass, field, replace

import numpy as np

from numeric._arithmetic import Arithmetic, Doubles, Undecided, Values
from numeric._markov import FactoredChain, Potentials
from symbolic._input import InputError
from symbolic._mdp import EventEffects, ExactVector

from .advantages import advantages_of, gain_advantages
from .iteration_loop import Improvement, iterate_policies
from .mdp import MDP
from .multichain import MultichainRepair
from .warm_start import warm_start_policy


class NeedsAStart(InputError):
    """The answer depends on the start, and the model has none."""


@dataclass(frozen=True)
class PolicyEvaluation:
    """A policy with what is needed to judge any other choice against it. Of an optimum it is the certificate."""

    outcomes: EventEffects  # with a pair for each state
    chain: FactoredChain
    potentials: Potentials
    gain_by_state: Potentials | None  # by state, unless all states have the same
    # The advantages of an optimum are asked for again.
    _last: list[tuple[EventEffects, Values]] = field(default_factory=list, init=False)

    @staticmethod
    def of(chain: FactoredChain, outcomes: EventEffects, earned: ExactVector | None = None) -> "PolicyEvaluation":
        """`earned` has the chain's reward rates, where they are not those of the outcomes."""
        earned = outcomes.rewards if earned is None else earned
        return PolicyEvaluation(outcomes, chain, chain.potentials(earned), chain.gain_by_state(earned))

    @property
    def arithmetic(self) -> Arithmetic:
        return self.chain.arithmetic

    def advantages(self, candidates: EventEffects, state_of_pair: np.ndarray) -> Values:
        """Return the advantage of each candidate pair. `state_of_pair` has each pair's state."""
        if not self._last or not all(map(operator.is_, self._last[0][0], candidates)):
            self._last[:] = [
                (candidates, advantages_of(self.arithmetic, candidates, state_of_pair, self.outcomes, self.potentials))
            ]
        return self._last[0][1]

    def gain_advantages(self, candidates: EventEffects, state_of_pair: np.ndarray) -> Values | None:
        """Return how fast each candidate pair raises the profit, or None if no pair can."""
        if self.gain_by_state is None:
            return None
        return gain_advantages(self.chain.arithmetic, candidates, state_of_pair, self.outcomes, self.gain_by_state)

    def compare(
        self, candidates: EventEffects, state_of_pair: np.ndarray, is_open: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return how each pair compares with the policy's own, as a sign; and the better pairs, the best first.

        A pair that is not open counts as worse.
        """
        signs = np.where(is_open, 0, -1)
        for criterion in (self.gain_advantages, self.advantages):
            gains = criterion(candidates, state_of_pair)
            if gains is None:
                continue
            signs = np.where(signs == 0, self.arithmetic.signs(gains), signs)
            better = np.flatnonzero(signs == 1)
            if len(better):
                return signs, better[np.argsort(-self.arithmetic.magnitudes(gains[better]), kind="stable")]
        return signs, better


class PolicyIteration:
    """A search for the policy that earns most of `rewards`, which has a rate for each state-action pair.

    `policy` has a pair for each state. It begins as `first`, by default the first choices. It keeps its progress when
    an arithmetic cannot decide, so that a finer one goes on from there.
    """

    def __init__(
        self, mdp: MDP, rewards: ExactVector, first: np.ndarray | None = None, repair: MultichainRepair | None = None
    ) -> None:
        actions = mdp.actions
        self._mdp = mdp
        self._state_of_pair = actions.state_of_pair
        self._candidates = actions.outcomes._replace(rewards=rewards)
        self._repair = repair = repair or mdp.repair
        self._likely: int | None = None
        self._has_started = False
        self.policy = repair.to_start_from(actions.indptr if first is None else first)
        self.is_tied = np.zeros(len(self._state_of_pair), dtype=bool)

    def run(self, arithmetic: Arithmetic) -> PolicyEvaluation:
        """Make `policy` optimal from every state, and return its certificate. Of tied choices it takes the first."""
        evaluation, is_tied = self.improve(arithmetic)
        self.is_tied = is_tied
        policy = self._repair.with_the_first_of_ties(self.policy, is_tied)
        if np.array_equal(policy, self.policy):
            return evaluation
        # Every policy of tied pairs solves the same equations. So its profits and potentials stay, and only π moves.
        self.policy = policy
        outcomes = self._candidates.at(policy)
        chain = self._mdp.factor(outcomes, arithmetic, evaluation.chain.likeliest)
        return replace(evaluation, outcomes=outcomes, chain=chain)

    def start_in_doubles(self) -> None:
        """Improve `policy` as far as doubles can decide."""
        doubles = Doubles()
        with contextlib.suppress(Undecided), doubles.active():
            self.run(doubles)

    def improve(self, arithmetic: Arithmetic) -> tuple[PolicyEvaluation, np.ndarray]:
        """Make `policy` optimal from every state. Return its certificate, and whether each pair ties with it."""
        # Every arithmetic starts from the optimum in doubles: it is quick, and where optima tie, all then find one.
        if not self._has_started:
            (self._warm_start if isinstance(arithmetic, Doubles) else self.start_in_doubles)()
        self._has_started = True

        is_tied = np.zeros(len(self._state_of_pair), dtype=bool)
        evaluation = None
        for region in self._repair.regions:
            if region.any():
                evaluation, ties = self._improve(arithmetic, region, evaluation)
                is_tied |= ties
                require_a_start(evaluation)
        return evaluation or self._evaluate(arithmetic, self.policy), is_tied

    def _warm_start(self) -> None:
        warm_start = warm_start_policy(self._mdp, self._candidates.rewards, self.policy)
        if not np.array_equal(warm_start, self.policy):
            self.policy = self._repair.to_start_from(warm_start)

    def _improve(
        self, arithmetic: Arithmetic, region: np.ndarray, evaluation: PolicyEvaluation | None
    ) -> tuple[PolicyEvaluation, np.ndarray]:
        """Change the choices in a region until none is better. Return the result, and which of its pairs tie."""
        is_open = region[self._state_of_pair] & self._repair.is_usable

        def improve(policy: np.ndarray, evaluation: PolicyEvaluation) -> Improvement:
            signs, better = self._compare(evaluation, is_open)
            if not len(better):
                return Improvement(signs, None)
            self.policy = self._repair.after_a_change(self._repair.taking_the_first(better, policy), policy)
            self._likely = evaluation.chain.likeliest
            return Improvement(signs, self.policy)

        evaluate = functools.partial(self._evaluate, arithmetic)
        optimum, signs = iterate_policies(self.policy, evaluate, improve, arithmetic, evaluation)
        return optimum, signs == 0

    def _evaluate(self, arithmetic: Arithmetic, policy: np.ndarray) -> PolicyEvaluation:
        outcomes = self._candidates.at(policy)
        chain = self._mdp.factor(outcomes, arithmetic, self._likely)
        return PolicyEvaluation.of(chain, outcomes, self._mdp.earned(outcomes, arithmetic))

    def _compare(self, evaluation: PolicyEvaluation, is_open: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return what `PolicyEvaluation.compare` does. A search for more than the profit looks further."""
        return evaluation.compare(self._candidates, self._state_of_pair, is_open)


def require_a_start(evaluation: PolicyEvaluation) -> None:
    """Refuse an optimum whose profit depends on the start, if the model has none."""
    transitions = evaluation.chain.transitions
    if evaluation.gain_by_state is None or transitions.start is not None:
        return
    ranks = evaluation.chain.profit_ranks(evaluation.outcomes.rewards)
    firsts = transitions.closed_classes.firsts
    one, other = map(transitions.state_text, sorted([firsts[ranks.argmin()], firsts[ranks.argmax()]]))
    raise NeedsAStart(
        f"the best profit is not the same from every state: it differs between {one} and {other}; "
        "give the model a start"
    )
