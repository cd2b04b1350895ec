"""Reads text or SymPy in the terms of a model: its variables, parameters, words, measures and events."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import sympy
from sympy.logic.boolalg import Boolean

from symbolic._input import (
    NAME,
    InputError,
    Meaning,
    Scope,
    in_plain_terms,
    indicator,
    is_a_slip_for,
    is_an_indicator,
    is_condition,
    mistakes_in,
    nearest,
    parse_condition,
    parse_term,
    plain_spelling,
    quote,
    read_expression,
    warn,
)
from symbolic._mdp.arrays import NO_LABELS, Labels
from symbolic._printing import by_position, python_name

from .numbering import Numbering

_NAME_IN_A_SUM = re.compile(rf"(?<!\w)({NAME.pattern})(?!\w|\s*[=!<>])")  # a name that is compared is no rate


class MeasureTerm(NamedTuple):
    """What to take the mean of. It has a name if it is one of the model's measures, or the rate of an event."""

    name: str | None
    expression: sympy.Expr


class _Mention(sympy.Symbol):
    """The name of a measure or an event in a text. Its expression has no words, and so is put in last."""


@dataclass(frozen=True)
class Vocabulary:
    """The names that a user may use.

    Attributes:
        variables: Those of the state, and the decisions.
        parameters: Symbols, and also the functions and indexed symbols that are left open.
        flags: The variables that are 0 or 1.
        measures, rates: By the names of the measures, and of the events.
        names: What some names in text stand for, before all else.
    """

    variables: Collection[sympy.Symbol] = ()
    parameters: Collection[Meaning] = ()
    labels: Labels = NO_LABELS
    flags: Collection[sympy.Symbol] = ()
    measures: Mapping[str, sympy.Expr] = field(default_factory=dict)
    rates: Mapping[str, sympy.Expr] = field(default_factory=dict)
    names: Mapping[str, Meaning] = field(default_factory=dict)

    def with_parameters(self, others: Iterable[sympy.Symbol]) -> "Vocabulary":
        """Return the vocabulary with more parameters, such as those of a policy."""
        known = {name_of(meaning) for meaning in (*self.variables, *self.parameters)}
        new = [symbol for symbol in others if symbol.name not in known]
        return replace(self, parameters=(*self.parameters, *new)) if new else self

    def read_term(self, what: str, written: object, of: str | None = None) -> sympy.Expr:
        """Return an expression, in which a condition counts as 0 or 1. It may be a value `of` a variable."""
        return Reader(self).term(what, written, of)

    def read_measure(self, written: object) -> MeasureTerm:
        """Return a measure or an event's rate by its name, or else an expression."""
        is_a_symbol = isinstance(written, sympy.Symbol) and written not in self.variables
        if (isinstance(written, str) or is_a_symbol) and str(written) in self.measures:
            return MeasureTerm(str(written), self.measures[str(written)])
        if isinstance(written, str):
            return self._measure_in_text(written)
        reader = Reader(self)
        expression = reader.term("the measure", written)
        reader.warn_of_bare_truth_values()
        return MeasureTerm(None, expression)

    def hint_on(self, missing: Collection[sympy.Expr], sizes: Collection[sympy.Symbol]) -> str:
        """Return the end of a line that asks for values. It names what one of these symbols may have been meant for."""
        kinds = dict.fromkeys(map(name_of, self.parameters), "parameter")
        kinds |= dict.fromkeys(self.labels.all_words, "value") | dict.fromkeys(map(name_of, self.variables), "variable")
        for name in sorted(symbol.name for symbol in missing if isinstance(symbol, sympy.Symbol)):
            if name in self.measures:
                return f"; {name} is also a measure, whose expression must be written out in the model"
            if name in self.rates and name not in map(name_of, self.rates[name].free_symbols):
                return f"; {name} is also an event, whose rate must be written out in the model"
        absent = {name_of(symbol) for symbol in missing}
        for symbol in by_position(symbol for symbol in missing if isinstance(symbol, sympy.Symbol)):
            # K beside k is the usual name of a bound.
            others = [name for name in kinds if name not in absent and not (symbol in sizes and len(name) == 1)]
            close = [name for name in others if is_a_slip_for(symbol.name, name)]
            if close:
                meant = nearest(symbol.name, close)
                return f"; if {python_name(symbol.name)} is misspelt, the nearest is the {kinds[str(meant)]} {meant}"
        return ""

    def scope(self) -> Scope:
        """Return the names for one text, or for several that belong together."""
        own = [(name_of(meaning), meaning) for meaning in (*self.variables, *self.parameters)]
        renamed = set(self.names.values())
        named = [(name, meaning) for name, meaning in own if name not in self.names and meaning not in renamed]
        keywords = {python_name(name): meaning for name, meaning in own}
        return Scope(
            named=[*self.names.items(), *named],
            aliases={name: _Mention(name) for name in (*self.rates, *self.measures)} | keywords,
            variables=self.variables,
            flags=[*self.flags, *(_Mention(name) for name, value in self.measures.items() if is_an_indicator(value))],
            words=self.labels.all_words,
        )

    def _measure_in_text(self, text: str) -> MeasureTerm:
        for name in (text, text.strip()):
            if name in self.measures:
                return MeasureTerm(name, self.measures[name])
        for name in (text, text.strip()):
            if name in self.rates:
                if self._kind_of(name) == "variable":
                    _warn_of_two_meanings(name, "the rate of the event", "the variable")
                return MeasureTerm(name, self.rates[name])
        alike = [name for name in self.measures if plain_spelling(name) == plain_spelling(text)]
        is_like_a_name = text.strip().replace(" ", "_").isidentifier()
        reader = Reader(self)
        try:
            expression = reader.term("the measure", text)
            if not reader.new_symbols or not (alike or is_like_a_name):
                self._warn_of_hidden_names(text)
                return MeasureTerm(None, expression)
        except InputError:
            is_a_condition = any(f" {keyword} " in f" {text} " for keyword in ("and", "or", "not", "if", "in", "is"))
            is_known = reader.knows(text.strip())
            if not alike and (is_a_condition or is_known or not is_like_a_name):
                raise
        if len(alike) > 1:
            raise InputError(f"{quote(text)} may be any of the measures {', '.join(alike)}: write its name exactly")
        if not alike:
            raise self._unknown_measure(text)
        return MeasureTerm(alike[0], self.measures[alike[0]])

    def _warn_of_hidden_names(self, text: str) -> None:
        """Within an expression, a variable or a parameter hides the measure or the event of its name."""
        for name in dict.fromkeys(_NAME_IN_A_SUM.findall(text)):
            hidden = self.measures if name in self.measures else self.rates
            kind = self._kind_of(name)
            if kind and name in hidden and name_of(hidden[name]) != name:
                other = "the measure" if hidden is self.measures else "the rate of the event"
                _warn_of_two_meanings(name, f"the {kind}", other)

    def _kind_of(self, name: str) -> str | None:
        """Return whether a name is that of a variable or of a parameter, if it can stand for a number."""
        if name in map(name_of, self.variables):
            return None if name in self.labels else "variable"
        return "parameter" if name in map(name_of, self.parameters) else None

    def _unknown_measure(self, text: str) -> InputError:
        close = nearest(text, [*self.rates, *map(name_of, self.variables)], cutoff=0.6)
        hint = f", and the nearest other name is {close}" if close else ""
        return InputError(f"unknown measure {quote(text)}; the model has {', '.join(self.measures) or 'none'}{hint}")


