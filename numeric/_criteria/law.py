"""The law behind a result, which gives the mean of any expression, marginals, and the rates of events."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from numeric._arithmetic import (
    Arithmetic,
    Balls,
    Iterated,
    Number,
    Precision,
    Values,
    Vector,
    as_doubles,
    numbers_of,
    with_rising_precision,
)
from numeric._linear import size_of
from numeric._markov import IteratedChain, check_means, factor, jumps_of
from numeric._results import Marginal, Outcome, Quantity, Rates, self_check, warn_of_unproved_digits
from symbolic._mdp import ExactVector, InducedChain, RewardChain, Rows, Vocabulary, require_values
from symbolic._printing import OneLinePrinter

from .iteration import by_iteration, goes_by_iteration

_LONG_GROUP = 32  # states; a longer group gets a sum of its own, and the others are summed side by side

Entry = TypeVar("Entry")
Rewrite: TypeAlias = Callable[[Quantity], Quantity]
"""From the variables of a result to those of its chain, where they differ."""


class LawSource(NamedTuple):
    """How to get the chain of a result again. Both functions must pickle."""

    make_chain: Callable[[], RewardChain]
    rewrite: Rewrite | None = None


class Groups(NamedTuple):
    """Some states, divided by the value that an expression has in them."""

    outcomes: list[Outcome]  # in rising order, or in the order of their words
    of_each_state: np.ndarray

    @staticmethod
    def of(values: ExactVector, words: Sequence[str] = ()) -> "Groups":
        whole = values.whole()
        if words and whole is not None:
            return Groups(list(words), whole)
        outcomes, places = np.unique(values.values() if whole is None else whole, return_inverse=True)
        return Groups(outcomes.tolist(), places)

    def sums(self, weights: Values, arithmetic: Arithmetic) -> Values:
        """Return the sum of the weights in each group."""
        counts = np.bincount(self.of_each_state, minlength=len(self.outcomes))
        in_short_groups = np.flatnonzero(counts[self.of_each_state] <= _LONG_GROUP)
        sums = arithmetic.sums(weights[in_short_groups], self.of_each_state[in_short_groups], len(counts))
        long_groups = np.flatnonzero(counts > _LONG_GROUP)
        if not len(long_groups):
            return sums
        order, ends = np.argsort(self.of_each_state, kind="stable"), np.cumsum(counts)
        totals = [arithmetic.total(weights[order[ends[group] - counts[group] : ends[group]]]) for group in long_groups]
        return arithmetic.replaced(sums, long_groups, arithmetic.vector(totals))

    def probabilities(self, weights: Values, arithmetic: Arithmetic) -> dict[Outcome, Number]:
        """Return the weight of each value, rounded and checked."""
        probabilities = arithmetic.round_all_checked(self.sums(weights, arithmetic))
        with self_check(arithmetic) as check:
            check.is_a_law(as_doubles(probabilities))
        entries = probabilities.tolist() if isinstance(probabilities, np.ndarray) else probabilities
        return dict(zip(self.outcomes, entries, strict=True))


class Law(ABC, Generic[Entry]):
    """It reads what a user asks for. It keeps what it has solved for the next question, but not in a pickle."""

    _times: Vector | None = None

    def __init__(self, source: LawSource, precision: Precision) -> None:
        self._source = source
        self._precision = precision
        self._rates: Rates[Entry] | None = None

    def __getstate__(self) -> dict[str, object]:
        cached = {name for name in vars(self) if isinstance(getattr(type(self), name, None), functools.cached_property)}
        return {name: value for name, value in vars(self).items() if name not in cached}

    def mean(self, written: Quantity) -> Entry:
        name = self._name_of(written)
        return self._means({name: self._read(written)})[name]

    def marginal(self, written: Quantity) -> Marginal[Entry]:
        name = self._name_of(written)
        variable = next((symbol for symbol in self._vocabulary.variables if symbol.name == name), None)
        return self._marginal(name, self._read(written) if variable is None else variable)

    def rates(self) -> Rates[Entry]:
        if self._rates is None:
            rates = self._vocabulary.rates
            self._rates = Rates(self._means(rates) if rates else {}, times=self._times)
        return self._rates

    @abstractmethod
    def _means(self, expressions: Mapping[str, sympy.Expr]) -> Mapping[str, Entry]:
        """Return the mean of each expression, by its name."""

    @abstractmethod
    def _marginal(self, name: str, expression: sympy.Expr) -> Marginal[Entry]:
        """Return the law of an expression."""

    @functools.cached_property
    def _chain(self) -> RewardChain:
        return self._source.make_chain()

    @functools.cached_property
    def _vocabulary(self) -> Vocabulary:
        chain = self._chain
        if isinstance(chain, InducedChain):
            return chain.vocabulary
        return Vocabulary(tuple(map(sympy.Symbol, chain.variables)))

    def _words_of(self, expression: sympy.Expr) -> tuple[str, ...]:
        return self._chain.labels.words(expression.name) if expression.is_Symbol else ()

    def _name_of(self, written: Quantity) -> str:
        if isinstance(written, sympy.Basic) and not written.is_Symbol:
            return OneLinePrinter().doprint(self._chain.labels.shown(written))
        return str(written).strip()

    def _read(self, written: Quantity) -> sympy.Expr:
        """Return a quantity as an expression in the chain's variables, in which every parameter has a number."""
        chain, rewrite = self._chain, self._source.rewrite
        _, expression = self._vocabulary.read_measure(written if rewrite is None else rewrite(written))
        left = expression
        if isinstance(chain, InducedChain):
            expression = chain.instance.in_its_terms(expression)
            left = chain.instance.one_row().with_numbers(expression)
        require_values(chain, [*left.free_symbols.difference(self._vocabulary.variables), *left.atoms(AppliedUndef)])
        return expression


