"""Among the policies that are optimal at the multiplier, one that meets the limit exactly, or two to draw lots between.

Lots in one state give every mean between those of two policies, if that state is recurrent under both or under neither.
Otherwise any chance of leaving empties its closed class in the end, and the mean jumps.

With one closed class the walk's own step will do. With several, the best may need a policy that remembers the past, and
to tell whether it does is as hard as finding a subset with a given sum. So two short paths between optimal policies are
tried first, and then every optimal policy, if there are few.
"""

import functools
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from numeric._control import EndComponents
from numeric._parametric import Breakpoint, ParametricPath
from symbolic._input import InputError

from .constraint import Constraint, Standing
from .multiplier import Multiplier

MAX_POLICIES = 1_024  # that are tried one by one


class Pair(NamedTuple):
    """A policy that keeps the limit, and one that breaks it."""

    keeping: Standing
    breaking: Standing


class LotSearch:
    def __init__(self, walk: ParametricPath, limit: Constraint, corner: Breakpoint) -> None:
        self._walk = walk
        self._limit = limit
        self._corner = corner
        self._choices = walk.mdp.choices
        self._steering = walk.mdp.steering

    def meeting_the_limit(self, sides: Pair) -> Pair:
        """Return a pair to draw lots between, unless its first policy has no room. `sides` are those of the corner."""
        pair = self._neighbours(sides)
        if self._will_do(pair):
            return pair
        pair = self._across_a_component(pair)
        if self._will_do(pair) and all(self._is_optimal(standing.policy) for standing in pair):
            return pair
        return self._by_enumeration(sides.breaking)

    def _will_do(self, pair: Pair) -> bool:
        keeping, breaking = pair
        if keeping.room == 0:
            return not keeping.needs_a_start
        differs = keeping.policy != breaking.policy
        is_alike = self._is_recurrent(keeping.policy)[differs] == self._is_recurrent(breaking.policy)[differs]
        return bool(is_alike.all()) and not (keeping.needs_a_start or breaking.needs_a_start)

    def _neighbours(self, pair: Pair) -> Pair:
        """Return two policies between these that differ in one state.

        The closed classes of the keeping policy come first, and those of the breaking one go last. Within each stage a
        state changes after one to which it leads, so no other closed class appears on the way.
        """
        first, last = pair.breaking.policy, pair.keeping.policy
        differing = np.flatnonzero(first != last)
        if len(differing) == 1:
            return pair
        was_recurrent = self._is_recurrent(first)
        rows = self._steering.rows_of(last)
        classes = self._steering.closed_classes(rows)
        is_a_root = np.zeros_like(was_recurrent)
        is_a_root[[states[was_recurrent[states].argmax()] for states in classes.members]] = True
        stages = np.where(classes.is_recurrent, 0, np.where(was_recurrent, 2, 1))
        to_a_root, to_any_class = (self._steering.steps_to(goal, rows) for goal in (is_a_root, stages != 1))
        steps = np.where(stages == 1, to_any_class, to_a_root)
        order = differing[np.lexsort((steps[differing], stages[differing]))]

        def with_changes(count: int) -> np.ndarray:
            policy = first.copy()
            policy[order[:count]] = last[order[:count]]
            return policy

        return self._bisected(pair, with_changes, len(order))

    def _across_a_component(self, pair: Pair) -> Pair:
        """Where the mean jumps, move the closed class a state at a time, along tied rows, to the other policy's."""
        steering, state_of_pair, tied = self._steering, self._choices.state_of_pair, self._tied
        start = int(np.flatnonzero(pair.keeping.policy != pair.breaking.policy)[0])
        if not tied.states[start]:
            return pair
        is_inside = tied.states & (tied.labels == tied.labels[start])
        rows = tied.rows & is_inside[state_of_pair]
        ends = [np.flatnonzero(self._is_recurrent(standing.policy) & is_inside) for standing in reversed(pair)]
        if not all(map(len, ends)):
            return pair
        states = np.arange(len(is_inside))
        steps = steering.steps_to(states == ends[1][0], rows)
        link_rows, link_targets = self._choices.links
        nearer = np.flatnonzero(rows[link_rows] & (steps[link_targets] < steps[state_of_pair[link_rows]]))
        link_from = dict(zip(state_of_pair[link_rows[nearer]].tolist(), nearer.tolist(), strict=True))
        roots = [int(ends[0][0])]
        while roots[-1] in link_from:
            roots.append(int(link_targets[link_from[roots[-1]]]))
        onwards = steering.taking_the_first(
            np.append(link_rows[[*link_from.values()]], np.flatnonzero(rows)), pair.breaking.policy
        )

        def rooted(place: int) -> np.ndarray:
            """Every state of the component leads to one root, and that to the next."""
            return steering.towards(states == roots[place - 1], onwards, rows, is_inside)

        return self._neighbours(self._bisected(pair, rooted, len(roots) + 1))

    def _bisected(self, pair: Pair, policy_at: Callable[[int], np.ndarray], length: int) -> Pair:
        """Return two successive policies of a path, which has the breaking one at 0 and the keeping one at `length`."""
        (keeping, breaking), low, high = pair, 0, length
        while high - low > 1:
            middle = (low + high) // 2
            standing = Standing.of(self._walk, self._limit, policy_at(middle))
            if standing.keeps_the_limit:
                keeping, high = standing, middle
            else:
                breaking, low = standing, middle
        return Pair(keeping, breaking)

    def _by_enumeration(self, breaking: Standing) -> Pair:
        options = self._options()
        if math.prod(map(len, options.values())) > MAX_POLICIES:
            raise InputError(
                f"the best way to have {self._limit} shares the time between closed classes, and too many policies "
                "tie to try each: let some event always lead from one class to the other"
            )
        standings: dict[tuple[int, ...], Standing] = {}
        for rows in itertools.product(*options.values()):
            policy = self._steering.taking_the_first(np.array(rows, dtype=np.intp), breaking.policy)
            if not self._is_optimal(policy):
                continue
            standings[rows] = standing = Standing.of(self._walk, self._limit, policy)
            pairs = [Pair(standing, breaking)] if standing.room == 0 else []
            for place, rivals in enumerate(options.values()):
                for rival in rivals:
                    other = standings.get((*rows[:place], rival, *rows[place + 1 :]))
                    if other is not None and other.room * standing.room < 0:
                        pairs.append(Pair(standing, other) if standing.room > 0 else Pair(other, standing))
            if (pair := next(filter(self._will_do, pairs), None)) is not None:
                return pair
        advice = "give the model a start, or " * (self._choices.space.start is None)
        raise InputError(
            f"the best way to have {self._limit} shares the time between two closed classes, and no policy that "
            f"depends on the state alone does that: {advice}let some event always lead from one to the other"
        )

    def _options(self) -> dict[int, list[int]]:
        """Return the rows that keep the profit, for each state that has several. Of rows that do the same, one."""
        choices, is_level = self._choices, self._level_and_tied[0]
        outcomes = choices.outcomes
        columns = [outcomes.rewards.values(), self._walk.slopes.values()]
        for rates, targets in zip(outcomes.rates, outcomes.targets, strict=True):
            moves = (rates.signs() != 0) & (targets != choices.state_of_pair)
            columns += [rates.where(moves).values(), targets * moves]
        by_effect: dict[int, dict[tuple[object, ...], int]] = {}
        for row in np.flatnonzero(is_level).tolist():
            by_effect.setdefault(choices.state_of_pair[row], {}).setdefault(
                tuple(column[row] for column in columns), row
            )
        return {state: list(rows.values()) for state, rows in by_effect.items() if len(rows) > 1}

    def _is_optimal(self, policy: np.ndarray) -> bool:
        """Return whether a policy whose rows keep the profit has only tied rows in its closed classes."""
        return bool(self._tied.rows[policy[self._is_recurrent(policy)]].all())

    def _is_recurrent(self, policy: np.ndarray) -> np.ndarray:
        return self._steering.closed_classes(self._steering.rows_of(policy)).is_recurrent

    @functools.cached_property
    def _tied(self) -> EndComponents:
        return EndComponents(self._choices, self._level_and_tied[1])

    @functools.cached_property
    def _level_and_tied(self) -> tuple[np.ndarray, np.ndarray]:
        walk, corner = self._walk, self._corner
        return walk.settled(lambda arithmetic: Multiplier(walk, corner.policy, corner, arithmetic).level_and_tied())
