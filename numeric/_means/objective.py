"""What `minimize` or `maximize` asks for: an expression in the names of some means."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy
from sympy.core.function import AppliedUndef

from numeric._arithmetic import Arithmetic, Values, value_of
from symbolic._input import (
    InputError,
    Scalar,
    Scope,
    is_condition,
    nearest,
    parse_term,
    plain_spelling,
    put_in,
    quote,
    read_expression,
)
from symbolic._mdp import BoundModel
from symbolic._printing import OneLinePrinter, python_name

from .mean import PROFIT, Mean

RESPONSE_TIME = "response_time"


@dataclass(frozen=True)
class Objective:
    """A function of some means, and whether it is to be high or low.

    Attributes:
        text: As the user wrote it.
        sense: 1 to maximise it, and −1 to minimise it.
        expression: It has the plain `Symbol(name)` for each mean, and may have parameters.
        means: Those that it names, in the model's order.
    """

    text: str
    sense: int
    expression: sympy.Expr
    means: tuple[Mean, ...]

    def __str__(self) -> str:
        return f"{'maximize' if self.sense > 0 else 'minimize'} {self.text}"

    @property
    def symbols(self) -> tuple[sympy.Symbol, ...]:
        """Those of the means."""
        return tuple(sympy.Symbol(mean.name) for mean in self.means)

    @property
    def parameters(self) -> set[sympy.Symbol]:
        return self.expression.free_symbols.difference(self.symbols)

    def with_numbers(self, numbers: Mapping[sympy.Symbol, sympy.Expr]) -> "Objective":
        """Return the objective with numbers for its parameters, such as a bound model's `numbers`."""
        expression = put_in(self.expression, {key: numbers[key] for key in self.parameters if key in numbers})
        if expression.has(sympy.zoo, sympy.nan):
            raise InputError(f"{self.text} divides by zero at these values")
        return replace(self, expression=expression)

    def as_a_mean(self) -> Mean | None:
        """Return the expression as one mean, or None unless it is linear. No parameter may be left."""
        return weighted_sum(self.expression, self.means) if is_linear(self.expression, self.symbols) else None

    def value_in(self, arithmetic: Arithmetic, means: Iterable[Values]) -> Values:
        """Return the value in an arithmetic, from the means in their order. No parameter may be left."""
        value = value_of(self.expression, arithmetic, dict(zip(self.symbols, means, strict=True)))
        return arithmetic.number(value) if isinstance(value, int) else value

    def value(self, means: Mapping[str, Scalar]) -> sympy.Expr:
        """Return the value at some means, by their names. They are taken as exact, and nothing is rounded."""
        values = {symbol: read_expression(symbol.name, means[symbol.name]) for symbol in self.symbols}
        value = self.expression.xreplace(values)
        if value.has(sympy.zoo, sympy.nan) or value.is_extended_real is False:
            at = " and ".join(f"{symbol} is {quote(number)}" for symbol, number in values.items())
            raise InputError(f"{self.text} has no value where {at}")
        return value


def is_linear(function: sympy.Expr, symbols: Sequence[sympy.Symbol]) -> bool:
    """Return whether this is a weighted sum of the symbols, and a constant."""
    return bool(function.is_polynomial(*symbols)) and sympy.Poly(function, *symbols).total_degree() <= 1


def weighted_sum(function: sympy.Expr, means: Sequence[Mean]) -> Mean:
    """Return the mean that a linear function of some means is."""
    by_symbol = {sympy.Symbol(mean.name): mean for mean in means}
    measure = sympy.expand(function).xreplace({symbol: mean.measure for symbol, mean in by_symbol.items()})
    shares = (sympy.expand(function.diff(symbol)) * mean.of_the_profit for symbol, mean in by_symbol.items())
    return Mean(OneLinePrinter().doprint(function), measure, sympy.Add(*shares))