def rows_of(chain: RewardChain) -> Rows:
    """Return the variables and the decisions of each state."""
    if isinstance(chain, InducedChain):
        return chain.rows
    columns = zip(map(sympy.Symbol, chain.variables), map(ExactVector, chain.states.T), strict=True)
    return Rows(dict(columns), len(chain.states), {})


class StationaryLaw(Law[Number]):
    """The long run of a finite chain. With several closed classes it is that from the start, or the first state."""

    def _means(self, expressions: Mapping[str, sympy.Expr]) -> Mapping[str, Number]:
        measures = {name: self._values_of(expression) for name, expression in expressions.items()}
        if self._goes_by_iteration:
            return by_iteration(functools.partial(self._proved_means, measures))

        def compute(arithmetic: Arithmetic) -> dict[str, Number]:
            weights = self._weights(arithmetic)
            means = {
                name: arithmetic.round_checked(arithmetic.total(weights, numbers_of(values, arithmetic)))
                for name, values in measures.items()
            }
            with self_check(arithmetic) as check:
                check_means(check, as_doubles(weights), means, measures)
            return means

        return with_rising_precision(compute, self._precision, size_of(self._chain.transitions))

    def _marginal(self, name: str, expression: sympy.Expr) -> Marginal[Number]:
        groups = Groups.of(self._values_of(expression), self._words_of(expression))

        def compute(arithmetic: Arithmetic) -> Marginal[Number]:
            return Marginal(groups.probabilities(self._weights(arithmetic), arithmetic), name)

        if self._goes_by_iteration:
            warn_of_unproved_digits()
            return by_iteration(compute)
        return with_rising_precision(compute, self._precision, size_of(self._chain.transitions))

    @functools.cached_property
    def _goes_by_iteration(self) -> bool:
        transitions = self._chain.transitions
        return goes_by_iteration(self._precision, transitions.count, lambda: size_of(transitions))

    def _proved_means(self, measures: Mapping[str, ExactVector], arithmetic: Iterated) -> dict[str, Number]:
        chain = IteratedChain(self._chain.transitions, arithmetic)
        brackets = {name: chain.proved(values, f"the mean of {name}") for name, values in measures.items()}
        return {name: arithmetic.round_checked(bracket.ball()) for name, bracket in brackets.items()}

    def _values_of(self, expression: sympy.Expr) -> ExactVector:
        """Return the value of an expression for each of the weights."""
        return rows_of(self._chain).value(expression)

    def _weights(self, arithmetic: Arithmetic) -> Values:
        key = type(arithmetic), arithmetic.bits if isinstance(arithmetic, Balls) else 0
        if key in self._known_weights:
            return self._known_weights[key]
        weights = self._solve(arithmetic)
        if not arithmetic.doubted:
            self._known_weights[key] = weights
        return weights

    @functools.cached_property
    def _known_weights(self) -> dict[tuple[type[Arithmetic], int], Values]:
        return {}

    def _solve(self, arithmetic: Arithmetic) -> Values:
        return stationary_law(self._chain, arithmetic)


def stationary_law(chain: RewardChain, arithmetic: Arithmetic) -> Values:
    """Return π, once it is known to balance."""
    transitions = chain.transitions
    solved = (
        IteratedChain(transitions, arithmetic) if isinstance(arithmetic, Iterated) else factor(transitions, arithmetic)
    )
    law = solved.stationary
    with self_check(arithmetic) as check:
        check.is_stationary(as_doubles(law), jumps_of(transitions))
    return law