def _warn_of_two_meanings(name: str, taken: str, other: str) -> None:
    warn(UserWarning(f"{name} stands for {taken} here, and not for {other} of that name: rename one of them"))


def name_of(meaning: Meaning) -> str:
    return str(getattr(meaning, "name", meaning))


class Reader:
    """Reads expressions that belong together. It notes where one is a bare True or False, as `j == 2` is in Python."""

    def __init__(self, vocabulary: Vocabulary, is_declaring: bool = False) -> None:
        self.vocabulary = vocabulary
        self._is_declaring = is_declaring
        self._scope: Scope | None = None
        self._bare: list[str] = []

    @property
    def scope(self) -> Scope:
        if self._scope is None:
            self._scope = self.vocabulary.scope()
        return self._scope

    @property
    def new_symbols(self) -> list[sympy.Symbol]:
        """Those that only the texts so far have named."""
        return self.scope.new_symbols

    def knows(self, name: str) -> bool:
        return name in self.scope.declared

    def term(self, what: str, written: object, of: str | None = None) -> sympy.Expr:
        """Return an expression, in which a condition counts as 0 or 1. It may be a value `of` a variable."""
        labels = self.vocabulary.labels
        if of is not None and of in labels:
            return self._named_value(what, written, of)
        if isinstance(written, str):
            return self._number_the_words(what, written, parse_term(what, written, self.scope))
        if _is_a_truth_value(written):
            self._bare.append(f"{what} is always {bool(written)}")
        return self._number_the_words(what, written, self._in_its_symbols(_read_sympy(what, written)))

    def condition(self, event: str, written: object) -> Boolean:
        """Return the condition under which an event happens."""
        what = f"the condition of {event}"
        if isinstance(written, str):
            return self._number_the_words(what, written, parse_condition(what, written, self.scope))
        if _is_a_truth_value(written):
            if not written:  # True is the default
                self._bare.append(f"{event} never happens, since its condition is False")
            return sympy.S(bool(written))
        _refuse_a_function(what, written, example="k > 0 and k < K")
        if not is_condition(written):
            raise InputError(f"{what} must be one such as i < n or Eq(i, n), not {quote(written)}")
        return self._number_the_words(what, written, in_plain_terms(event, written))

    def warn_of_bare_truth_values(self) -> None:
        if self._bare:
            advice = "for i == n, write sympy.Eq(i, n); for i != n, sympy.Ne; or write the expression as text"
            warn(UserWarning(f"{', and '.join(self._bare)}: {advice}"))

    def _named_value(self, what: str, written: object, name: str) -> sympy.Expr:
        labels = self.vocabulary.labels
        if isinstance(written, str):
            if {written, written.strip()} & set(labels.words(name)):
                return sympy.Integer(labels.number(name, written))
            return self._number_the_words(what, written, parse_term(what, written, self.scope), name)
        _refuse_a_function(what, written)
        if not isinstance(written, sympy.Expr):
            raise InputError(f"{what} must be {labels.listing(name)}, not {quote(written)}")
        return self._number_the_words(what, written, self._in_its_symbols(_read_sympy(what, written)), name)

    def _number_the_words(
        self, what: str, written: object, expression: sympy.Basic, of: str | None = None
    ) -> sympy.Basic:
        """Return what was read, with a number for each word."""
        is_text = isinstance(written, str)
        if not is_text and not self.vocabulary.labels:
            return expression
        numbering = Numbering(self.vocabulary.labels, frozenset(map(name_of, self.vocabulary.variables)), is_text)
        with mistakes_in(what, str(written)):
            if of is None:
                expression = numbering.plain(expression)
            else:
                expression = numbering.value_of(of, expression, may_be_open=not self._is_declaring)
        measures, rates = self.vocabulary.measures, self.vocabulary.rates
        mentions = {
            name: (measures if name.name in measures else rates)[name.name] for name in expression.atoms(_Mention)
        }
        expression = expression.xreplace(mentions)
        return in_plain_terms(what, expression) if is_condition(expression) else _read_sympy(what, expression)

    def _in_its_symbols(self, expression: sympy.Expr) -> sympy.Expr:
        """Return the expression with the model's symbol in place of another of that name.

        That holds for a variable, and for a parameter without assumptions, as those of a text are.
        """
        if self._is_declaring or expression.is_Rational:
            return expression
        known = self.vocabulary.parameters
        plain = {symbol: sympy.Symbol(symbol.name) for symbol in expression.atoms(sympy.Symbol) if symbol not in known}
        twins = {symbol: twin for symbol, twin in plain.items() if twin in known and type(symbol) is sympy.Symbol}
        return in_the_variables(expression.xreplace(twins), self.vocabulary.variables)


