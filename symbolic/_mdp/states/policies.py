"""A policy of a model as a user gives it, and the decisions that it takes."""

import functools
import re
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import sympy

from symbolic._input import InputError, Scalar, as_expression, in_order, labels_of, quote, without_labels
from symbolic._mdp.arrays import ExactVector, Rows
from symbolic._mdp.language import (
    Assignment,
    Change,
    Declaration,
    Reader,
    Span,
    StateLike,
    as_tuple,
    changed,
    in_the_variables,
    read_term,
    require_a_fit,
    require_a_fit_between,
    whole_state,
)

from .state_space import StateSpace

PolicyOfModel: TypeAlias = (
    str
    | Mapping[sympy.Symbol, Scalar]
    | Mapping[str, Scalar]
    | Mapping[tuple[int, ...], StateLike]
    | Mapping[int, StateLike]
    | Iterable[StateLike]
)
"""The name of one of the model's policies; an expression in the state for each decision; or the choices by state."""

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
        left = dict(zip(self.states, self.choices, strict=True))
        try:
            choices = [left.pop(state) for state in map(tuple, space.array.tolist())]
        except KeyError as missing:
            raise InputError(f"the policy has no choice for the state {missing}") from None
        if left and space.start is None:  # with a start, they may be states that are never reached
            raise InputError(f"the policy has a choice for {next(iter(left))}, which is no state of the model")
        return choices


Policy: TypeAlias = Rule | Listing


def read_model_policy(declaration: Declaration, written: object) -> Policy:
    """Return the policy that a user wrote, in any of the forms of `PolicyOfModel`."""
    if isinstance(written, Rule | Listing):
        return written
    if written is None and not declaration.decisions:
        return Rule({})
    if isinstance(written, str):
        return _from_text(declaration, written)
    if isinstance(written, Mapping):
        is_by_state = written and not any(isinstance(key, str | sympy.Symbol) for key in written)
        return _by_state(declaration, written, written.values()) if is_by_state else _rule(declaration, written)
    if isinstance(written, bytes | Set) or not isinstance(written, Iterable):
        raise _no_policy(declaration, written)
    if labels_of(written):
        return _from_a_table(declaration, written)
    return _listing(declaration, written)


def _listing(declaration: Declaration, written: object) -> Listing:
    choices = in_order("the policy", written)
    return Listing(_read_choices(declaration, choices.tolist() if isinstance(choices, np.ndarray) else choices))  # type: ignore[arg-type]


def _from_a_table(declaration: Declaration, table: object) -> Policy:
    """Return the policy of a DataFrame or a Series. Its labels may name the decisions and the variables."""
    labels = list(map(str, labels_of(table)[-1]))
    decisions, variables = (list(map(str, symbols)) for symbols in (declaration.decisions, declaration.states))
    if not decisions or not set(decisions) <= set(labels):
        return _listing(declaration, table)
    if len(labels_of(table)) == 1:
        return _rule(declaration, dict(table))  # type: ignore[call-overload]

    def columns(names: list[str]) -> object:
        return table.iloc[:, list(map(labels.index, names))]  # type: ignore[attr-defined]

    if not set(variables) <= set(labels):
        return _listing(declaration, columns(decisions))
    states, choices = (np.asarray(without_labels("the policy", columns(names))) for names in (variables, decisions))
    return _by_state(declaration, states.tolist(), choices.tolist())


def _from_text(declaration: Declaration, text: str) -> Policy:
    alike = [name for name in declaration.policies if name.lower() == text.strip().lower()]
    if text in declaration.policies or len(alike) == 1:
        return Rule(declaration.policies[text if text in alike else alike[0]])
    if re.fullmatch(r"[-\d./ ]+(,[-\d./ ]+)+", text):
        return Listing(_read_choices(declaration, map(str.split, text.split(","))))
    raise _no_policy(declaration, text)


def _no_policy(declaration: Declaration, written: object) -> InputError:
    named = "".join(f"{name}, " for name in declaration.policies)
    decisions = ", ".join(map(str, declaration.decisions))
    wanted = f"{named}an expression for each of {decisions}, or the decisions state by state"
    return InputError(f"the policy of this model must be {wanted if decisions else 'left out'}, not {quote(written)}")


def _rule(declaration: Declaration, written: object) -> Rule:
    reader = Reader()
    values = reader.assignment("the policy", written, declaration.decisions)
    reader.warn_of_bare_truth_values()
    return Rule(changed(values, lambda value: in_the_variables(value, declaration.states)))


def _by_state(declaration: Declaration, keys: Iterable[object], choices: Iterable[object]) -> Listing:
    variables = [symbol.name for symbol in declaration.states]
    states = [whole_state("a state of the policy", key, variables) for key in keys]
    if len(set(states)) < len(states):
        raise InputError("the policy has two choices for one state")
    return Listing(_read_choices(declaration, choices), states)


def _read_choices(declaration: Declaration, written: Iterable[object]) -> list[ListedChoice]:
    choices = (each if type(each) is tuple else as_tuple("a choice", each, declaration.decisions) for each in written)
    return [
        tuple(value if type(value) is int else read_term("a decision", value) for value in choice) for choice in choices
    ]


def decided(declaration: Declaration, space: StateSpace, policy: Policy) -> Rows:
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
    gaps = [(taken - rows.value(each)).signs() for each in allowed]
    if isinstance(allowed, Span):
        fits = (gaps[0] >= 0) & (gaps[1] <= 0)
        if taken.whole() is None:
            fits &= np.array([bool(as_expression(value).is_integer) for value in taken.values()])
    else:
        fits = np.any(np.equal(gaps, 0), axis=0)
    if not fits.all():
        row = rows.describe(int(np.argmin(fits)))
        raise InputError(f"{what} has {row}, but {symbol} must be {allowed_text(allowed, rows.with_numbers)}")

    whole = taken.whole()
    if whole is None:
        require_a_fit(symbol, set(taken.values()))
    else:
        require_a_fit_between(symbol, whole, whole)


def allowed_text(allowed: Span | list[sympy.Expr], change: Change) -> str:
    """Return the values that a decision may take, in words."""
    shown = list(map(change, allowed))
    return f"a whole number from {shown[0]} to {shown[1]}" if isinstance(allowed, Span) else f"one of {shown}"
