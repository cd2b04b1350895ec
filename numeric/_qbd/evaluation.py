"""The numbers of a model with an unbounded variable, from its censored chain."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import sympy

from numeric._arithmetic import Arithmetic, Balls, Number, Precision, quietly, with_rising_precision
from numeric._control import Criterion
from numeric._criteria import GivenPolicy, PolicyProblem, require_a_chain_of_numbers
from numeric._linear import size_of
from numeric._results import (
    AtState,
    ByState,
    ModelEvaluation,
    NumberedState,
    OfAModel,
    UnboundedEvaluation,
    UnboundedOptimum,
)
from symbolic._input import InputError
from symbolic._mdp import InducedChain, Phase, Policy, Rows, StateSpace, TailBlocks, Unbounded

from .censored_solution import CensoredSolution, ShortOfTheTail
from .censoring import CensoredChain
from .cut_sums import CutSums, first_level_to_cut, is_a_plain_series
from .far_levels import FarLevels
from .matrix_geometric import SeriesSums
from .stopping import LONG_RUN, what_stops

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
        self.has_polynomials = model.has_polynomials
        self._is_optimum = is_optimum
        self.size = size_of(model.source.transitions)

    def solution(self, arithmetic: Arithmetic) -> CensoredSolution:
        return CensoredSolution(self.model, arithmetic, self._is_optimum)

    def without_weight_above(self, arithmetic: Arithmetic) -> "UnboundedPolicy":
        """Return the problem with so long a boundary that the arithmetic cannot tell the weight of its tail from 0."""
        sums = CensoredChain(self.model.window, self.model.blocks, False, arithmetic).sums
        assert isinstance(sums, SeriesSums | CutSums)
        with sums.field.active():
            level = sums.negligible_from(self.model.window.top)
        return UnboundedPolicy(unbounded_of(self.model.whole, up_to=level))

    def decided(self) -> tuple[StateSpace, Rows]:
        """Return the states of the boundary, and each with its decisions."""
        return self.model.source.space, self.model.source.rows

    def result(self, arithmetic: Arithmetic) -> UnboundedEvaluation:
        model = self.model
        whole = InducedChain(model.whole.instance, model.whole.policy)
        return (UnboundedOptimum if self._is_optimum else UnboundedEvaluation)(
            **vars(super().result(arithmetic)),
            unbounded=model.tail.variable.name,
            tail_from=model.last_listed,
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


def unbounded_of(
    whole: InducedChain,
    criterion: Criterion | None = None,
    every_choice: bool = False,
    up_to: int | None = None,
) -> Unbounded:
    """Return the model of a policy, on a boundary that can be censored and that lists the levels `up_to` one.

    To judge the other choices too, as an optimum must, ask for `every_choice`.
    """
    instance = whole.instance
    instance.require_numbers([*whole.symbols, *whole.instance.unknowns])
    watched = what_stops(instance, criterion or LONG_RUN)
    instance.require_numbers(
        instance.one_row().with_numbers(sympy.Tuple(*watched)).free_symbols - set(instance.vocabulary.variables)
    )
    # Which states a start reaches depends on every choice.
    every_choice = every_choice or bool(instance.declaration.start)
    model = Unbounded(whole, 1, up_to, every_choice=every_choice, any_drift=criterion is not None, watched=watched)
    if criterion is not None or not model.window.phases or model.has_polynomials or model.blocks.is_surely_unstable:
        return model
    taller = tall_enough(model, [model.blocks])
    return model if taller is None else Unbounded(whole, 1, taller, every_choice=every_choice)


def tall_enough(model: Unbounded, tails: Sequence[TailBlocks]) -> int | None:
    """Return up to which level a model with no polynomials must be listed, if the sums of these tails need more."""
    starts = [first_level_to_cut(blocks) for blocks in tails if not is_a_plain_series(blocks, model.window.width)]
    return max((start for start in starts if start is not None and start > model.window.top), default=None)


def given_for_the_unbounded(
    whole: InducedChain, up_to: int | None = None, every_choice: bool = False
) -> UnboundedPolicy | GivenPolicy:
    """Return the problem of a policy. It is a finite one where the start never leads to the tail."""
    model = unbounded_of(whole, None, every_choice, up_to)
    return UnboundedPolicy(model) if model.window.phases else _FinitePolicy(model)


class UpperLevels:
    """It keeps what it has solved for the next state that is asked for, but not in a pickle."""

    def __init__(self, whole: InducedChain, precision: Precision, is_optimum: bool) -> None:
        self._whole = whole
        self._precision = precision
        self._is_optimum = is_optimum
        self._solved: dict[int | None, Any] = {}
        self._wider: ByState | None = None

    def __reduce__(self) -> tuple[type["UpperLevels"], tuple[object, ...]]:
        return UpperLevels, (self._whole, self._precision, self._is_optimum)

    def at(self, state: NumberedState) -> AtState:
        window = self._problem.model.window
        level, phase = window.split(state)
        if not window.repeats(level, phase):
            shown = self._whole.labels.state_text(self._whole.variables, state)
            why = "the start never leads to it" if phase in window.phases else "the tail has no such phase"
            raise InputError(f"there is no state {shown}: {why}")
        if self._problem.has_polynomials:
            return self._far_state(level, phase)
        # Only a series leads there, level by level.
        if self._wider is None or self._wider._numbered_states[-1] < state:
            self._wider = quietly(self._problem_up_to(level + _LEVELS_AHEAD + window.width).solve, self._precision)
        return self._wider.at(state)

    def probability_of(self, level: int) -> Number:
        """Return the probability of a whole level, in a tail whose rates settle."""
        return self._ask(lambda far, arithmetic: arithmetic.round_checked(far.weight_of(level)))

    def given_policy(self) -> Policy | None:
        return None if self._is_optimum else self._whole.policy.mapped(self._whole.instance.one_row().with_numbers)

    def with_its_weight(self) -> ByState:
        top = self._problem.model.window.top
        while True:
            top = 2 * abs(top) + 4
            evaluation = quietly(given_for_the_unbounded(self._whole, top).solve, "float")
            if sum(evaluation.stationary) > _WEIGHT_PLOTTED or len(evaluation.states) > _MOST_STATES_PLOTTED:
                return evaluation

    def _far_state(self, level: int, phase: Phase) -> AtState:
        return self._ask(lambda far, arithmetic: far.at(level, phase, self._is_optimum, arithmetic))

    def _ask(self, question: Callable[[Any, Arithmetic], Answer]) -> Answer:
        """Return the answer to a question about what `_solved_in` gives."""

        def compute(arithmetic: Arithmetic) -> Answer:
            bits = arithmetic.bits if isinstance(arithmetic, Balls) else None
            if bits not in self._solved:
                self._solved[bits] = self._solved_in(arithmetic)
            arithmetic.is_the_last = self._solved[bits].arithmetic.is_the_last
            return question(self._solved[bits], arithmetic)

        return with_rising_precision(compute, self._precision, self._problem.size, vectorised=False)

    def _solved_in(self, arithmetic: Arithmetic) -> Any:
        return FarLevels(self._problem.solution(arithmetic))

    @functools.cached_property
    def _problem(self) -> Any:
        return self._problem_up_to(None)

    def _problem_up_to(self, level: int | None) -> PolicyProblem[OfAModel]:
        return UnboundedPolicy(unbounded_of(self._whole, None, self._is_optimum, level), self._is_optimum)
