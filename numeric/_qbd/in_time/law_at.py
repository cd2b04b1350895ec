"""`law_at` for a chain with an unbounded variable, and the further means of its result."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import sympy

from numeric._arithmetic import Precision, Vector
from numeric._criteria import Groups, LawSource, Start, Times, TransientLaw, read_times, require_a_law_at_a_time
from numeric._results import AtState, Marginal, NumberedState, UnboundedLawAt, with_law
from symbolic._input import InputError, as_expression
from symbolic._mdp import UNNAMED, InducedChain, Until, place_in

from .cut import Question, levels_up_to
from .laws import solve_on_enough_levels
from .starts import start_of


def law_without_a_bound(
    law_source: LawSource, times: Times, start: Start | None, until: Until | None, precision: Precision
) -> UnboundedLawAt:
    """Return the laws, up to a level above which they have less weight than their rounding."""
    whole = law_source.make_chain()
    assert isinstance(whole, InducedChain)
    require_a_law_at_a_time(whole, until, precision)
    whole.instance.require_numbers([*whole.symbols, *whole.instance.unknowns])
    measures = whole.instance.declaration.measures
    question = Question(read_times(times, whole.is_discrete), start_of(whole, start, precision), until, measures)
    result = solve_on_enough_levels(whole, question, precision)
    return with_law(result, _UnboundedTransientLaw(law_source, precision, question, result))


class _UnboundedTransientLaw(TransientLaw):
    """Each further mean has a cut of its own."""

    _chain: InducedChain

    def __init__(self, source: LawSource, precision: Precision, question: Question, result: UnboundedLawAt) -> None:
        super().__init__(source, precision, question.until, result)
        self._question = question
        axis = result.variables.index(result.unbounded)
        self._levels = np.array([state[axis] for state in result.states])

    def at(self, state: NumberedState) -> AtState:
        """Return the choice and the probabilities of a state above those that are listed."""
        whole, declaration = self._chain, self._chain.instance.declaration
        chain = levels_up_to(whole, state[list(declaration.states).index(self._k)] + 1).source
        place = place_in(chain, state)
        choice = [column[[place]].values().tolist()[0] for column in chain.decisions.values()]
        (probability,) = self._chances([sympy.And(*map(sympy.Eq, declaration.states, state))])
        in_words = whole.labels.in_words
        return AtState(in_words(whole.variables, state), in_words(chain.decisions, choice), probability)

    @property
    def _k(self) -> sympy.Symbol:
        return self._chain.instance.declaration.unbounded

    def _total_reward(self) -> Vector:
        return self._solve(replace(self._question, measures={}, is_cumulative=True))["earned"]

    def _means(self, expressions: Mapping[str, sympy.Expr]) -> Mapping[str, Vector]:
        return self._solve(replace(self._question, measures=expressions))

    def _solve(self, question: Question) -> Mapping[str, Vector]:
        return solve_on_enough_levels(self._chain, question, self._precision, int(self._levels.max())).means

    def _chances(self, conditions: Sequence[sympy.Basic]) -> Iterable[Vector]:
        indicators = (sympy.Piecewise((1, condition), (0, True)) for condition in conditions)
        return self._means({f"the chance {place}": value for place, value in enumerate(indicators)}).values()

    def _marginal(self, name: str, expression: sympy.Expr) -> Marginal[Vector]:
        if expression == self._k:
            return self._of_the_level(name)
        question = replace(self._question, measures={UNNAMED: expression})
        model = levels_up_to(self._chain, question.settled_level_and_degree(self._chain)[0])
        if any(value.has(self._k) for value in question.tail_values(model)[UNNAMED]):
            raise InputError(
                f"{name} has no end of values: ask for the marginal of {self._k}, or of the least of it and a number"
            )
        words = self._words_of(expression)
        outcomes = Groups.of(model.source.rows.value(expression), words).outcomes
        values = map(as_expression, range(len(words)) if words else outcomes)
        chances = self._chances([sympy.Eq(expression, value, evaluate=False) for value in values])
        return Marginal(dict(zip(outcomes, chances, strict=True)), name, times=self._times)

    def _of_the_level(self, name: str) -> Marginal[Vector]:
        distinct, groups = np.unique(self._levels, return_inverse=True)
        levels = distinct.tolist()
        by_level: Iterable[Vector]
        if self._precision == "float":
            by_level = self._sums_in_doubles(Groups(levels, groups))
        elif len(levels) == len(groups):
            by_level = zip(*self._laws, strict=True)
        else:
            by_level = self._chances([sympy.Eq(self._k, level) for level in levels])
        (rest,) = self._chances([self._k > levels[-1]])
        entries = dict(zip(levels, by_level, strict=True))
        return Marginal(entries, name, rest, times=self._times, _beyond=self._probability_of_a_level)

    def _probability_of_a_level(self, level: int) -> Vector:
        (probability,) = self._chances([sympy.Eq(self._k, level)])
        return probability
