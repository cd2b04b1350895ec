"""The corners of the means that policies can reach.

Give each policy the point whose coordinates are some of its long-run means. A mean is linear in the shares of time
that the policy spends in each state with each choice, and those shares form a polytope whose corners are policies
that draw no lots (Derman 1970). So the points form a polytope too. The corner that lies furthest in a direction is
the optimum of one weighted sum of the means, which is an ordinary model.

Without a bound, the points of the stable policies form a convex set that may have infinitely many corners. A
direction then has a furthest one only if its weighted reward falls as the unbounded variable grows.
"""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Balls, Precision, Size, Values, check_size, numbers_of, with_concerns
from numeric._control import MDP, NeedsAStart, PolicyIteration
from numeric._markov import FactoredChain
from numeric._qbd import UnboundedPolicy, best_of_the_unbounded, given_for_the_unbounded
from symbolic._input import as_expression
from symbolic._mdp import (
    Boundary,
    BoundModel,
    Declaration,
    EventEffects,
    ExactVector,
    InducedChain,
    Listing,
    RepeatingLevels,
    Rows,
    StateActions,
    first_level_of,
)

from .mean import PROFIT, Mean, weighted_model

T = TypeVar("T")
Weights = Sequence[Fraction | int]


class Corner(ABC):
    """A policy that draws no lots. Its means are from the model's start.

    Attributes:
        size: That of its chain.
    """

    size: Size

    def __init__(self) -> None:
        self._known: dict[tuple[type[Arithmetic], int], list[Values]] = {}

    @property
    @abstractmethod
    def policy(self) -> Listing:
        """The policy as the model takes it."""

    def means(self, arithmetic: Arithmetic) -> list[Values]:
        """Return the means in their order, or raise Undecided. Only they are kept, since a chain is large."""
        if _key(arithmetic) not in self._known:
            self._known[_key(arithmetic)] = self._solve(arithmetic)
        return self._known[_key(arithmetic)]

    @abstractmethod
    def _solve(self, arithmetic: Arithmetic) -> list[Values]: ...


class Corners(ABC):
    """The corners of a model in some means.

    Attributes:
        concerns: What the user has to be warned of, for `warn_of`.
        size: That of the model, or of its boundary.
    """

    size: Size

    def __init__(self, model: BoundModel, means: Sequence[Mean], precision: Precision) -> None:
        self.model = model
        self.means = tuple(means)
        self.precision = precision
        self.concerns: set[str] = set()
        # The weights are parameters, so that the model is compiled once. It has its own profit until they get values.
        self._weights = [sympy.Dummy("weight") for _ in range(len(means) + 1)]
        self._open = weighted_model(model, [Mean(PROFIT.name, sympy.S.Zero, sympy.S.One), *means], self._weights)

    def best(self, weights: Weights, near: Corner | None = None) -> Corner:
        """Return a corner with the greatest weighted sum of the means. The search starts from one that is `near`.

        The same policy always comes as the same object.
        """
        try:
            return self._best(weights, near)
        except NeedsAStart:  # its own words are about the profit
            raise needs_a_start([mean for mean, weight in zip(self.means, weights, strict=True) if weight]) from None

    def decide(self, compute: Callable[[Arithmetic], T]) -> T:
        """Return the result in the first arithmetic that can decide it."""
        result, concerns = with_concerns(compute, self.precision, self.size)
        self.concerns |= concerns
        return result

    @abstractmethod
    def _best(self, weights: Weights, near: Corner | None) -> Corner: ...

    def _with_weights(self, of_the_profit: int, weights: Weights) -> BoundModel:
        numbers = dict(zip(self._weights, map(as_expression, (of_the_profit, *weights)), strict=True))
        return replace(self._open, numbers={**self._open.numbers, **numbers})

    @functools.cached_property
    def _with_its_profit(self) -> BoundModel:
        """It earns what the model does, and its decisions have the breakpoints of every mean."""
        return self._with_weights(1, [0] * len(self.means))

    def _share_of_the_profit(self, mean: Mean) -> ExactVector:
        return self.model.one_row().value(mean.of_the_profit)


