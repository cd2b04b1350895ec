"""Any finite chain with rewards, in blocks."""

import functools
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Protocol, TypeAlias

import numpy as np
import sympy

from symbolic._chains import NORMALIZATIONS
from symbolic._formula import Domain, Formula, Workspace, birth_bound, retitled, substitution
from symbolic._input import (
    ByName,
    InputError,
    Pairs,
    Scalar,
    as_expression,
    choose,
    named_values,
    quote,
)
from symbolic._printing import python_name

from .block_forms import (
    MAX_FORMULA_STATES,
    BlockDerivation,
    generator_entries,
    levels_for_formulas,
    recurrent_states,
    state_name,
)
from .block_results import BlockFactorization, Blocks
from .events import Condition
from .exact_vectors import ExactVector
from .given_blocks import checked_transitions, read_blocks
from .measures import UNNAMED, mean_name, read_measure
from .one_class import one_closed_class
from .rows import Rows
from .transitions import Transitions

MatrixLike: TypeAlias = Iterable[Iterable[Scalar]] | sympy.MatrixBase | Formula


class ChainSource(Protocol):
    """Where a QuasiBirthDeath comes from: its blocks, or a model under a policy."""

    @property
    def transitions(self) -> Transitions: ...

    @property
    def rewards(self) -> ExactVector: ...

    @property
    def states(self) -> np.ndarray: ...

    @property
    def domain(self) -> Domain: ...

    @property
    def symbols(self) -> Collection[sympy.Symbol]: ...

    @property
    def variables(self) -> tuple[str, ...]: ...

    @property
    def measures(self) -> Mapping[str, ExactVector]: ...

    @property
    def decisions(self) -> Mapping[str, ExactVector]: ...

    def subs(self, pairs: Pairs) -> "QuasiBirthDeath": ...

    def measured(self, written: object) -> tuple["ChainSource", str]:
        """Return a source that has this measure, which is a name or an expression; and its name there."""


class QuasiBirthDeath:
    """A chain whose levels 0 … N each have some phases. Vectors follow the order of `states`.

    `Model.under` makes one. Given directly, its states are the pairs (level, phase), and its measure is "level".

    Args:
        up: The blocks A_0 … A_{N−1}, each a matrix of numbers or SymPy expressions.
        local: L_0 … L_N. Their diagonals may be given, or left 0.
        down: D_1 … D_N.
        rewards: A vector of reward rates for each level. By default they are 0.

    Example:
        >>> from symbolic import QuasiBirthDeath
        >>> chain = QuasiBirthDeath([[[1, 2]]], [[[0]], [[0, 1], [0, 0]]], [[[0], [3]]], [[0], [1, 1]])
        >>> chain.profit().expr
        2/3
    """

    def __init__(
        self,
        up: Iterable[MatrixLike],
        local: Iterable[MatrixLike],
        down: Iterable[MatrixLike],
        rewards: Iterable[Iterable[Scalar]] | None = None,
    ) -> None:
        self._source: ChainSource = _GivenBlocks(*read_blocks(up, local, down, rewards))

    def __repr__(self) -> str:
        return f"<QuasiBirthDeath on {len(self._source.states):,} states>"

    @property
    def states(self) -> tuple[tuple[int, ...], ...]:
        """In lexicographic order."""
        return tuple(map(tuple, self._source.states.tolist()))

    def subs(self, *values: ByName, **named: Scalar) -> "QuasiBirthDeath":
        """The chain with numbers or expressions for some of its symbols."""
        return self._source.subs(named_values(values, named))

    def generator(self) -> Formula:
        """The whole generator B."""
        transitions = self._small()
        return Workspace(self._source.domain).matrix(
            "generator", r"\mathbf{B}", range(transitions.count), generator_entries(transitions)
        )

    def blocks(self) -> Blocks:
        """The generator by its blocks."""
        transitions = self._small()
        levels = levels_for_formulas(transitions) if transitions.given_levels is None else transitions.given_levels
        return Blocks._of(BlockDerivation(transitions, self._source.domain, levels))

    def rewards(self) -> Formula:
        """The reward rates f."""
        self._small()
        values = map(as_expression, self._source.rewards.values())
        return self._vector(Workspace(self._source.domain), "rewards", "f", values)

    def rg_factorization(self) -> BlockFactorization:
        """The UL-type measures U, R and G, and the factors of B."""
        transitions = self._small()
        if (
            transitions.given_levels is not None
            and not recurrent_states(transitions)[transitions.given_levels == 0].any()
        ):
            raise InputError(
                "level 0 is transient, so some U_k has no inverse: use levels that start at a recurrent state"
            )
        return BlockFactorization(self._blocks())

    def stationary(self) -> Formula:
        """The stationary distribution π. It is 0 in a transient state."""
        derive = self._blocks()
        return self._vector(derive.space, "stationary", r"\pi", list(map(derive.pi, range(derive.transitions.count))))

    def profit(self) -> Formula:
        """The long-run average reward η = π f."""
        derive = self._blocks()
        return derive.space.scalar("profit", r"\eta", derive.mean(r"\eta", "f", self._source.rewards))

    def mean(self, measure: Scalar | Condition) -> Formula:
        """The long-run mean of a measure: by its name, or an expression in the state. A condition counts as 0 or 1."""
        source, name = self._source.measured(measure)
        derive = chain_from(source)._blocks()
        mean = derive.mean(mean_name(name), "y", source.measures[name])
        return derive.space.scalar(python_name(name), mean_name(name), mean)

    def potentials(self, normalization: str = "origin") -> Formula:
        """The g of B g = η e − f that is 1 in the first state ("origin"), or has π g = η ("profit") or 0 ("zero")."""
        normalization, derive = choose("normalization", normalization, *NORMALIZATIONS), self._blocks()
        return self._vector(derive.space, "potentials", "g", derive.potentials(self._source.rewards, normalization))

    def difference(self, other: "QuasiBirthDeath") -> Formula:
        """Lemma 1: η′ − η = π′ [(B′ − B) g + f′ − f], where the primes belong to `other`."""
        if not isinstance(other, QuasiBirthDeath) or other.states != self.states:
            raise InputError(f"the other chain must have the same {len(self.states)} states, not be {quote(other)}")
        gains = -(self.generator() - other.generator()) @ self.potentials() - self.rewards() + other.rewards()
        return retitled(gains @ other.stationary(), r"\eta'-\eta", "difference")

    def _small(self) -> Transitions:
        if (count := len(self._source.states)) > MAX_FORMULA_STATES:
            raise InputError(
                f"formulas are limited to {MAX_FORMULA_STATES:,} states, and the chain has {count:,}: use "
                "numeric.evaluate"
            )
        return self._source.transitions

    def _blocks(self) -> BlockDerivation:
        transitions = self._small()
        levels = levels_for_formulas(transitions)
        return BlockDerivation(transitions, self._source.domain.requiring(one_closed_class(transitions)), levels)

    def _vector(self, space: Workspace, title: str, letter: str, values: Iterable[sympy.Expr]) -> Formula:
        return space.vector(
            title,
            letter,
            {f"{letter}({state_name(state)})": value for state, value in zip(self.states, values, strict=True)},
        )


