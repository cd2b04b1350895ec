"""One greedy step from a given policy (Howard 1960): each state takes the choice that is best against its potentials.

The new policy earns at least as much. From a good start, one step often comes very near to the optimum.
"""

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, quietly, with_rising_precision
from numeric._control import OtherActions, PolicyEvaluation, greedy_pairs
from numeric._criteria import GivenPolicy
from numeric._results import by_state
from symbolic._input import Value, as_expression
from symbolic._mdp import InducedChain, Listing, StateActions, space_of


def greedy_policy(chain: InducedChain) -> Listing:
    """Return the policy after one step. A state keeps its choice unless another is strictly better."""
    chain = InducedChain(chain.instance, chain.policy, space=space_of(chain.instance))
    problem = GivenPolicy(chain)
    others = _other_actions(chain)
    is_open = np.ones(len(others.actions.state_of_pair), dtype=bool)

    def compute(arithmetic: Arithmetic) -> np.ndarray:
        evaluation = PolicyEvaluation.of(problem.solution(arithmetic).chain, chain.outcomes)
        return greedy_pairs(others.actions, ~others.is_other, evaluation, is_open)

    return _listing(others, quietly(with_rising_precision, compute, "float", problem.size))


def _other_actions(chain: InducedChain) -> OtherActions:
    declaration = chain.instance.declaration
    return OtherActions(declaration, StateActions(declaration, chain.space), chain.rows, chain.outcomes)


def _listing(others: OtherActions, pairs: np.ndarray) -> Listing:
    rows = others.actions.rows[pairs]
    choices = by_state((rows.columns[symbol] for symbol in others.declaration.decisions), len(pairs))
    return Listing([tuple(map(_as_listed, choice)) for choice in choices])


def _as_listed(decision: int | Value) -> int | sympy.Expr:
    return decision if isinstance(decision, int) else as_expression(decision)
