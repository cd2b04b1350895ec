"""The stationary law of one variable or decision: which values it has, and how their probabilities make a vector."""

import functools
import operator
from collections.abc import Sequence
from dataclasses import replace

import sympy

from symbolic._formula import NamedForm, as_form, combine
from symbolic._input import InputError, as_expression, indicator, nearest, quote
from symbolic._mdp import InducedChain, Span, Unbounded, Word, read_state
from symbolic._printing import PaperPrinter, latex_name

from .arguments import read_part
from .derivation import ChainDerivation

_MOST_MEANS = 200  # of a marginal that is derived value by value


class MarginalLaw:
    """The `symbol` is the variable. A value is a SymPy expression, and that of a word is its place in its list."""

    def __init__(self, derivation: ChainDerivation, variable: object) -> None:
        self._derivation = derivation
        self._states = derivation.states
        self._vocabulary = self._states.vocabulary
        symbols = {symbol.name: symbol for symbol in self._vocabulary.variables}
        name = str(variable).strip()
        if name not in symbols:
            close = nearest(name, symbols, cutoff=0.5)
            hint = f"the nearest is {close}" if close else "for anything else, take the mean of a condition"
            raise InputError(f"{quote(variable)} is none of the variables {', '.join(symbols)}: {hint}")
        self.symbol = symbols[name]
        self._words = self._vocabulary.labels.words(name)

    def read_value(self, written: object) -> sympy.Expr:
        """Return one of the variable's values, as a user wrote it."""
        part = read_part(self._states, "the value", written, self.symbol.name)
        (value,) = read_state("the value", [part], [self.symbol], self._vocabulary).values()
        if value.has(*self._vocabulary.variables):
            raise InputError(
                f"the value cannot be {quote(written)}, which has a variable of the state: use a new symbol"
            )
        if self._words and value not in range(len(self._words)):
            raise InputError(self._vocabulary.labels.no_such_word(self.symbol.name, str(written)))
        return value

    def indicator(self, value: sympy.Expr) -> sympy.Expr:
        """Return the measure whose mean is the probability of a value."""
        return indicator(sympy.Eq(self.symbol, value))

    @functools.cached_property
    def by_state(self) -> list[sympy.Expr] | None:
        """The value in each state, if the chain lists its states and each has a number."""
        if not self._derivation.lists_every_state:
            return None
        source, name = self._states.source.measured(self._states.measure(self.symbol))
        column = source.measures[name]
        return None if column.has_symbols else list(map(as_expression, column.values()))

    def values(self) -> list[sympy.Expr]:
        """Return all its words, or else the numbers that it takes, in rising order."""
        if self._words:
            return list(map(sympy.Integer, range(len(self._words))))
        if self.by_state is not None:
            return sorted(set(self.by_state))
        values = self._declared_values()
        if values is None or len(values) > _MOST_MEANS:
            advice = f"ask for one value, as in marginal({self.symbol.name!r}, 1)"
            raise InputError(f"{self._why_no_vector(values is not None)}: {advice}")
        return values

    def name(self, value: sympy.Expr | None = None) -> str:
        """Return the LaTeX of a value's probability, or of the whole vector."""
        variable = latex_name(self.symbol.name)
        if value is None:
            return rf"\Pr({variable})"
        shown = Word.of(self._words[value]).name if self._words else PaperPrinter().doprint(value)
        return rf"\Pr({variable} = {shown})"

    def _why_no_vector(self, is_too_long: bool) -> str:
        declaration = self._states.declaration
        if declaration is not None and self.symbol == declaration.unbounded:
            return f"{self.symbol} has no bound, and this chain has no one formula for all its levels"
        if is_too_long:
            return f"each value of {self.symbol} takes a derivation of its own here, and it has over {_MOST_MEANS}"
        return f"the values of {self.symbol} are no finite list of numbers here"

    def _declared_values(self) -> list[sympy.Expr] | None:
        """Return the values that a model allows, if they are a finite list of numbers."""
        declaration = self._states.declaration
        if declaration is None or self.symbol not in (*declaration.states, *declaration.decisions):
            return None
        allowed = (declaration.states | declaration.decisions)[self.symbol]
        if self.symbol in declaration.listed:
            return list(map(sympy.Integer, declaration.listed[self.symbol]))
        if all(end.is_number and end.is_finite for end in allowed):
            values = range(allowed.low, allowed.high + 1)[: _MOST_MEANS + 1] if isinstance(allowed, Span) else allowed
            return sorted(set(map(sympy.S, values)))
        return None if declaration.unbounded in (None, self.symbol) else self._values_up_to_the_tail()

    def _values_up_to_the_tail(self) -> list[sympy.Expr] | None:
        """Return the values in an unbounded chain, unless they have a symbol, or go on changing with the level."""
        source = self._states.source
        assert isinstance(source, InducedChain)
        model = Unbounded(source)
        values = {row.values[self.symbol] for row in model.blocks.rows}
        values.update(map(as_expression, model.everywhere.rows.value(self.symbol).values()))
        return sorted(values) if all(value.is_number for value in values) else None


def sums_of_entries(groups: Sequence[Sequence[int]], vector: NamedForm) -> NamedForm:
    """Return a vector with the sum of each group of another one's entries."""
    entries = list(vector.headline)
    return vector.unnamed(sympy.ImmutableMatrix([sympy.Add(*(entries[place] for place in group)) for group in groups]))


def as_a_vector(*scalars: NamedForm) -> NamedForm:
    """Return the vector of some scalars. The definitions that they share appear once."""
    units = sympy.eye(len(scalars))
    terms = (
        combine(operator.mul, as_form(units[:, place]), replace(scalar, name=""))
        for place, scalar in enumerate(scalars)
    )
    return functools.reduce(functools.partial(combine, operator.add), terms)
