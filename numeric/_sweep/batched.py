"""The points of a model's sweep that can be solved together, in doubles."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from numeric._arithmetic import FloatBall, Size, frozen, note_a_failed_check, thresholds
from numeric._criteria import BestPolicy, GivenPolicy
from numeric._results import Problem, Result
from symbolic._input import InputError, Value
from symbolic._mdp import InducedChain

from .batched_iteration import BatchedIteration
from .plan import Batch

_BLOCK_ENTRIES_AT_ONCE = 4_000_000


def at_many_points(problem: GivenPolicy | BestPolicy, points: Mapping[sympy.Symbol, FloatBall]) -> BatchedIteration:
    """Return a problem's model at other values of some symbols, which are `separable`."""
    if isinstance(problem, BestPolicy):
        declaration, choices = problem.mdp.declaration, problem.mdp.choices
        problem.search.start_in_doubles()
        first = problem.search.policy
        return BatchedIteration(
            declaration, choices.space, choices.rows, choices.state_of_pair, choices.outcomes, points, first
        )
    source = problem.source
    assert isinstance(source, InducedChain)
    state_of_pair = np.arange(source.space.count)
    declaration = source.instance.declaration
    return BatchedIteration(
        declaration, source.space, source.rows, state_of_pair, source.outcomes, points, first=state_of_pair
    )


@dataclass(frozen=True)
class Batching:
    """Points that differ only in the `separable` symbols share their states, their choices and their graph."""

    separable: frozenset[sympy.Symbol]
    measures: Mapping[str, sympy.Expr]

    def batch_size(self, quantities: Sequence[str], size: Size) -> int:
        """Return how many points to take at once, or 0 if each goes alone."""
        sizes = thresholds()
        most = min(int(_BLOCK_ENTRIES_AT_ONCE / (size.levels * max(size.width, 8))), sizes.most_points_together)
        has_them = {"profit", "policy", "stationary", *self.measures}.issuperset(quantities)
        pays = size.width <= sizes.widest_together and most >= sizes.fewest_points_together
        return most if self.separable and has_them and pays else 0

    def fill(
        self, columns: dict[str, np.ndarray], points: Batch, problem_at: Callable[[int], Problem[Result]]
    ) -> np.ndarray:
        """Fill in the points that can be done together, and return whether each was."""
        count = len(next(iter(points.values())))
        groups: dict[tuple[Value, ...], list[int]] = {}
        for place in range(count):
            shape = tuple(values.exact(place) for symbol, values in points.items() if symbol not in self.separable)
            groups.setdefault(shape, []).append(place)

        is_done = np.zeros(count, dtype=bool)
        for places in (
            np.array(group) for group in groups.values() if len(group) >= thresholds().fewest_points_together
        ):
            # A point at an end of a range is the likeliest to have a graph of its own, as one with a rate of 0 does.
            with contextlib.suppress(InputError), np.errstate(all="ignore"):  # the slow way will say where and why
                problem = problem_at(int(places[len(places) // 2]))
                if isinstance(problem, GivenPolicy | BestPolicy) and self.batch_size(list(columns), problem.size):
                    is_done[places] = self._fill_group(columns, places, problem, points, problem_at)
        return is_done

    def _fill_group(
        self,
        columns: dict[str, np.ndarray],
        places: np.ndarray,
        problem: GivenPolicy | BestPolicy,
        points: Batch,
        problem_at: Callable[[int], Problem[Result]],
    ) -> np.ndarray:
        """Fill in some points that share the states and choices of a problem, and return whether each is sure."""
        many = at_many_points(problem, {symbol: points[symbol].take(places).with_errors() for symbol in self.separable})
        policy, stationary, _, is_sure = many.solved
        passes_its_checks = many.is_stationary(policy, stationary)
        for name in (name for name in columns if name not in ("policy", "stationary")):
            measure = self.measures.get(name)
            columns[name][places], is_accurate = many.mean(measure)
            is_sure = is_sure & is_accurate
            passes_its_checks &= many.is_the_mean(columns[name][places], measure, policy, stationary)
        if (is_sure & ~passes_its_checks).any():
            note_a_failed_check("a point of a sweep does not balance, or its mean is not π times its measure")
        is_sure = is_sure & passes_its_checks

        listed = {}
        for at in np.flatnonzero(is_sure):
            if "stationary" in columns:
                columns["stationary"][places[at]] = frozen(stationary[:, at].copy())
            if "policy" in columns:
                key = policy[:, at].tobytes()
                if key not in listed:
                    # Described at a point of its own: at the shared one, a decision may happen not to matter.
                    own = problem_at(int(places[at]))
                    assert isinstance(own, GivenPolicy | BestPolicy)
                    listed[key] = own.listed(policy[:, at])
                columns["policy"][places[at]] = listed[key]
        return is_sure