def read_objective(
    model: BoundModel, minimize: Scalar | None, maximize: Scalar | None, tuned: Sequence[sympy.Symbol] = ()
) -> Objective:
    """Return the objective that the two arguments give, which by default is the highest profit.

    It may use the model's parameters, and those that are `tuned`, such as a policy's. With those it needs no mean.
    """
    if minimize is not None and maximize is not None:
        raise InputError("give minimize or maximize, and not both")
    sense, written = (1, PROFIT.name if maximize is None else maximize) if minimize is None else (-1, minimize)
    text = written.strip() if isinstance(written, str) else OneLinePrinter().doprint(written)
    expression, means = read_function_of_means("the objective", model, written, tuned)
    return Objective(text, sense, expression, means)


def read_function_of_means(
    what: str, model: BoundModel, written: Scalar, tuned: Sequence[sympy.Symbol] = ()
) -> tuple[sympy.Expr, tuple[Mean, ...]]:
    """Return an expression in the names of some means, and those means."""
    names = _Names(what, model, tuned)
    if isinstance(written, str):
        is_a_name = written.strip() in names.of_means  # which may have spaces
        expression = sympy.Symbol(written.strip()) if is_a_name else parse_term(what, written, Scope())
    elif isinstance(written, sympy.Expr) and not is_condition(written):
        expression = read_expression(what, written)
    else:
        raise InputError(f'{what} must be an expression in some means, such as "jobs * power", not {quote(written)}')
    for call in expression.atoms(AppliedUndef, sympy.Indexed):
        raise InputError(f"{what} has the unknown function {quote(call)}: declare a measure, and use its name")

    expression = expression.xreplace({symbol: names.meaning(symbol.name) for symbol in expression.free_symbols})
    means = tuple(names.mean(name) for name in names.of_means if expression.has(sympy.Symbol(name)))
    if not means and not expression.has(*tuned):
        raise InputError(f"{what} {quote(written)} has no mean in it: the model has {', '.join(names.of_means)}")
    return expression, means


class _Names:
    """What a name stands for in a function of means. A mean comes before a parameter of the same name."""

    def __init__(self, what: str, model: BoundModel, others: Iterable[sympy.Symbol]) -> None:
        self._what = what
        self._model = model
        self._vocabulary = vocabulary = model.vocabulary.with_parameters(others)
        self.of_means = list(dict.fromkeys([PROFIT.name, *vocabulary.measures, *vocabulary.rates]))

    def mean(self, name: str) -> Mean:
        if name == PROFIT.name:
            return Mean(name, sympy.S.Zero, sympy.S.One)
        measures = self._vocabulary.measures
        return Mean(name, measures[name] if name in measures else self._vocabulary.rates[name])

    def meaning(self, name: str) -> sympy.Expr:
        if name in self.of_means:
            return sympy.Symbol(name)
        known = self._vocabulary.scope().find(name)
        if known in self._vocabulary.variables:
            raise InputError(
                f"{self._what} is an expression in means, and {name} is no mean: "
                f"declare a measure for it, or use {', '.join(self.of_means)}"
            )
        if isinstance(known, sympy.Symbol) and known in self._vocabulary.parameters:
            return self._model.in_its_terms(known)
        alike = [other for other in self.of_means if plain_spelling(other) == plain_spelling(name)]
        if len(alike) == 1:  # as start_up is for start-up
            return sympy.Symbol(alike[0])
        if name == RESPONSE_TIME and {"mean_jobs", "throughput"} <= set(self.of_means):
            return sympy.Symbol("mean_jobs") / sympy.Symbol("throughput")  # by Little's law
        parameters = [python_name(str(parameter)) for parameter in self._vocabulary.parameters]
        close = nearest(name, [*self.of_means, *parameters], cutoff=0.6)
        raise InputError(
            f"unknown name {quote(name)} in {self._what}; the means are {', '.join(self.of_means)}"
            + (f", and the nearest name is {close}" if close else "")
        )
