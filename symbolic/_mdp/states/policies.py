"""A policy of a model as a user gives it, and the decisions that it takes."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, TypeAlias

import numpy as np
import sympy

from symbolic._input import InputError, Scalar, as_expression, quote
from symbolic._mdp.arrays import ExactVector, Lookup, Rows
from symbolic._mdp.language import (
    Assignment,
    Change,
    Declaration,
    Span,
    StateLike,
    changed,
    require_a_fit,
    require_a_fit_between,
)

from .state_space import StateSpace


class ResultWithAPolicy(Protocol):
    """A result of `numeric`, which stands for its policy."""

    def _solved_policy(self, variables: tuple[str, ...]) -> object: ...


PolicyOfModel: TypeAlias = (
    str
    | ResultWithAPolicy
    | Mapping[sympy.Symbol, Scalar]
    | Mapping[str, Scalar]
    | Mapping[tuple[int, ...], StateLike]
    | Mapping[tuple[int | str, ...], StateLike]
    | Mapping[int, StateLike]
    | Iterable[StateLike]
)
"""The name of one of the model's policies, an expression for each decision, the choices by state, or a result."""

ListedChoice: TypeAlias = tuple[int | sympy.Expr, ...]


@dataclass(frozen=True)
class Rule:
    """An expression in the state for each decision."""

    values: Assignment

    @property
    def expressions(self) -> list[sympy.Expr]:
        return list(self.values.values())

    def mapped(self, change: Change) -> "Rule":
        return Rule(changed(self.values, change))

    def columns(self, declaration: Declaration, space: StateSpace) -> list[ExactVector]:
        """Return each decision's value in each state."""
        return list(map(space.rows.value, self.values.values()))


@dataclass(frozen=True)
class Listing:
    """A choice for each state: of `states`, or else of all the states in their order."""

    choices: list[ListedChoice]
    states: list[tuple[int, ...]] | None = None

    @functools.cached_property
    def expressions(self) -> list[sympy.Expr]:
        return [value for choice in set(self.choices) for value in choice if isinstance(value, sympy.Expr)]

    def mapped(self, change: Change) -> "Listing":
        new = {value: change(value) for value in self.expressions if not value.is_Rational}
        if not new:
            return self
        return replace(self, choices=[tuple(new.get(value, value) for value in choice) for choice in self.choices])

    def columns(self, declaration: Declaration, space: StateSpace) -> list[ExactVector]:
        """Return each decision's value in each state."""
        choices = self.mapped(space.rows.with_numbers)._in_order(space)
        count = len(declaration.decisions)
        if len(choices) != space.count or any(len(choice) != count for choice in choices):
            raise InputError(f"the policy must list {count} decision(s) for each of {space.count:,} states")
        return list(map(ExactVector.of, zip(*choices, strict=True)))

    def _in_order(self, space: StateSpace) -> list[ListedChoice]:
        if self.states is None:
            return self.choices
        state_text = functools.partial(space.rows.labels.state_text, space.variables)
        left = dict(zip(self.states, self.choices, strict=True))
        try:
            choices = [left.pop(state) for state in map(tuple, space.array.tolist())]
        except KeyError as missing:
            raise InputError(f"the policy has no choice for the state {state_text(*missing.args)}") from None
        if left and space.start is None:  # with a start, they may be states that are never reached
            raise InputError(
                f"the policy has a choice for {state_text(next(iter(left)))}, which is no state of the model"
            )
        return choices


Policy: TypeAlias = Rule | Listing


def rows_under(declaration: Declaration, space: StateSpace, policy: Policy) -> Rows:
    """Return each state with its decisions, which must be allowed there."""
    columns = policy.columns(declaration, space)
    rows = space.rows.with_columns(dict(zip(declaration.decisions, columns, strict=True)))
    return allowed_rows(declaration, rows, "the policy")


def allowed_rows(declaration: Declaration, rows: Rows, what: str) -> Rows:
    """Return the rows, unless one has a decision that is not allowed in its state."""
    for symbol, allowed in declaration.decisions.items():
        # A decision that is left open is checked as it gets a value.
        is_open = np.zeros(rows.count, dtype=bool)
        for expression in (symbol, *allowed):
            is_open |= rows.value(expression).is_open()
        _require_allowed(rows[np.flatnonzero(~is_open)] if is_open.any() else rows, symbol, allowed, what)
    return rows


def _require_allowed(rows: Rows, symbol: sympy.Symbol, allowed: Span | list[sympy.Expr], what: str) -> None:
    taken = rows.columns[symbol]
    gaps = [(taken - rows.value(choice)).signs() for choice in allowed]
    if isinstance(allowed, Span):
        fits = (gaps[0] >= 0) & (gaps[1] <= 0)
        if taken.whole() is None:
            fits &= np.array([bool(as_expression(value).is_integer) for value in taken.values()])
    else:
        fits = np.any(np.equal(gaps, 0), axis=0)
    if not fits.all():
        row = int(np.argmin(fits))
        raise InputError(f"{what} has {rows.describe(row)}, but {symbol} must be {_wanted(rows, row, symbol, allowed)}")

    whole = taken.whole()
    if whole is None:
        require_a_fit(symbol, set(taken.values()))
    else:
        require_a_fit_between(symbol, whole, whole)


def _wanted(rows: Rows, row: int, symbol: sympy.Symbol, allowed: Span | list[sympy.Expr]) -> str:
    """Return the values that a decision may take. Those that come from tables are shown as they are in this row."""
    words = rows.labels.words(symbol.name)
    if not sympy.Tuple(*allowed).has(Lookup):
        return allowed_text(allowed, rows.with_numbers, words)
    values = [rows[np.array([row])].value(choice).values()[0] for choice in allowed]
    listed = range(values[0], values[1] + 1) if isinstance(allowed, Span) else dict.fromkeys(values)
    return f"one of {quote([rows.labels.word(symbol.name, value) for value in listed])} there"


def allowed_text(allowed: Span | list[sympy.Expr], change: Change | None = None, words: Sequence[str] = ()) -> str:
    """Return the values that a decision may take, as a message shows them."""
    if words:
        return f"one of {', '.join(words)}"
    shown = list(allowed if change is None else map(change, allowed))
    return f"a whole number from {shown[0]} to {shown[1]}" if isinstance(allowed, Span) else f"one of {shown}"
