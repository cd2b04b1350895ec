"""One step of policy improvement: in each state, the choice with the largest advantage against given potentials."""

from dataclasses import replace

import numpy as np

from symbolic._mdp import StateActions

from .iteration_loop import Improvement, iterate_policies
from .multichain import MultichainRepair
from .policy_iteration import PolicyEvaluation


def greedy_pairs(
    actions: StateActions, is_own: np.ndarray, evaluation: PolicyEvaluation, is_open: np.ndarray
) -> np.ndarray:
    """Return the best open pair of each state. Of tied pairs it is the policy's own, or else the first.

    The potentials stay those of the evaluation. Each pair is held against the best so far, so that rates which
    the two share cancel before any rounding.
    """
    taking_the_first = MultichainRepair(actions).taking_the_first

    def against(pairs: np.ndarray) -> PolicyEvaluation:
        return replace(evaluation, outcomes=actions.outcomes.at(pairs))

    def improve(pairs: np.ndarray, best_so_far: PolicyEvaluation) -> Improvement:
        signs, better = best_so_far.compare(actions.outcomes, actions.state_of_pair, is_open)
        return Improvement(signs, taking_the_first(better, pairs) if len(better) else None)

    own = np.flatnonzero(is_own)
    _, signs = iterate_policies(own, against, improve, evaluation.arithmetic)
    is_best = signs == 0
    return taking_the_first(np.append(np.flatnonzero(is_best & is_own), np.flatnonzero(is_best)), own)
