"""Plain policy iteration (Howard 1960): evaluate the policy, improve it, and stop when no state can do better.

Every exact search runs this loop: for the long-run average, for a total, for an unbounded model, and for the paper's
own. They differ in how they evaluate a policy, and in what they must repair after a change.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from numeric._arithmetic import UNKNOWN, Arithmetic, Doubles, NotSettledError, Undecided

Evaluated = TypeVar("Evaluated")


class Improvement(NamedTuple):
    """What the evaluation of a policy says of the other choices."""

    signs: np.ndarray  # of their advantages
    policy: np.ndarray | None  # a better one, if there is any


class CycleGuard:
    """Remembers the policies that a search has visited. It keeps only a hash of each, since they may be long."""

    def __init__(self) -> None:
        self._hashes: set[int] = set()

    def is_a_return(self, policy: np.ndarray) -> bool:
        """Note a visit to a policy, and return whether it has had one before."""
        count = len(self._hashes)
        self._hashes.add(hash(policy.tobytes()))
        return len(self._hashes) == count


def iterate_policies(
    policy: np.ndarray,
    evaluate: Callable[[np.ndarray], Evaluated],
    improve: Callable[[np.ndarray, Evaluated], Improvement],
    arithmetic: Arithmetic,
    evaluation: Evaluated | None = None,
) -> tuple[Evaluated, np.ndarray]:
    """Return the evaluation of an optimal policy, and the signs of the advantages against it.

    `evaluation` is that of the first policy, if it is known. Raise Undecided if the arithmetic hides a sign.
    """
    guard = CycleGuard()
    while True:
        evaluation = evaluation or evaluate(policy)
        signs, better = improve(policy, evaluation)
        if better is None:
            break
        if guard.is_a_return(better):
            # Only in doubles can a sign be wrong, since their errors are estimates.
            raise Undecided if isinstance(arithmetic, Doubles) else NotSettledError("policy iteration did not settle")
        policy, evaluation = better, None  # the next evaluation takes as much memory

    if (signs == UNKNOWN).any():
        raise Undecided
    return evaluation, signs
