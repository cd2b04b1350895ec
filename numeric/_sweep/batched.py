"""The points of a model's sweep that can be solved together, in doubles."""

import contextlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from numeric._arithmetic import FloatBall, Size, frozen, note_a_failed_check, thresholds
from numeric._criteria import BestPolicy, GivenPolicy
from numeric._results import states_in_words
from symbolic._api import Model, bound_model_of, symbols_of
from symbolic._input import InputError, Value
from symbolic._mdp import RESERVED_NAMES, InducedChain, Policy

from .batched_iteration import BatchedIteration
from .grid import Batch
from .job import PointProblem
from .result import STATES
from .separable import separable


def at_many_points(problem: GivenPolicy | BestPolicy, points: Mapping[sympy.Symbol, FloatBall]) -> BatchedIteration:
    """Return a problem's model at other values of some symbols, which are `separable`."""
    if isinstance(problem, BestPolicy):
        declaration, choices = problem.mdp.declaration, problem.mdp.actions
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
    problem_at: Callable[[Batch, int], PointProblem]

    @property
    def _by_state(self) -> set[str]:
        return {"policy", "stationary", STATES} - self.measures.keys()

    def batch_size(self, quantities: Sequence[str], size: Size) -> int:
        """Return how many points to take at once, or 0 if each goes alone."""
        sizes = thresholds()
        most = min(int(sizes.block_entries_at_once / (size.levels * max(size.width, 8))), sizes.most_points_together)
        has_them = {"profit", *self._by_state, *self.measures}.issuperset(quantities)
        pays = size.width <= sizes.widest_together and most >= sizes.fewest_points_together
        return most if self.separable and has_them and pays else 0

    def fill(self, columns: dict[str, np.ndarray], points: Batch, count: int) -> np.ndarray:
        """Fill in the points that can be done together, and return whether each was."""
        groups: dict[tuple[Value, ...], list[int]] = {}
        for place in range(count):
            shape = tuple(values.exact(place) for symbol, values in points.items() if symbol not in self.separable)
            groups.setdefault(shape, []).append(place)

        is_done = np.zeros(count, dtype=bool)
        for places in map(np.array, groups.values()):
            if len(places) < thresholds().fewest_points_together:
                continue
            # A point at an end of a range is the likeliest to have a graph of its own, as one with a rate of 0 does.
            with contextlib.suppress(InputError), np.errstate(all="ignore"):  # the slow way will say where and why
                problem = self.problem_at(points, int(places[len(places) // 2]))
                if isinstance(problem, GivenPolicy | BestPolicy) and self.batch_size(list(columns), problem.size):
                    is_done[places] = self._fill_group(columns, places, problem, points)
        return is_done

    def _fill_group(
        self, columns: dict[str, np.ndarray], places: np.ndarray, problem: GivenPolicy | BestPolicy, points: Batch
    ) -> np.ndarray:
        """Fill in some points that share the states and choices of a problem, and return whether each is sure."""
        iteration = at_many_points(
            problem, {symbol: points[symbol].take(places).with_errors() for symbol in self.separable}
        )
        policy, stationary, _, is_sure = iteration.solution
        passes_its_checks = iteration.is_stationary(policy, stationary)
        for name in columns.keys() - self._by_state:
            measure = self.measures.get(name)
            columns[name][places], is_accurate = iteration.mean(measure)
            is_sure = is_sure & is_accurate
            passes_its_checks &= iteration.is_the_mean(columns[name][places], measure, policy, stationary)
        if (is_sure & ~passes_its_checks).any():
            note_a_failed_check("a point of a sweep does not balance, or its mean is not π times its measure")
        is_sure = is_sure & passes_its_checks

        if STATES in self._by_state and STATES in columns:
            space, _ = problem.decided()
            states = states_in_words(space.rows.labels, space.variables, tuple(map(tuple, space.array.tolist())))
            columns[STATES][places] = np.fromiter([states], dtype=object)
        listed = {}
        for at in np.flatnonzero(is_sure):
            if "stationary" in columns:
                columns["stationary"][places[at]] = frozen(stationary[:, at].copy())
            if "policy" in columns:
                key = policy[:, at].tobytes()
                if key not in listed:
                    # Described at a point of its own: at the shared one, a decision may happen not to matter.
                    own = self.problem_at(points, int(places[at]))
                    assert isinstance(own, GivenPolicy | BestPolicy)
                    listed[key] = own.listed(policy[:, at])
                columns["policy"][places[at]] = listed[key]
        return is_sure


def batching_of(
    model: Model,
    policy: Policy | None,
    swept: Collection[sympy.Symbol],
    quantities: Sequence[str],
    problem_at: Callable[[Batch, int], PointProblem],
) -> Batching | None:
    """Return the batched solver for the long run of a model, if it has one. No policy stands for the best."""
    # A swept symbol takes the place of any value that it had.
    bound = bound_model_of(model.subs({symbol: symbol for symbol in symbols_of(model).intersection(swept)}))
    declaration = bound.declaration
    has_followers = any(value.has(*swept) for value in bound.expressions.values())
    if declaration.unbounded is not None or not declaration.events or has_followers:
        return None
    of_the_policy = sympy.Tuple(*(policy.expressions if policy else ()))
    events = [name for name in quantities if name in declaration.event_rates and name not in RESERVED_NAMES]
    measures = {name: declaration.event_rates[name] for name in events} | declaration.measures
    return Batching(frozenset(separable(declaration, swept, of_the_policy, measures.values())), measures, problem_at)
