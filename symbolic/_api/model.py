"""`Model`: whole variables, guarded events and rewards."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple, TypeAlias

import sympy
from sympy.core.function import AppliedUndef

from symbolic._diagram import Diagram, diagram_of_a_chain, diagram_of_a_model
from symbolic._files import FilePath
from symbolic._formula import read_for, resolved, split_off_unknowns, substitution
from symbolic._input import (
    ByName,
    InputError,
    Name,
    Pairs,
    PlainSignature,
    Scalar,
    as_expression,
    infinity_in,
    named_values,
    quote,
)
from symbolic._interchange import (
    Array,
    GivenArrays,
    LayoutName,
    chain_as_prism,
    declare_arrays,
    model_as_prism,
    save_model,
)
from symbolic._mdp import (
    Assignment,
    BoundModel,
    Condition,
    Declaration,
    Event,
    InducedChain,
    Policy,
    PolicyOfModel,
    Reader,
    StateLike,
    model_latex,
    model_markdown,
    model_text,
    read_declaration,
    read_model_policy,
    read_solved_policy,
    require_a_price,
    solved_policy_in,
    symbolic_policy,
)
from symbolic._printing import as_document, by_position, find_symbol, python_name, read_width

from .chain import Chain
from .model_chains import ModelChain
from .quasi_birth_death import QuasiBirthDeath
from .under import chain_under

AllowedValues: TypeAlias = str | Iterable[Scalar]
ValuesByVariable: TypeAlias = Mapping[str, AllowedValues] | Mapping[sympy.Symbol, AllowedValues]
Expressions: TypeAlias = Mapping[str, Scalar | Condition] | Mapping[sympy.Symbol, Scalar | Condition]


class Model:
    """A Markov model with rewards. Every other name in it is a parameter.

    An expression or a condition is text in Python's notation, such as "mode == on and k > 0", or else SymPy's.

    Args:
        states: Each variable with its values: a range such as "0..K" or (0, K), both ends included, or a list of
            words or of whole numbers. An end may use earlier variables, and one range may end at inf.
        events: Each an `Event`.
        decisions: Each with a range, a list of words, or a list of its choices. Ends and choices may use the state.
        reward: The rate of reward, beside what the events earn.
        measures: Names, each with an expression whose mean is wanted. A condition counts as 0 or 1.
        start: A state. Only those that some policy reaches from it are kept.
        level: An expression in the state that no event changes by more than one. By default, levels are found.
        policies: Names, each with an expression in the state for each decision.
        title: What its table and its file are headed with.
        discrete: Whether time goes in steps. An event's rate is then its chance in a step, and with the chance that
            is left the state stays. The reward is that of a step.

    Example:
        >>> from symbolic import Event, Model
        >>> events = [Event("rho", {"k": "k + 1"}, when="k < 2"), Event("k", {"k": "k - 1"})]
        >>> queue = Model({"k": "0..2"}, events, measures={"jobs": "k"})
        >>> queue.under().mean("jobs").factor()
        jobs = 2·ρ·(1 + ρ)/(ρ^2 + 2·ρ + 2)
    """

    __signature__ = PlainSignature()

    def __init__(
        self,
        states: ValuesByVariable,
        events: Iterable[Event],
        decisions: ValuesByVariable | None = None,
        reward: Scalar = 0,
        measures: Mapping[str, Scalar | Condition] | None = None,
        start: StateLike | None = None,
        level: Scalar | None = None,
        policies: Mapping[str, Expressions] | None = None,
        title: str = "",
        discrete: bool = False,
    ) -> None:
        self._declared = read_declaration(
            states, events, decisions, reward, measures, start, level, policies, title, discrete=discrete
        )
        self._values: Assignment = {}
        self._unlisted: frozenset[sympy.Symbol] = frozenset()

    @classmethod
    def from_generators(
        cls,
        generators: Array,
        rewards: Array | None = None,
        measures: Mapping[str, Scalar | Condition] | None = None,
        start: StateLike | None = None,
        *,
        layout: LayoutName | None = None,
        s_indices: Array | None = None,
        a_indices: Array | None = None,
    ) -> Model:
        """The model of a generator matrix, or of one for each choice, with rates of reward.

        It reads its arguments as `from_probabilities` does. A diagonal may be left 0.

        >>> from symbolic import Model
        >>> Model.from_generators([[-1, 1], [3, -3]], rewards=[0, 8]).under().profit().expr
        2
        """
        given = GivenArrays(generators, rewards, False, layout, s_indices, a_indices)
        return model_of(declare_arrays(given, measures, start), cls)

    @classmethod
    def from_probabilities(
        cls,
        probabilities: Array,
        rewards: Array | None = None,
        measures: Mapping[str, Scalar | Condition] | None = None,
        start: StateLike | None = None,
        *,
        layout: LayoutName | None = None,
        s_indices: Array | None = None,
        a_indices: Array | None = None,
    ) -> Model:
        """The model in discrete time of a matrix of probabilities, or of one for each choice.

        Its variable is s, and its decision a. They count from 0, unless labels or a dict's keys name them.

        Args:
            probabilities: Of NumPy, SciPy, pandas or SymPy, or in lists or dicts. Each row sums to 1.
            rewards: For each state; or each choice and state, where −inf forbids the choice; or each transition.
            measures, start: As for any Model, in s and a.
            layout: "sleepwake" is P[a, s, t] with R[a, s], and the default. "quantecon" is P[s, a, t] with R[s, a],
                and "mdptoolbox" is P[a, s, t] with R[s, a]. Rewards on transitions have the axes of P.
            s_indices, a_indices: The state and the choice of each row, where there is one row for each such pair.

        Example:
            >>> from symbolic import Model
            >>> weather = {"dry": {"dry": 0.9, "wet": 0.1}, "wet": {"dry": 0.5, "wet": 0.5}}
            >>> Model.from_probabilities(weather).under().mean("s == wet").expr
            1/6
        """
        given = GivenArrays(probabilities, rewards, True, layout, s_indices, a_indices)
        return model_of(declare_arrays(given, measures, start), cls)

    @property
    def discrete(self) -> bool:
        """Whether time goes in steps."""
        return self._declared.is_discrete

    @functools.cached_property
    def _instance(self) -> BoundModel:
        # A value may use other parameters, and then follows their values. One that uses its own symbol keeps it.
        endless = {symbol: value for symbol, value in self._values.items() if value is sympy.oo}
        finite = {symbol: value for symbol, value in self._values.items() if symbol not in endless}
        return BoundModel.of(self._declared, resolved(finite, may_use_itself=True) | endless)

    @property
    def title(self) -> str:
        """The title that it was given, or an empty one."""
        return self._declared.title

    @property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        """The symbols that still need a value."""
        return self._instance.parameters

    @property
    def values(self) -> Mapping[sympy.Symbol, sympy.Expr]:
        """Each parameter of the declaration with its value: itself, where it has no other."""
        given = {**self._instance.numbers, **self._instance.expressions}
        return MappingProxyType(
            {symbol: given.get(symbol, symbol) for symbol in self._declared.parameters if symbol not in self._unlisted}
        )

    def subs(self, *values: ByName, **named: Scalar) -> Model:
        """The model with numbers or expressions for some parameters. A new value goes over an earlier one."""
        known = symbols_of(self)
        with_unknowns, pairs = split_off_unknowns(named_values(values, named), self._declared.unknowns, known)
        reader = Reader(replace(self._declared.vocabulary, measures={}, rates={}).with_parameters(known))
        new: Assignment = {}
        for name, value in pairs:
            symbol = parameter_of(self, name)
            if symbol in new:
                raise InputError(f"{python_name(symbol.name)} is given twice")
            is_endless = symbol in self._declared.sizes and infinity_in(value) == 1
            if not is_endless and isinstance(value, str | sympy.Expr):
                value = reader.term(python_name(symbol.name), value)
            new[symbol] = sympy.oo if is_endless else as_expression(read_for(symbol, value))
        model = model_of(self._declared.mapped(with_unknowns) if with_unknowns else self._declared)
        model._values = {symbol: value for symbol, value in (self._values | new).items() if value != symbol}
        model._unlisted = self._unlisted.difference(new)
        return model

    def under(self, policy: PolicyOfModel | None = None) -> QuasiBirthDeath:
        """The chain under a policy: one of the model's by name, an expression for each decision, or a choice a state.

        A result of `numeric` stands for its policy, and "symbolic" gives each state's decision a symbol. With one
        variable that moves by one, the chain is also a BirthDeath, and its bound may stay a symbol.
        """
        return chain_under(induced_chain_of(self, policy))

    def diagram(self, policy: PolicyOfModel | None = None) -> Diagram:
        """The transition diagram under a policy, as for `under`. Without one, the rates keep their decisions.

        Sizes and thresholds may be symbols. It shows at most 60 states and 200 arrows, with dots for the rest.
        """
        if policy is None and self._declared.decisions:
            return diagram_of_a_model(self._instance, {})
        return diagram_of_a_chain(induced_chain_of(self, policy))

    def save(self, path: FilePath) -> None:
        """Write a model file, from which `numeric.load` gives an equal model. Refuse a model that it would not.

        >>> import numeric
        >>> from symbolic import Event, Model
        >>> switch = Model({"up": "0..1"}, [Event("mu", {"up": "1 - up"})]).subs(mu="1/3")
        >>> switch.save("switch.toml")
        >>> numeric.load("switch.toml") == switch
        True
        """
        # Values that make a special case are no parameters of it, so they go into its declaration.
        special = {symbol: self._values[symbol] for symbol in self._unlisted}
        values = {symbol: value for symbol, value in self._values.items() if symbol not in special}
        save_model(path, self._declared.with_values(special), values)

    def prism(self, policy: PolicyOfModel | None = None) -> str:
        """The text of the model for PRISM and Storm; with a policy, of its chain. The profit is R{"profit"} [LRA]."""
        if policy is None and self._declared.decisions:
            return model_as_prism(self._instance)
        return chain_as_prism(induced_chain_of(self, policy))

    def latex(self, standalone: bool = False, width: str | None = None) -> str:
        """The table of its events, as a fragment or a whole document, for a column of this width."""
        fragment = model_latex(self._instance.written_out, read_width(width))
        return as_document(fragment, width=read_width(width)) if standalone else fragment

    def markdown(self, width: str | None = None) -> str:
        """The table of its events, in Markdown."""
        return model_markdown(self._instance.written_out, read_width(width))

    def __repr__(self) -> str:
        return model_text(self._instance.written_out)

    def _repr_markdown_(self) -> str:
        return self.markdown()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._instance.written_out == other._instance.written_out

    def __hash__(self) -> int:
        return hash(self._instance.written_out)


def model_of(declaration: Declaration, kind: type[Model] = Model) -> Model:
    """Return the model of a declaration, without any values."""
    model = object.__new__(kind)
    model._declared = declaration
    model._values = {}
    model._unlisted = frozenset()
    return model


def bound_model_of(model: Model) -> BoundModel:
    """Return the model's declaration and its numbers."""
    return model._instance


