"""The long run of an unbounded model under a policy that draws lots: that of a mixture of plain policies."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import sympy

from numeric._arithmetic import (
    Arithmetic,
    Number,
    Precision,
    Size,
    Values,
    as_doubles,
    frozen,
    numbers_of,
    quietly,
    sum_of,
    with_rising_precision,
)
from numeric._constrained.small_systems import shares_that_meet
from numeric._criteria import Groups, LawSource
from numeric._means import Mean
from numeric._qbd import (
    CensoredSolution,
    FarLevels,
    UnboundedLaw,
    UnboundedPolicy,
    Weighing,
    given_for_the_unbounded,
)
from numeric._results import AtState, ByState, NumberedState
from symbolic._mdp import InducedChain


class MixedUnboundedLaw(UnboundedLaw):
    """The shares of its policies leave none of some `rooms`. It also serves the result's levels past those listed."""

    def __init__(self, chains: Sequence[InducedChain], rooms: Sequence[Mean], precision: Precision) -> None:
        sources = [LawSource(functools.partial(InducedChain, chain.instance, chain.policy)) for chain in chains]
        super().__init__(sources[0], precision, is_optimum=True)
        self._laws = [UnboundedLaw(source, precision, is_optimum=True) for source in sources]
        self._rooms = rooms

    def means_of(self, expressions: Mapping[str, sympy.Expr]) -> Mapping[str, Number]:
        """Return the mean of each expression, once every policy has passed its checks."""
        problems = [law._problem_with(expressions) for law in self._laws]

        def compute(arithmetic: Arithmetic) -> dict[str, Number]:
            solutions = [problem.solution(arithmetic) for problem in problems]
            for solution in solutions:
                solution.check()
            by_name = {name: [own.chain.mean(own.measures[name]) for own in solutions] for name in expressions}
            return {name: arithmetic.round_checked(self._mixed(means, arithmetic)) for name, means in by_name.items()}

        return with_rising_precision(compute, self._precision, _largest(problems))

    def at(self, state: NumberedState) -> AtState:
        window, variables = self._model.window, self._vocabulary.variables
        level, phase = window.split(state)
        top = max(law._model.window.top for law in self._laws)
        if level <= top:
            plain = quietly(given_for_the_unbounded(self._model.whole, level, every_choice=True).solve, "float").at(
                state
            )
            probability = self.mean(sympy.And(*map(sympy.Eq, variables, state)))
        else:
            plain = quietly(UnboundedLaw(self._source, "float", True)._upper_levels.at, state)
            probability = self._far(lambda far: far.probability_at(level, phase))
        return AtState(plain.state, plain.choice, probability)

    def given_policy(self) -> None:
        return None

    def with_its_weight(self) -> ByState:
        window = self._model.window
        listed = (law._upper_levels.with_its_weight()._numbered_states for law in self._laws)
        top = max(window.split(state)[0] for states in listed for state in states)
        problems = [given_for_the_unbounded(law._model.whole, top, every_choice=True) for law in self._laws]
        evaluations = [quietly(problem.solve, "float") for problem in problems]
        shares = with_rising_precision(
            lambda arithmetic: as_doubles(self._shares(arithmetic)), "float", _largest(self._problems)
        )
        law = shares @ np.array([own.stationary for own in evaluations])
        return replace(evaluations[0], stationary=frozen(law))

    def _means(self, expressions: Mapping[str, sympy.Expr]) -> Mapping[str, Number]:
        return self.means_of(expressions)

    def _weighing(self, name: str, expression: sympy.Expr) -> Weighing:
        parts = [law._weighing(name, expression) for law in self._laws]
        outcomes = parts[0].groups.outcomes
        if not self._words_of(expression):
            outcomes = sorted({outcome for part in parts for outcome in part.groups.outcomes})
        place_of = {outcome: place for place, outcome in enumerate(outcomes)}
        places = [np.array([place_of[own] for own in groups.outcomes])[groups.of_each_state] for groups, *_ in parts]

        def weights_in(arithmetic: Arithmetic) -> Values:
            by_policy = zip(parts, self._shares(arithmetic), strict=True)
            return arithmetic.join(*(part.weights_in(arithmetic) * share for part, share in by_policy))

        return Weighing(Groups(outcomes, np.concatenate(places)), weights_in, _largest(parts))

    def _probability_of_a_level(self, level: int) -> Number:
        if level <= max(law._model.window.top for law in self._laws):
            return self.mean(sympy.Eq(self._model.tail.variable, level))
        return self._far(lambda far: far.weight_of(level))

    def _far(self, probability_in: Callable[[FarLevels], Values]) -> Number:
        """Return the probability of something that lies above the boundary of every policy."""
        problems = [law._problem_with({}) for law in self._laws]

        def compute(arithmetic: Arithmetic) -> Number:
            probabilities = [probability_in(FarLevels(problem.solution(arithmetic))) for problem in problems]
            return arithmetic.round_checked(self._mixed(probabilities, arithmetic))

        return with_rising_precision(compute, self._precision, _largest(problems), vectorised=False)

    def _mixed(self, by_policy: Sequence[Values], arithmetic: Arithmetic) -> Values:
        return sum_of(value * share for value, share in zip(by_policy, self._shares(arithmetic), strict=True))

    def _shares(self, arithmetic: Arithmetic) -> list[Values]:
        if not self._rooms:
            return [arithmetic.number(1)]
        return shares_that_meet(arithmetic, [self._rooms_of(own.solution(arithmetic)) for own in self._problems])

    def _rooms_of(self, solution: CensoredSolution) -> list[Values]:
        chain, numbers = solution.chain, self._chain.instance.one_row()
        profit = chain.mean(solution.rewards)
        return [
            chain.mean(values) + profit * numbers_of(numbers.value(room.of_the_profit), chain.arithmetic)[0]
            for values, room in zip(solution.measures.values(), self._rooms, strict=True)
        ]

    @functools.cached_property
    def _problems(self) -> list[UnboundedPolicy]:
        """Those of the policies, with the rooms for their measures."""
        rooms = {str(place): room.measure for place, room in enumerate(self._rooms)}
        return [law._problem_with(rooms) for law in self._laws]


def _largest(sized: Sequence[UnboundedPolicy | Weighing]) -> Size:
    return max(own.size for own in sized)
