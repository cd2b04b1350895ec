"""The equations of a chain in two parts: its closed classes, and the transient states that lead into them."""

import functools
import math

import numpy as np

from numeric._arithmetic import Unsettled
from numeric._files import progress_bar
from numeric._linear import Multigrid
from symbolic._mdp import Transitions

from .whole_numbers import WholeGenerator, scaled_doubles, scaled_integers

MAX_WORK = 2_500_000_000  # entries that the solver may read for one vector, which takes a few minutes
LEAST_SHARE = 1e-8  # of a residual, that one solve in doubles is asked to leave
STATES_WORTH_A_BAR = 20_000

_MOST_ROUNDS = 12
_ERROR_OF_A_LAW = 1e-10  # of all its probabilities together
_STEPS_OF_A_BAR = 100


class Equations:
    """The solvers work on `generator.doubles`. Their vectors have just the states of their own part.

    Attributes:
        recurrent: The states of the closed classes.
        classes: The class of each of those.
        firsts: Where each class's first state stands among them.
    """

    def __init__(self, transitions: Transitions) -> None:
        closed = transitions.closed_classes
        self.count = transitions.count
        self.work = 0  # of all the solves so far
        self.generator = WholeGenerator(transitions)
        self.recurrent, self.transient = np.flatnonzero(closed.is_recurrent), np.flatnonzero(~closed.is_recurrent)
        self.classes = closed.numbers[self.recurrent]
        self.firsts = np.searchsorted(self.recurrent, closed.firsts)

    @functools.cached_property
    def within_the_classes(self) -> Multigrid:
        rates = self.generator.doubles
        if len(self.transient):
            rates = rates[self.recurrent][:, self.recurrent]
        return Multigrid(rates, np.zeros(len(self.recurrent)), self.classes)

    @functools.cached_property
    def before_the_classes(self) -> Multigrid:
        rates = self.generator.doubles[self.transient]
        return Multigrid(rates[:, self.transient], rates[:, self.recurrent].sum(axis=1), None)

    def spread(self, values: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Return a vector of all the states, with these values in some and 0 in the others."""
        vector = np.zeros(self.count, dtype=values.dtype)
        vector[states] = values
        return vector

    def by_class(self, operation: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Return the least or the greatest of each class's values."""
        extremes = values[self.firsts]
        operation.at(extremes, self.classes, values)
        return extremes

    def law_within_the_classes(self) -> np.ndarray:
        """Return π of each class, for the recurrent states. Its error is estimated, from its corrections."""
        what, law = "the probabilities", self._normalised(np.ones(len(self.recurrent)))
        limit, last_change = self.work + MAX_WORK, 0.0
        for _ in range(_MOST_ROUNDS):
            whole, exponent = scaled_integers(law)
            inflows = self.generator.product(self.spread(whole, self.recurrent), transposed=True)
            imbalance, bits = scaled_doubles(inflows[self.recurrent])
            correction, left = self.solve(what, self.within_the_classes, imbalance, 10 * LEAST_SHARE, transposed=True)
            law = self._normalised(whole + np.ldexp(correction, bits - self.generator.bits))
            change = np.bincount(self.classes, np.abs(law - np.ldexp(whole, exponent))).max()
            # The next correction would be smaller than this one, as this one is than the last.
            shrinking = change / last_change if change < last_change else 1
            if change * max(shrinking, left) <= _ERROR_OF_A_LAW and left < 1 / 2:
                return self._normalised(np.maximum(law, 0))
            if self.work > limit or not np.isfinite(change):
                break
            last_change = change
        raise does_not_settle(what)

    def means_at_the_end(self, by_class: np.ndarray) -> np.ndarray:
        """Return, for each transient state, the mean of a value of the class in which the chain ends up from there."""
        means = self.spread(by_class[self.classes], self.recurrent)
        for _ in range(3 if by_class.any() else 0):
            whole, exponent = scaled_integers(means)
            drifts, bits = scaled_doubles(self.generator.product(whole)[self.transient])
            correction, _ = self.solve("the transient states", self.before_the_classes, drifts, LEAST_SHARE)
            correction = np.ldexp(correction, bits - self.generator.bits)
            means[self.transient] = np.ldexp(whole[self.transient] + correction, exponent)
        return means[self.transient]

    def solve(
        self, what: str, solver: Multigrid, right_side: np.ndarray, share: float, transposed: bool = False
    ) -> tuple[np.ndarray, float]:
        """Return a solution, and the share of the right side that it leaves. A terminal shows the progress."""
        shares, work_before = [float(right_side.any())], solver.work
        with progress_bar(f"iterating for {what}", _STEPS_OF_A_BAR, self.count >= STATES_WORTH_A_BAR) as done:

            def on_a_step(left: float) -> None:
                shares.append(left)
                done(round(_STEPS_OF_A_BAR * math.log(max(share, left), share)))

            solution = solver.solve(right_side, share, transposed, on_a_step)
        self.work += solver.work - work_before
        return solution, shares[-1]

    def _normalised(self, weights: np.ndarray) -> np.ndarray:
        return weights / np.bincount(self.classes, weights)[self.classes]


def does_not_settle(what: str) -> Unsettled:
    """Return the refusal of a vector that iteration cannot find."""
    return Unsettled(
        f"the chain is too wide to eliminate, and iteration does not settle on {what}, as where some states are "
        "left only after a very long time: use smaller ranges"
    )