def with_unlisted_values(model: Model, **named: Scalar) -> Model:
    """Return a special case of the model. Results do not list these values among its parameters."""
    special = model.subs(**named)
    special._unlisted = frozenset(special._values.keys() - model._values.keys())
    return special


def parameter_of(model: Model, name: Name) -> sympy.Symbol:
    """Return the parameter of this name, whether or not it has a value."""
    known = symbols_of(model)
    symbol = find_symbol(name, {*known, *model._declared.states, *model._declared.decisions})
    if symbol in model._declared.decisions:
        words = model._declared.labels.words(symbol.name)
        example = f'{{"{symbol}": "{words[-1] if words else "x"}"}}'
        advice = "" if words else ", where x is a new parameter that you may set or sweep"
        raise InputError(
            f"{quote(name)} is a decision, and no parameter: set it in a policy, such as {example}{advice}"
        )
    if symbol in model._declared.states:
        raise InputError(f"{quote(name)} is a variable of the state, and no parameter: results list all its values")
    if symbol not in known:
        names = ", ".join(python_name(other.name) for other in by_position(known - model._unlisted))
        raise InputError(f"{quote(name)} is no parameter of this model, which has {names or 'none'}")
    return symbol


def priced(model: Model, name: Name) -> tuple[Model, sympy.Symbol]:
    """Return the model with a price left open, and that price. Refuse a parameter that is no price."""
    price = parameter_of(model, name)
    opened = model.subs({price: price})
    require_a_price(opened._instance.declaration, price)
    return opened, price