def source_of(chain: QuasiBirthDeath) -> ChainSource:
    return chain._source


def chain_from(source: ChainSource) -> QuasiBirthDeath:
    chain = object.__new__(QuasiBirthDeath)
    chain._source = source
    return chain


def domain_of(transitions: Transitions, symbols: Iterable[sympy.Symbol]) -> Domain:
    """Return the domain in which no rate is negative."""
    is_open = transitions.rates.is_open()
    sources = dict(zip(transitions.rates[is_open].values(), transitions.sources[is_open].tolist(), strict=True))
    bounds = (birth_bound(f"the rate {rate} out of {transitions.state(at)}", rate) for rate, at in sources.items())
    return Domain({}, frozenset(symbols), tuple(bounds))


@dataclass(frozen=True)
class _GivenBlocks:
    transitions: Transitions
    rewards: ExactVector
    measure: ExactVector | None = None  # that was given as an expression
    variables: ClassVar = ("level", "phase")
    decisions: ClassVar[Mapping[str, ExactVector]] = {}

    @functools.cached_property
    def domain(self) -> Domain:
        return domain_of(self.transitions, set().union(*(value.free_symbols for value in self._expressions)))

    @property
    def states(self) -> np.ndarray:
        return self.transitions.states

    @property
    def symbols(self) -> Collection[sympy.Symbol]:
        return self.domain.symbols

    @property
    def measures(self) -> Mapping[str, ExactVector]:
        level = {"level": ExactVector(self.transitions.states[:, 0])}
        return level if self.measure is None else {**level, UNNAMED: self.measure}

    def measured(self, written: object) -> tuple[ChainSource, str]:
        """An expression may use any symbols that are named level and phase."""
        measure = read_measure(written, self.measures, ())
        if isinstance(measure, str):
            return self, measure
        columns = {
            symbol: ExactVector(self.states[:, self.variables.index(symbol.name)])
            for symbol in measure.atoms(sympy.Symbol)
            if symbol.name in self.variables
        }
        return replace(self, measure=Rows(columns, len(self.states), {}).value(measure)), UNNAMED

    @property
    def _expressions(self) -> list[sympy.Expr]:
        columns = (
            each for each in (self.transitions.rates, self.rewards, *self.measures.values()) if not each.is_plain
        )
        return [value for column in columns for value in set(column.values()) if isinstance(value, sympy.Expr)]

    def subs(self, pairs: Pairs) -> QuasiBirthDeath:
        put_in, transitions = substitution(pairs, self._expressions, self.domain.symbols), self.transitions
        change = functools.cache(lambda value: put_in(as_expression(value)))
        rates, rewards = (
            ExactVector.of(list(map(change, each.values()))) for each in (transitions.rates, self.rewards)
        )
        return chain_from(
            _GivenBlocks(
                checked_transitions(transitions.states, transitions.sources, transitions.targets, rates), rewards
            )
        )
