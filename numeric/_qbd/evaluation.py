"""The numbers of a model with an unbounded variable, from its censored chain."""

import functools
from collections.abc import Callable
from typing import TypeVar

from numeric._arithmetic import Arithmetic, Balls, Number, Precision, quietly, with_rising_precision
from numeric._criteria import GivenPolicy, PolicyProblem, require_a_chain_of_numbers
from numeric._linear import size_of
from numeric._results import (
    AtState,
    ByState,
    ModelEvaluation,
    NumberedState,
    UnboundedEvaluation,
    UnboundedOptimum,
)
from symbolic._input import InputError
from symbolic._mdp import InducedChain, Policy, Rows, StateSpace, Unbounded

from .censored_solution import CensoredSolution, ShortOfTheTail
from .censoring import CensoredChain
from .far_levels import FarLevels
from .matrix_geometric import SeriesSums

_LEVELS_AHEAD = 64  # are solved along with one that is asked for, since the next is often wanted too
_WEIGHT_PLOTTED = 0.999
_MOST_STATES_PLOTTED = 20_000

Answer = TypeVar("Answer")


class UnboundedPolicy(PolicyProblem[ModelEvaluation]):
    """A stable policy. If it `is_optimum`, which is for the caller to certify, the result has its leads."""

    def __init__(self, model: Unbounded, is_optimum: bool = False) -> None:
        require_a_chain_of_numbers(model.source)
        model.blocks.require_stable()
        self.model = model
        self._is_optimum = is_optimum
        self.size = size_of(model.source.transitions)

    def solution(self, arithmetic: Arithmetic) -> CensoredSolution:
        return CensoredSolution(self.model, arithmetic, self._is_optimum)

    def without_weight_above(self, arithmetic: Arithmetic) -> "UnboundedPolicy":
        """Return the problem with so long a boundary that the arithmetic cannot tell the weight of its tail from 0."""
        sums = CensoredChain(self.model.window, self.model.blocks, False, arithmetic).sums
        assert isinstance(sums, SeriesSums)
        with sums.field.active():
            level = sums.negligible_from(self.model.window.top)
        return UnboundedPolicy(Unbounded(self.model.whole, past=1, up_to=level))

    def decided(self) -> tuple[StateSpace, Rows]:
        """Return the states of the boundary, and each with its decisions."""
        return self.model.source.space, self.model.source.rows

    def result(self, arithmetic: Arithmetic) -> UnboundedEvaluation:
        model = self.model
        whole = InducedChain(model.whole.instance, model.whole.policy)
        return (UnboundedOptimum if self._is_optimum else UnboundedEvaluation)(
            **vars(super().result(arithmetic)),
            unbounded=model.tail.variable.name,
            tail_from=model.window.top - 1,
            _beyond=UpperLevels(whole, arithmetic.digits, self._is_optimum),
        )


class _FinitePolicy(GivenPolicy):
    """A policy that never leads from the start to the tail."""

    may_iterate = False

    def __init__(self, model: Unbounded) -> None:
        super().__init__(model.source)
        self._model = model

    def solution(self, arithmetic: Arithmetic) -> ShortOfTheTail:
        return ShortOfTheTail(self._model, arithmetic)


def given_for_the_unbounded(whole: InducedChain, up_to: int | None = None) -> UnboundedPolicy | GivenPolicy:
    """Return the problem of a policy. It is a finite one where the start never leads to the tail."""
    whole.instance.require_numbers([*whole.symbols, *whole.instance.unknowns])
    model = Unbounded(whole, past=1, up_to=up_to)
    return UnboundedPolicy(model) if model.window.phases else _FinitePolicy(model)


class UpperLevels:
    """It keeps what it has solved for the next state that is asked for, but not in a pickle."""

    def __init__(self, whole: InducedChain, precision: Precision, is_optimum: bool) -> None:
        self._whole = whole
        self._precision = precision
        self._is_optimum = is_optimum
        self._solved: dict[int | None, FarLevels] = {}
        self._wider: ByState | None = None

    def __reduce__(self) -> tuple[type["UpperLevels"], tuple[InducedChain, Precision, bool]]:
        return UpperLevels, (self._whole, self._precision, self._is_optimum)

    def at(self, state: NumberedState) -> AtState:
        problem = self._problem
        level, phase = problem.model.window.split(state)
        if phase not in problem.model.window.phases:
            shown = self._whole.labels.state_text(self._whole.variables, state)
            raise InputError(f"there is no state {shown}: the tail has no such phase")
        if not problem.model.has_polynomials:  # only a series leads there, level by level
            if self._wider is None or self._wider._numbered_states[-1] < state:
                self._wider = quietly(
                    given_for_the_unbounded(self._whole, level + _LEVELS_AHEAD).solve, self._precision
                )
            return self._wider.at(state)

        return self._ask(lambda far, arithmetic: far.at(level, phase, self._is_optimum, arithmetic))

    def probability_of(self, level: int) -> Number:
        """Return the probability of a whole level, in a tail whose rates settle."""
        return self._ask(lambda far, arithmetic: arithmetic.round_checked(far.weight_of(level)))

    def _ask(self, question: Callable[[FarLevels, Arithmetic], Answer]) -> Answer:
        problem = self._problem

        def compute(arithmetic: Arithmetic) -> Answer:
            bits = arithmetic.bits if isinstance(arithmetic, Balls) else None
            if bits not in self._solved:
                self._solved[bits] = FarLevels(problem.solution(arithmetic))
            arithmetic.is_the_last = self._solved[bits].arithmetic.is_the_last
            return question(self._solved[bits], arithmetic)

        return with_rising_precision(compute, self._precision, problem.size, vectorised=False)

    def given_policy(self) -> Policy | None:
        return None if self._is_optimum else self._whole.policy.mapped(self._whole.instance.one_row().with_numbers)

    def with_its_weight(self) -> ByState:
        top = self._problem.model.window.top
        while True:
            top = 2 * abs(top) + 4
            evaluation = quietly(given_for_the_unbounded(self._whole, top).solve, "float")
            if sum(evaluation.stationary) > _WEIGHT_PLOTTED or len(evaluation.states) > _MOST_STATES_PLOTTED:
                return evaluation

    @functools.cached_property
    def _problem(self) -> UnboundedPolicy:
        return UnboundedPolicy(Unbounded(self._whole, past=1), self._is_optimum)