def corners_of(model: BoundModel, means: Sequence[Mean], precision: Precision) -> Corners:
    """Return the corners of any model. An unbounded one is finite if no policy leads from its start to the tail."""
    model.require_numbers()
    if model.declaration.unbounded is None:
        return FiniteCorners(model, means, precision)
    corners = UnboundedCorners(model, means, precision)
    if corners.boundary.phases:
        return corners
    return FiniteCorners(model, means, precision, MDP(corners.boundary.instance, corners.boundary_actions))


class FiniteCorners(Corners):
    """All corners share one `mdp`, whose rewards are the model's own. `values` has each mean's value in each pair."""

    def __init__(self, model: BoundModel, means: Sequence[Mean], precision: Precision, mdp: MDP | None = None) -> None:
        super().__init__(model, means, precision)
        self.mdp = mdp or MDP(self._with_its_profit)
        self.size = self.mdp.size
        check_size(precision, self.size)
        self.values = [self.values_of(mean, self.mdp.actions.rows, self.mdp.actions.outcomes) for mean in means]
        self._corners: dict[bytes, FiniteCorner] = {}

    def rewards(self, weights: Weights) -> ExactVector:
        """Return the weighted sum in each state-action pair."""
        first, *others = (
            values * ExactVector.of([weight]) for values, weight in zip(self.values, weights, strict=True)
        )
        return sum(others, first)

    def corner(self, pairs: np.ndarray) -> "FiniteCorner":
        """Return the policy that has these pairs."""
        return self._corners.setdefault(pairs.tobytes(), FiniteCorner(self, pairs))

    def values_of(self, mean: Mean, rows: Rows, outcomes: EventEffects) -> ExactVector:
        """Return a mean's value in some state-action pairs, given what the events do in each."""
        values = rows.value(mean.measure)
        return values if mean.of_the_profit == 0 else values + outcomes.rewards * self._share_of_the_profit(mean)

    def mdp_for(self, weights: Weights) -> MDP:
        """Return the MDP that goes with the `rewards`. Only a censored one earns anything beside them."""
        return self.mdp

    def earned(self, mean: Mean, values: ExactVector, arithmetic: Arithmetic) -> ExactVector:
        """Return a mean's value in each state of a policy's chain, from its values in the policy's pairs."""
        return values

    def improve(self, search: PolicyIteration, arithmetic: Arithmetic) -> "FiniteCorner":
        """Return the corner in which a search ends."""
        optimum, _ = search.improve(arithmetic)
        corner = self.corner(search.policy)
        corner._known[_key(arithmetic)] = corner._means_on(optimum.chain)  # while its chain is factored
        return corner

    def _best(self, weights: Weights, near: Corner | None) -> "FiniteCorner":
        first = near.pairs if isinstance(near, FiniteCorner) else None
        search = PolicyIteration(self.mdp_for(weights), self.rewards(weights), first)
        return self.decide(functools.partial(self.improve, search))


class FiniteCorner(Corner):
    """`pairs` has its state-action pair in each state."""

    def __init__(self, corners: FiniteCorners, pairs: np.ndarray) -> None:
        super().__init__()
        self.pairs = pairs
        self.size = corners.size
        self._mdp = corners.mdp
        self._values = list(zip(corners.means, corners.values, strict=True))
        self._earned = corners.earned

    @property
    def policy(self) -> Listing:
        return Listing(list(self._mdp.choices_of(self.pairs)), list(self._mdp.states))

    def _solve(self, arithmetic: Arithmetic) -> list[Values]:
        return self._means_on(self._mdp.factor(self._mdp.actions.outcomes.at(self.pairs), arithmetic, None))

    def _means_on(self, chain: FactoredChain) -> list[Values]:
        for mean, values in self._values:
            if chain.transitions.start is None and chain.profit_ranks(values[self.pairs]).any():
                raise needs_a_start([mean])
        return [chain.mean(self._earned(mean, values[self.pairs], chain.arithmetic)) for mean, values in self._values]