def read_term(what: str, written: object) -> sympy.Expr:
    """Return an expression outside any model. A condition counts as 0 or 1."""
    return Vocabulary().read_term(what, written) if isinstance(written, str) else _read_sympy(what, written)


def _read_sympy(what: str, written: object) -> sympy.Expr:
    if isinstance(written, bool | np.bool_):
        return sympy.Integer(int(written))
    _refuse_a_function(what, written)
    return _in_normal_form(read_expression(what, indicator(written)))


def _in_normal_form(expression: sympy.Expr) -> sympy.Expr:
    """Return the expression as SymPy leaves it after any further step, so that it equals what its text gives."""
    while any(map(_would_change, expression.atoms(sympy.Mul, sympy.Piecewise))):
        expression = expression.replace(_would_change, _rebuild)
    return expression


def _would_change(part: sympy.Basic) -> bool:
    """factor() leaves 2*(a + b), and cases within cases are not always joined at once."""
    is_factored = part.is_Mul and len(part.args) == 2 and part.args[0].is_Rational and part.args[1].is_Add
    is_nested = isinstance(part, sympy.Piecewise) and any(case.is_Piecewise for case, _ in part.args)
    return bool(is_factored or is_nested) and _rebuild(part) != part


def _rebuild(part: sympy.Basic) -> sympy.Basic:
    if isinstance(part, sympy.Piecewise) and part.args[-1].cond is sympy.true and part.args[-1].expr.is_Piecewise:
        return sympy.Piecewise(*part.args[:-1], *part.args[-1].expr.args)
    return part.func(*part.args)


def _refuse_a_function(what: str, written: object, example: str = "mu * min(k, c)") -> None:
    if callable(written) and not isinstance(written, sympy.Basic):
        raise InputError(f'{what} cannot be a function: write its expression as text, such as "{example}", or in SymPy')


def _is_a_truth_value(written: object) -> bool:
    return isinstance(written, bool | np.bool_) or written is sympy.true or written is sympy.false


def refuse_twins(symbols: Iterable[sympy.Symbol], variables: Collection[sympy.Symbol]) -> None:
    """Refuse a symbol that has a variable's name but other assumptions, and so is not that variable."""
    names = {variable.name for variable in variables}
    for symbol in symbols:
        if symbol.name in names and symbol not in variables:
            raise InputError(
                f"two different symbols are named {symbol.name}: make it once, and use that one throughout"
            )


def in_the_variables(expression: sympy.Expr, variables: Collection[sympy.Symbol]) -> sympy.Expr:
    """Return the expression with each variable in place of any other symbol of its name."""
    by_name = {variable.name: variable for variable in variables}
    twins = {symbol: by_name[symbol.name] for symbol in expression.atoms(sympy.Symbol) if symbol.name in by_name}
    # SymPy may have relied on the sign of a twin, and we know none for the variable.
    refuse_twins((twin for twin in twins if twin.is_zero is not None or twin.is_even is not None), variables)
    return expression.xreplace(twins)
