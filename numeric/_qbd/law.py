"""The law behind the result of an unbounded model. Its means and marginals are over all levels."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Number, Precision, Size, Values, as_doubles, quietly, with_rising_precision
from numeric._criteria import Groups, Law, LawSource, StationaryLaw
from numeric._results import Marginal, Outcome, with_law
from symbolic._input import InputError
from symbolic._mdp import UNNAMED, InducedChain, Unbounded

from .evaluation import UnboundedPolicy, UpperLevels, unbounded_of

_LITTLE_WEIGHT = 1e-12  # a marginal lists the levels until this is left
_FIRST_LEVELS = 64
_MOST_STATES = 600  # past the start of the tail, that it lists
_MOST_QUICK_STATES = 20_000  # the same for a birth-death chain in doubles


class Weighing(NamedTuple):
    """Finitely many parts of the states, in each of which an expression has one value."""

    groups: Groups
    weights_in: Callable[[Arithmetic], Values]
    size: Size


class UnboundedLaw(Law[Number]):
    """Only an optimum may have several closed classes and no start."""

    _chain: InducedChain

    def __init__(self, source: LawSource, precision: Precision, is_optimum: bool) -> None:
        super().__init__(source, precision)
        self._is_optimum = is_optimum

    def _means(self, expressions: Mapping[str, sympy.Expr]) -> Mapping[str, Number]:
        if self._finite_law is not None:
            return self._finite_law._means(expressions)
        problem = self._problem_with(expressions)

        def compute(arithmetic: Arithmetic) -> dict[str, Number]:
            return problem.solution(arithmetic).checked_means()

        return with_rising_precision(compute, self._precision, problem.size)

    def _marginal(self, name: str, expression: sympy.Expr) -> Marginal[Number]:
        if self._finite_law is not None:
            return self._finite_law._marginal(name, expression)
        if expression != self._model.tail.variable:
            return Marginal(self._probabilities(name, expression, self._precision), name)
        above = self._last_level_to_list(name, expression) + 1
        probabilities = self._probabilities(name, sympy.Min(expression, above), self._precision)
        rest = probabilities.pop(above)
        return with_law(Marginal(probabilities, name, rest, _beyond=self._probability_of_a_level), self)

    def _probabilities(self, name: str, expression: sympy.Expr, precision: Precision) -> dict[Outcome, Number]:
        """Return the law of an expression that depends on the phase alone, from some level on."""
        groups, weights_in, size = self._weighing(name, expression)

        def compute(arithmetic: Arithmetic) -> dict[Outcome, Number]:
            return groups.probabilities(weights_in(arithmetic), arithmetic)

        return with_rising_precision(compute, precision, size)

    def _weighing(self, name: str, expression: sympy.Expr) -> Weighing:
        problem = self._problem_with({UNNAMED: expression})
        model, boundary, k = problem.model, problem.model.window, problem.model.tail.variable
        if any(value.has(k) for value in model.measures[UNNAMED]):
            raise InputError(
                f"{name} has no end of values: ask for the marginal of {k}, or of the least of it and a number"
            )
        groups = Groups.of(model.source.measures[UNNAMED], self._words_of(expression))
        of_each_cell = groups.of_each_state[boundary.at_the_top].tolist()
        by_phase = {phase: group for (_, phase), group in zip(boundary.cells, of_each_cell, strict=True)}
        of_each_phase = np.array([by_phase[phase] for phase in boundary.phases])
        below = np.flatnonzero(~boundary.is_in_the_top)
        in_the_tail = np.unique(of_each_phase)
        of_the_weights = Groups(groups.outcomes, np.append(groups.of_each_state[below], in_the_tail))

        def weights_in(arithmetic: Arithmetic) -> Values:
            solution = problem.solution(arithmetic)
            shares = [solution.weight_from_the_top(of_each_phase == group) for group in in_the_tail]
            solution.check()
            return arithmetic.join(solution.law[below], arithmetic.vector(shares))

        return Weighing(of_the_weights, weights_in, problem.size)

    def _last_level_to_list(self, name: str, k: sympy.Expr) -> int:
        boundary = self._model.window
        is_quick = self._precision == "float" and self._model.source.transitions.is_birth_death
        most = max((_MOST_QUICK_STATES if is_quick else _MOST_STATES) // len(boundary.phases), 1)
        count = min(_FIRST_LEVELS, most)
        while True:
            law = quietly(self._probabilities, name, sympy.Min(k, boundary.top + count), "float")
            rests = np.cumsum(as_doubles(list(law.values()))[::-1])[::-1]  # from each level up
            if rests[-1] <= _LITTLE_WEIGHT or count == most:
                last = int(list(law)[np.flatnonzero(rests > _LITTLE_WEIGHT)[-1]])
                return max(min(last, boundary.top + count - 1), boundary.top - 1)
            count = min(8 * count, most)

    def _probability_of_a_level(self, level: int) -> Number:
        if self._model.has_polynomials:
            return self._upper_levels.probability_of(level)
        return self.mean(sympy.Eq(self._model.tail.variable, level))

    @functools.cached_property
    def _upper_levels(self) -> UpperLevels:
        return UpperLevels(self._model.whole, self._precision, self._is_optimum)

    @functools.cached_property
    def _model(self) -> Unbounded:
        return self._with_measures({})

    @functools.cached_property
    def _finite_law(self) -> StationaryLaw | None:
        """That of a policy that never leads from the start to the tail."""
        model = self._model
        return None if model.window.phases else StationaryLaw(LawSource(lambda: model.source), self._precision)

    def _problem_with(self, measures: Mapping[str, sympy.Expr]) -> UnboundedPolicy:
        return UnboundedPolicy(self._with_measures(measures), self._is_optimum)

    def _with_measures(self, measures: Mapping[str, sympy.Expr]) -> Unbounded:
        """The tail starts only where the measures have settled too."""
        bound_model = self._chain.instance
        declaration = replace(bound_model.declaration, measures=dict(measures))
        whole = InducedChain(replace(bound_model, declaration=declaration), self._chain.policy)
        return unbounded_of(whole, every_choice=self._is_optimum)
