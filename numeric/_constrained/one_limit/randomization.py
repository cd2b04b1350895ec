"""Among the policies that are optimal at the multiplier, one that meets the limit exactly, or two to draw lots between.

Lots in one state give every mean between those of two policies, if that state is recurrent under both or under neither.
Otherwise any chance of leaving empties its closed class in the end, and the mean jumps.

With one closed class the path's own step will do. With several, the best may need a policy that remembers the past, and
to tell whether it does is as hard as finding a subset with a given sum. So two short paths between optimal policies are
tried first, and then every optimal policy, if there are few.
"""

import functools
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from numeric._arithmetic import Arithmetic
from numeric._constrained.polytope import Polytope
from numeric._control import EndComponents
from numeric._parametric import Breakpoint, ParametricPath
from symbolic._input import InputError

from .multiplier import Multiplier
from .standing import Standing

MAX_POLICIES = 1_024  # that are tried one by one


class Bracket(NamedTuple):
    """A policy that keeps the limit, and one that breaks it."""

    keeping: Standing
    breaking: Standing


class LotSearch:
    def __init__(self, polytope: Polytope, path: ParametricPath, switch: Breakpoint) -> None:
        self._polytope = polytope
        self._path = path
        (self._limit,) = polytope.limits
        self._switch = switch
        self._actions = path.mdp.actions
        self._repair = path.mdp.repair

    def meeting_the_limit(self, sides: Bracket) -> Bracket:
        """Return two policies to draw lots between, unless the first has no room. `sides` are those of the switch."""
        bracket = self._neighbours(sides)
        if self._will_do(bracket):
            return bracket
        bracket = self._across_a_component(bracket)
        if self._will_do(bracket) and all(self._is_optimal(standing.policy) for standing in bracket):
            return bracket
        return self._by_enumeration(sides.breaking)

    def _will_do(self, bracket: Bracket) -> bool:
        keeping, breaking = bracket
        if keeping.room == 0:
            return not keeping.needs_a_start
        differs = keeping.policy != breaking.policy
        is_alike = self._is_recurrent(keeping.policy)[differs] == self._is_recurrent(breaking.policy)[differs]
        return bool(is_alike.all()) and not (keeping.needs_a_start or breaking.needs_a_start)

    def _neighbours(self, bracket: Bracket) -> Bracket:
        """Return two policies between these that differ in one state.

        The closed classes of the keeping policy come first, and those of the breaking one go last. Within each stage a
        state changes after one to which it leads, so no other closed class appears on the way.
        """
        first, last = bracket.breaking.policy, bracket.keeping.policy
        differing = np.flatnonzero(first != last)
        if len(differing) == 1:
            return bracket
        was_recurrent = self._is_recurrent(first)
        pairs = self._repair.pairs_of(last)
        classes = self._repair.closed_classes(pairs)
        is_a_root = np.zeros_like(was_recurrent)
        is_a_root[[states[was_recurrent[states].argmax()] for states in classes.members]] = True
        stages = np.where(classes.is_recurrent, 0, np.where(was_recurrent, 2, 1))
        to_a_root, to_any_class = (self._repair.steps_to(goal, pairs) for goal in (is_a_root, stages != 1))
        steps = np.where(stages == 1, to_any_class, to_a_root)
        order = differing[np.lexsort((steps[differing], stages[differing]))]

        def with_changes(count: int) -> np.ndarray:
            policy = first.copy()
            policy[order[:count]] = last[order[:count]]
            return policy

        return self._bisect(bracket, with_changes, len(order))

    def _across_a_component(self, bracket: Bracket) -> Bracket:
        """Where the mean jumps, move the closed class a state at a time, along tied pairs, to the other policy's."""
        repair, state_of_pair, tied = self._repair, self._actions.state_of_pair, self._tied
        start = int(np.flatnonzero(bracket.keeping.policy != bracket.breaking.policy)[0])
        if not tied.states[start]:
            return bracket
        is_inside = tied.states & (tied.labels == tied.labels[start])
        pairs = tied.pairs & is_inside[state_of_pair]
        ends = [np.flatnonzero(self._is_recurrent(standing.policy) & is_inside) for standing in reversed(bracket)]
        if not all(map(len, ends)):
            return bracket
        states = np.arange(len(is_inside))
        steps = repair.steps_to(states == ends[1][0], pairs)
        link_pairs, link_targets = self._actions.links
        nearer = np.flatnonzero(pairs[link_pairs] & (steps[link_targets] < steps[state_of_pair[link_pairs]]))
        link_from = dict(zip(state_of_pair[link_pairs[nearer]].tolist(), nearer.tolist(), strict=True))
        roots = [int(ends[0][0])]
        while roots[-1] in link_from:
            roots.append(int(link_targets[link_from[roots[-1]]]))
        onwards = repair.taking_the_first(
            np.append(link_pairs[[*link_from.values()]], np.flatnonzero(pairs)), bracket.breaking.policy
        )

        def rooted(place: int) -> np.ndarray:
            """Every state of the component leads to one root, and that to the next."""
            return repair.towards(states == roots[place - 1], onwards, pairs, is_inside)

        return self._neighbours(self._bisect(bracket, rooted, len(roots) + 1))

    def _bisect(self, bracket: Bracket, policy_at: Callable[[int], np.ndarray], length: int) -> Bracket:
        """Return two successive policies of a path, which has the breaking one at 0 and the keeping one at `length`."""
        (keeping, breaking), low, high = bracket, 0, length
        while high - low > 1:
            middle = (low + high) // 2
            standing = Standing.of(self._path, self._limit, policy_at(middle))
            if standing.keeps_the_limit:
                keeping, high = standing, middle
            else:
                breaking, low = standing, middle
        return Bracket(keeping, breaking)

    def _by_enumeration(self, breaking: Standing) -> Bracket:
        options = self._options()
        if math.prod(map(len, options.values())) > MAX_POLICIES:
            raise InputError(
                f"the best way to have {self._limit} shares the time between closed classes, and too many policies "
                "tie to try each: let some event always lead from one class to the other"
            )
        standings: dict[tuple[int, ...], Standing] = {}
        for pairs in itertools.product(*options.values()):
            policy = self._repair.taking_the_first(np.array(pairs, dtype=np.intp), breaking.policy)
            if not self._is_optimal(policy):
                continue
            standings[pairs] = standing = Standing.of(self._path, self._limit, policy)
            brackets = [Bracket(standing, breaking)] if standing.room == 0 else []
            for place, others in enumerate(options.values()):
                for other in others:
                    neighbour = standings.get((*pairs[:place], other, *pairs[place + 1 :]))
                    if neighbour is not None and neighbour.room * standing.room < 0:
                        brackets.append(
                            Bracket(standing, neighbour) if standing.room > 0 else Bracket(neighbour, standing)
                        )
            if (bracket := next(filter(self._will_do, brackets), None)) is not None:
                return bracket
        advice = "give the model a start, or " * (self._actions.space.start is None)
        raise InputError(
            f"the best way to have {self._limit} shares the time between two closed classes, and no policy that "
            f"depends on the state alone does that: {advice}let some event always lead from one to the other"
        )

    def _options(self) -> dict[int, list[int]]:
        """Return the pairs that keep the profit, for each state that has several. Of pairs that do the same, one."""
        actions, is_level = self._actions, self._level_and_tied[0]
        outcomes = actions.outcomes
        columns = [outcomes.rewards.values(), self._path.slopes.values()]
        for rates, targets in zip(outcomes.rates, outcomes.targets, strict=True):
            moves = (rates.signs() != 0) & (targets != actions.state_of_pair)
            columns += [rates.where(moves).values(), targets * moves]
        by_effect: dict[int, dict[tuple[object, ...], int]] = {}
        for pair in np.flatnonzero(is_level).tolist():
            by_effect.setdefault(actions.state_of_pair[pair], {}).setdefault(
                tuple(column[pair] for column in columns), pair
            )
        return {state: list(pairs.values()) for state, pairs in by_effect.items() if len(pairs) > 1}

    def _is_optimal(self, policy: np.ndarray) -> bool:
        """Return whether a policy whose pairs keep the profit has only tied pairs in its closed classes."""
        return bool(self._tied.pairs[policy[self._is_recurrent(policy)]].all())

    def _is_recurrent(self, policy: np.ndarray) -> np.ndarray:
        return self._repair.closed_classes(self._repair.pairs_of(policy)).is_recurrent

    @functools.cached_property
    def _tied(self) -> EndComponents:
        return EndComponents(self._actions, self._level_and_tied[1])

    @functools.cached_property
    def _level_and_tied(self) -> tuple[np.ndarray, np.ndarray]:
        path, switch = self._path, self._switch

        def compute(arithmetic: Arithmetic) -> tuple[np.ndarray, np.ndarray]:
            multiplier = Multiplier(self._polytope, path, switch.policy, switch, arithmetic)
            return multiplier.is_level, multiplier.is_tied

        return path.decide(compute)