def symbols_of(model: Model) -> set[sympy.Symbol]:
    """Return all that `subs` takes, whether or not it has a value."""
    in_values = set().union(*(value.free_symbols for value in model._values.values()))
    return {*model._declared.parameters, *in_values} - {*model._declared.states, *model._declared.decisions}


def listed_symbols(model: Model) -> list[sympy.Symbol]:
    """Return the parameters of its `values`, and then those that only their values brought in."""
    return [*model.values, *by_position(symbols_of(model).difference(model._declared.parameters))]


def followers_of(model: Model, symbol: sympy.Symbol) -> Assignment:
    """Return the parameters whose values are written in this one, each with every other value put in."""
    others = {key: value for key, value in model._values.items() if key != symbol and value is not sympy.oo}
    if not any(value.has(symbol) for value in others.values()):
        return {}
    return {key: value for key, value in resolved(others, may_use_itself=True).items() if value.has(symbol)}


def policy_for(model: Model, written: object) -> Policy:
    """Return a policy as a user wrote it, in the parameters as they were declared."""
    is_symbolic = isinstance(written, str) and written.strip().lower() == "symbolic"
    if is_symbolic and written not in model._declared.policies:
        return symbolic_policy(model._instance)
    solved = solved_policy_in(written, tuple(symbol.name for symbol in model._declared.states))
    if solved is not None:
        return read_solved_policy(model._instance, solved)
    return read_model_policy(model._declared, written, symbols_of(model))


