"""`Model`: bounded variables, guarded events and rewards."""

import functools
import itertools
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import sympy
from sympy.core.function import AppliedUndef

from symbolic._formula import read_for, resolved, split_off_unknowns, substitution
from symbolic._input import ByName, InputError, Scalar, as_expression, named_values, quote
from symbolic._printing import as_document, by_position, find_symbol, python_name, read_width

from .choices import PolicyOfModel, read_model_policy
from .display import model_latex, model_markdown, model_text
from .events import Condition, Declaration, Event, mapped_parts, read_declaration, with_policy
from .prism import as_prism
from .quasi_birth_death import QuasiBirthDeath
from .under_a_policy import Controlled, chain_under

Range: TypeAlias = tuple[Scalar, Scalar]


class Model:
    """Any finite Markov model with rewards. Every other symbol in it is a parameter.

    Args:
        states: Each variable with its range, both ends included. An end may use earlier variables.
        events: Each an `Event`.
        decisions: Each with a tuple for its range, or a list of its choices. Both may use the state.
        reward: The rate of reward, beside what the events earn.
        measures: Names, each with an expression whose mean is wanted. A condition counts as 0 or 1.
        start: A state. Only those that some policy reaches from it are kept.
        level: An expression in the state that no event changes by more than one. By default, levels are found.
        policies: Names, each with an expression in the state for each decision.

    Example:
        >>> import sympy
        >>> from symbolic import Event, Model
        >>> k, rho = sympy.symbols("k rho")
        >>> queue = Model({k: (0, 2)}, [Event(rho, {k: k + 1}, when=k < 2), Event(k, {k: k - 1})], measures={"jobs": k})
        >>> queue.under().mean("jobs").factor()
        jobs = 2·ρ·(1 + ρ)/(ρ^2 + 2·ρ + 2)
    """

    def __init__(
        self,
        states: Mapping[sympy.Symbol, Range],
        events: Iterable[Event],
        decisions: Mapping[sympy.Symbol, Range | list[Scalar]] | None = None,
        reward: Scalar = 0,
        measures: Mapping[str, Scalar | Condition] | None = None,
        start: Mapping[sympy.Symbol, Scalar] | None = None,
        level: Scalar | None = None,
        policies: Mapping[str, Mapping[sympy.Symbol, Scalar]] | None = None,
    ) -> None:
        self._declared = read_declaration(states, events, decisions, reward, measures, start, level, policies)
        self._values: dict[sympy.Symbol, sympy.Expr] = {}

    @functools.cached_property
    def _declaration(self) -> Declaration:
        """With the values put in."""
        return self._declared.mapped(self._put_in)

    @property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        """The symbols that still need a value."""
        return self._declaration.parameters

    def subs(self, *values: ByName, **named: Scalar) -> "Model":
        """The model with numbers or expressions for some parameters. A new value goes over an earlier one."""
        known, variables = symbols_of(self), {*self._declared.states, *self._declared.decisions}
        put_in, pairs = split_off_unknowns(named_values(values, named), self._declared.expressions, known)
        new: dict[sympy.Symbol, sympy.Expr] = {}
        for name, value in pairs:
            if (symbol := find_symbol(name, known | variables)) in variables or symbol not in known:
                raise InputError(
                    f"{quote(name)} is no parameter of this model, which has "
                    f"{', '.join(python_name(each.name) for each in by_position(known)) or 'none'}"
                )
            if symbol in new:
                raise InputError(f"{python_name(symbol.name)} is given twice")
            new[symbol] = as_expression(read_for(symbol, value, bool(symbol.is_integer)))
        model = object.__new__(Model)
        model._declared = self._declared.mapped(put_in) if put_in else self._declared
        model._values = {symbol: value for symbol, value in (self._values | new).items() if value != symbol}
        return model

    def under(self, policy: PolicyOfModel | None = None) -> QuasiBirthDeath:
        """The chain under a policy: one of the model's by name, an expression for each decision, or a tuple a state.

        With one variable that moves by one, it is also a BirthDeath, and its bound may stay a symbol.
        """
        return chain_under(controlled(self, policy))

    def prism(self, policy: Mapping[sympy.Symbol, Scalar] | str | None = None) -> str:
        """The text of the model for PRISM and Storm; with a policy, of its chain. The profit is R{"profit"} [LRA]."""
        if policy is None:
            return as_prism(self._declaration)
        source = controlled(self, policy)
        if not isinstance(source.policy, dict):
            raise InputError("PRISM needs a policy as expressions, and not as a list")
        source.transitions  # noqa: B018 (it checks the policy)
        return as_prism(with_policy(self._declaration, source.policy))

    def latex(self, standalone: bool = False, width: str | None = None) -> str:
        """The table of its events, as a fragment or a whole document, for a column of this width."""
        fragment = model_latex(self._declaration, read_width(width))
        return as_document(fragment, width=read_width(width)) if standalone else fragment

    def markdown(self, width: str | None = None) -> str:
        """The same in Markdown."""
        return model_markdown(self._declaration, read_width(width))

    def __repr__(self) -> str:
        return model_text(self._declaration)

    def _repr_markdown_(self) -> str:
        return self.markdown()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._declaration == other._declaration

    def __hash__(self) -> int:
        return hash(tuple(self._declaration.expressions))

    @functools.cached_property
    def _resolved(self) -> dict[sympy.Symbol, sympy.Expr]:
        """A value may use other parameters, and then follows their values. One that uses its own symbol keeps it."""
        return resolved(self._values, may_use_itself=True)

    def _put_in(self, value: sympy.Basic) -> sympy.Basic:
        found = value.xreplace(self._resolved)
        if found.has(sympy.zoo, sympy.nan):
            raise InputError(f"{quote(value)} divides by zero at these values")
        return found


def declaration_of(model: Model) -> Declaration:
    return model._declaration


def symbols_of(model: Model) -> set[sympy.Symbol]:
    """All that `subs` takes, whether or not it has a value."""
    return {*model._declared.parameters, *(symbol for value in model._values.values() for symbol in value.free_symbols)}


def controlled(model: Model, policy: Any) -> Controlled:
    read = read_model_policy(model._declared, policy)
    valued = {symbol: model._put_in(value) for symbol, value in read.items()} if isinstance(read, dict) else read
    return Controlled(model._declaration, valued, functools.partial(_with_more_values, model, read))


def _with_more_values(model: Model, policy: Any, pairs: list[tuple[Any, Any]]) -> QuasiBirthDeath:
    """Some may be for symbols of the policy alone."""
    known = symbols_of(model)
    own = controlled(model, policy).symbols - known
    is_own = [
        bool(own) and not isinstance(name, AppliedUndef | sympy.FunctionClass) and find_symbol(name, known | own) in own
        for name, _ in pairs
    ]
    if any(is_own):
        policy = mapped_parts(policy, substitution(itertools.compress(pairs, is_own), [], own))
    return model.subs([pair for pair, skipped in zip(pairs, is_own, strict=True) if not skipped]).under(policy)


def value_in(model: Model, symbol: sympy.Symbol) -> sympy.Expr:
    return model._put_in(symbol)