class UnboundedCorners(Corners):
    """Each corner is certified for all levels, with a boundary of its own.

    Attributes:
        tail: The levels that repeat, for the model and for all the means.
        rows: Each choice in each phase of the tail.
        boundary: The levels up to the second of those.
    """

    def __init__(self, model: BoundModel, means: Sequence[Mean], precision: Precision) -> None:
        super().__init__(model, means, precision)
        self.tail = tail = RepeatingLevels(self._with_its_profit)
        rows = {phase: tail.choices(phase) for phase in tail.phases}
        for mean in means:
            tail.values_of(mean.measure, [row for of_a_phase in rows.values() for row in of_a_phase])
        self.boundary = Boundary(self._with_its_profit, first_level_of(tail) + 1)
        self.rows = [row for phase in self.boundary.phases for row in rows[phase]]
        self._corners: dict[tuple[object, ...], _UnboundedCorner] = {}

    @functools.cached_property
    def size(self) -> Size:  # type: ignore[override]
        return MDP(self.boundary.instance, self.boundary_actions).size

    @functools.cached_property
    def boundary_actions(self) -> StateActions:
        """Each choice in each state of the boundary."""
        return StateActions(self.boundary.instance.declaration, self.boundary.space)

    def values_of(self, mean: Mean) -> tuple[ExactVector, list[sympy.Expr]]:
        """Return a mean's value in each of those pairs, and in each of the tail's `rows`."""
        actions, share = self.boundary_actions, self.model.one_row().with_numbers(mean.of_the_profit)
        in_the_boundary = actions.rows.value(mean.measure) + actions.outcomes.rewards * ExactVector.of([share])
        measured = self.tail.values_of(mean.measure, self.rows)
        return in_the_boundary, [value + share * row.reward for value, row in zip(measured, self.rows, strict=True)]

    def _best(self, weights: Weights, near: Corner | None) -> Corner:
        model = self._with_weights(0, weights)
        problem = best_of_the_unbounded(replace(model, declaration=self._without_measures))
        assert isinstance(problem, UnboundedPolicy)
        policy = problem.model.whole.policy
        assert isinstance(policy, Listing)
        key = tuple(policy.choices)
        if key not in self._corners:
            self._corners[key] = _UnboundedCorner(self, policy)
        return self._corners[key]

    @functools.cached_property
    def _without_measures(self) -> Declaration:
        """A search needs none, and each would be read again for every phase."""
        return replace(self._open.declaration, measures={})

    @functools.cached_property
    def _measured(self) -> BoundModel:
        """The model with the means for its measures."""
        measures = {str(place): mean.measure for place, mean in enumerate(self.means)}
        return replace(self.model, declaration=replace(self.model.declaration, measures=measures))


class _UnboundedCorner(Corner):
    def __init__(self, corners: UnboundedCorners, policy: Listing) -> None:
        super().__init__()
        self._policy = policy
        self._problem = given_for_the_unbounded(InducedChain(corners._measured, policy))
        self._shares = list(map(corners._share_of_the_profit, corners.means))
        self.size = self._problem.size

    @property
    def policy(self) -> Listing:
        return self._policy

    def _solve(self, arithmetic: Arithmetic) -> list[Values]:
        solution = self._problem.solution(arithmetic)
        profit = solution.chain.mean(solution.rewards)
        return [
            solution.chain.mean(values) + profit * numbers_of(share, arithmetic)[0]
            for values, share in zip(solution.measures.values(), self._shares, strict=True)
        ]


def _key(arithmetic: Arithmetic) -> tuple[type[Arithmetic], int]:
    return type(arithmetic), arithmetic.bits if isinstance(arithmetic, Balls) else 0


def needs_a_start(means: Sequence[Mean]) -> NeedsAStart:
    return NeedsAStart(
        f"the chain can end up in several closed classes, which differ in {' or in '.join(map(str, means))}: "
        "give the model a start"
    )