def induced_chain_of(model: Model, written: object) -> InducedChain:
    """Return the model under a policy, without building its chain yet."""
    policy = policy_for(model, written)
    return InducedChain(model._instance, policy.mapped(model._instance.in_its_terms), _ModelAndPolicy(model, policy))


class _ModelAndPolicy(NamedTuple):
    model: Model
    policy: Policy

    def chain(self) -> ModelChain:
        return chain_under(induced_chain_of(self.model, self.policy))

    def with_values(self, pairs: Pairs) -> InducedChain:
        """Some of the values may be for symbols of the policy alone."""
        known = symbols_of(self.model)
        own = set().union(*(value.free_symbols for value in self.policy.expressions))
        own -= {*known, *self.model._declared.states}
        of_the_policy: Pairs = []
        of_the_model: Pairs = []
        for name, value in pairs:
            is_a_symbol = not isinstance(name, AppliedUndef | sympy.FunctionClass | sympy.Indexed)
            is_own = own and is_a_symbol and find_symbol(name, known | own) in own
            (of_the_policy if is_own else of_the_model).append((name, value))
        policy = self.policy.mapped(substitution(of_the_policy, [], own)) if of_the_policy else self.policy
        return induced_chain_of(self.model.subs(of_the_model), policy)

    def with_an_open_price(self, name: Name) -> tuple[InducedChain, sympy.Symbol]:
        model, price = priced(self.model, name)
        if sympy.Tuple(*self.policy.expressions).has(price):
            raise InputError(f"{python_name(price.name)} is no price here, since the policy has it")
        return induced_chain_of(model, self.policy), price


def declared_as(chain: Chain) -> tuple[Model, Policy] | None:
    """Return the model and the policy that a chain came from, if it came from one."""
    origin = chain._source.origin if isinstance(chain, ModelChain) else None
    return origin if isinstance(origin, _ModelAndPolicy) else None


def with_symbols_for(model: Model, parameters: Iterable[sympy.Symbol]) -> Model:
    """Return the model without the numbers of some parameters."""
    return model.subs(
        {symbol: symbol for symbol in parameters if model.values[symbol].is_number and model.values[symbol].is_finite}
    )
