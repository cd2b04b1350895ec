"""The order among policies of equal profit, as a discount that vanishes gives it (Puterman 1994, chapter 10).

Under a small discount rate α a policy's value is η/α + h + α w + …, where the *bias* h is the potential whose long-run
mean is 0 from every state, and w is the bias of the reward −h.

With one closed class, Bellman's equation fixes h up to a constant, and so fixes every switch along a price. Where the
chain can rest in several places at the same profit, it has many solutions, and a switch means something only for the
greatest bias. A third test finds it: among pairs that tie, and can form a closed class, take the greatest Q w.
"""

import numpy as np

from numeric._arithmetic import Arithmetic, Values
from numeric._markov import BlockChain, FactoredChain, Potentials, PotentialsByState, factor
from symbolic._mdp import EventEffects, ExactVector

from .advantages import gain_advantages
from .end_components import EndComponents
from .mdp import MDP
from .multichain import Discounted, MultichainRepair
from .policy_iteration import PolicyEvaluation, PolicyIteration


class _BiasChain(BlockChain):
    """Its potentials are the bias, up to one constant for all states."""

    def potentials(self, rewards: ExactVector) -> Potentials:
        potentials = super().potentials(rewards)
        if len(self._classes) in (1, np.count_nonzero(self._classes.is_recurrent)):
            return potentials
        return _Centred(potentials, self._long_run(potentials.vector()), self._classes.numbers)

    def bias(self, rewards: Values) -> Values:
        """Return the bias of these reward rates."""
        is_no_reference = ~np.isin(np.arange(self.transitions.count), self._references)
        potentials = self._elimination.solve(rewards - self._long_run(rewards)) * is_no_reference.astype(np.int8)
        return potentials - self._long_run(potentials)

    def _long_run(self, values: Values) -> Values:
        """Return their long-run mean from each state."""
        means = self._class_means(values)
        return self._mean_at_the_end(means) if len(means) > 1 else means[np.zeros(len(values), dtype=np.intp)]


class _Centred(Potentials):
    """Potentials less their long-run means. Within a closed class those cancel before any rounding."""

    def __init__(self, potentials: Potentials, means: Values, classes: np.ndarray) -> None:
        self._potentials = potentials
        self._means = PotentialsByState(means)
        self._classes = classes

    def differences(self, sources: np.ndarray, targets: np.ndarray) -> Values:
        may_differ = (self._classes[sources] != self._classes[targets]) | (self._classes[sources] < 0)
        shifts = self._means.differences(sources, targets) * may_differ.astype(np.int8)
        return self._potentials.differences(sources, targets) - shifts

    def vector(self) -> Values:
        return self._potentials.vector() - self._means.vector() + 1


class BiasOptimalMDP(MDP):
    """The long run, with the bias as the potentials of a chain that has several closed classes."""

    def factor(self, outcomes: EventEffects, arithmetic: Arithmetic, likely: int | None) -> FactoredChain:
        transitions = self.actions.space.transitions(outcomes)
        return (factor if transitions.is_birth_death else _BiasChain)(transitions, arithmetic, likely)

    def has_other_tied_choices(self, policy: np.ndarray, is_tied: np.ndarray) -> bool:
        """Return whether a tied pair does anything else than the policy's own."""
        if np.count_nonzero(is_tied) <= len(policy):
            return False
        pairs = np.flatnonzero(is_tied)
        outcomes, state_of_pair = self.actions.outcomes, self.actions.state_of_pair[pairs]
        return bool(outcomes.at(pairs).differ_from(outcomes.at(policy[state_of_pair]), state_of_pair).any())


def third_terms(evaluation: PolicyEvaluation, candidates: EventEffects, state_of_pair: np.ndarray) -> Values:
    """Return by how much each candidate pair's Q w exceeds that of the policy's own."""
    chain, arithmetic = evaluation.chain, evaluation.arithmetic
    if not isinstance(chain, _BiasChain):
        chain = _BiasChain(chain.transitions, arithmetic, chain.likeliest)
    w = chain.bias(-(evaluation.potentials.vector() - 1))
    return gain_advantages(arithmetic, candidates, state_of_pair, evaluation.outcomes, PotentialsByState(w))


class BiasSearch(PolicyIteration):
    """A search for the greatest profit and then the greatest bias. It never joins closed classes."""

    def __init__(self, mdp: BiasOptimalMDP, rewards: ExactVector, first: np.ndarray) -> None:
        super().__init__(mdp, rewards, first, Discounted(mdp.actions, np.ones(len(first), dtype=bool)))
        self._has_other_tied_choices = mdp.has_other_tied_choices

    def _warm_start(self) -> None:
        """The first policy is the optimum at a price close by."""

    def _compare(self, evaluation: PolicyEvaluation, is_open: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        signs, better = super()._compare(evaluation, is_open)
        is_tied = signs == 0
        if len(better) or not self._has_other_tied_choices(self.policy, is_tied):
            return signs, better
        components = EndComponents(self._mdp.actions, is_tied)
        gains = third_terms(evaluation, self._candidates, self._state_of_pair)
        signs = np.where(components.pairs, evaluation.arithmetic.signs(gains), signs)
        return signs, np.flatnonzero(signs == 1)


def first_of_equal_bias(
    repair: MultichainRepair, best: EndComponents, is_tied: np.ndarray, policy: np.ndarray
) -> np.ndarray:
    """Return the policy with each state's first tied pair, unless that closes a class outside the `best` pairs."""
    first = repair.taking_the_first(np.flatnonzero(is_tied), policy)
    classes = repair.closed_classes(repair.pairs_of(first))
    is_good = classes.is_recurrent & ~np.isin(classes.numbers, classes.numbers[~best.pairs[first]])
    is_lost = ~repair.leading_to(is_good, repair.pairs_of(first))
    resting = np.where(is_lost, repair.taking_the_first(np.flatnonzero(best.pairs), first), first)
    return repair.towards(is_good | (is_lost & best.states), resting, is_tied, is_lost)
