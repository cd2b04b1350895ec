"""Audits of `sweep` on any model. In doubles the points are solved together, and in the other precisions one by one."""

import functools
from fractions import Fraction
from typing import Any

import sympy

from numeric._verify.reference import Restated, Undefined, best_policy, fraction_of
from symbolic._api import bound_model_of, policy_for
from symbolic._input import InputError

from .audit import Audit, Reference
from .ways import Findings, Way

_FACTORS = tuple(sympy.Rational(tenths, 10) for tenths in (10, 9, 7, 11, 13))
_DISCOUNT = Fraction(1, 3)
_TOGETHER = Way("usual", "float")  # in which even a small model has its points solved at once


def sweeps(audit: Audit) -> Findings:
    """Sweep a parameter of the rates if there is one, and else any."""
    if audit.is_bounded:
        audit.require_a_direct_solve()
    rates = sympy.Tuple(*(event.rate for event in audit.declaration.events))
    movable = sorted((symbol for symbol, value in audit.real_parameters.items() if value), key=rates.has, reverse=True)
    if not movable:
        return
    symbol, given = movable[0], next(iter(audit.policies))
    values = [audit.real_parameters[symbol] * factor for factor in _FACTORS[: None if audit.is_bounded else 2]]
    restated_at = functools.cache(
        lambda value, top=None: Restated(bound_model_of(audit.model.subs({symbol: value})), top)
    )
    if audit.declaration.is_discrete and audit.is_bounded:
        values = [value for value in values if _has_chances(restated_at, value)]
    names = [given, "optimal"] if audit.is_bounded and audit.declaration.decisions else [given]
    for name in reversed(names):
        asked = _sweep, f"sweep of {symbol} under {name}", name, symbol, values, restated_at
        yield from audit.in_turn(*asked)
        if audit.is_a_specimen and audit.is_bounded and _TOGETHER in audit.ways:
            yield from audit.in_one_way(_TOGETHER, *asked)
    if audit.is_bounded:
        question = f"sweep of {symbol} under {given}, with the {audit.discount_text(_DISCOUNT)}"
        yield from audit.in_one_way(audit.ways[0], _discounted_sweep, question, given, symbol, values[:2], restated_at)


def _has_chances(restated_at: Any, value: sympy.Rational) -> bool:
    """Return whether the chances of every choice still make a law at this value."""
    try:
        model = restated_at(value)
        for state in model.states:
            for choice in model.choices(state):
                model.outcome(state, choice)
    except (Undefined, InputError):
        return False
    return True


def _sweep(audit: Audit, way: Way, name: str, symbol: sympy.Symbol, values: list[Any], restated_at: Any) -> Findings:
    values = values if way.precision == "float" else values[:2]
    measures = audit.declaration.measures
    quantities = ["profit", *measures] + ["stationary", "policy"] * audit.is_bounded
    table = audit.ask.sweep(audit.model, {symbol: values}, audit.written(name), quantities, way.precision)
    for row, value in enumerate(values):
        if name in audit.policies:
            reference = _under_a_given(audit, way, name, functools.partial(restated_at, value))
        else:
            reference = Reference(restated_at(value), table["policy"][row])
            best = reference.model.chain(best_policy(*reference))
            yield way.number(f"the best profit at {value}", table["profit"][row], best.profit, reference.model.noise)
        (model, policy), chain = reference, reference.chain
        yield way.number(f"profit at {value}", table["profit"][row], chain.profit, model.noise)
        for measure, expression in model.declaration.measures.items():
            mean = chain.mean(model.values(expression, policy))
            yield way.number(f"{measure} at {value}", table[measure][row], mean, model.noise)
        if audit.is_bounded:
            law = table["stationary"][row]
            yield way.vector(f"stationary at {value}", law, chain.stationary, model.noise, model.states, False)


def _under_a_given(audit: Audit, way: Way, name: str, restated: Any) -> Reference:
    policy = policy_for(audit.model, audit.policies[name]).mapped(audit.bound_model.in_its_terms)
    if audit.is_bounded:
        return Reference(restated(), restated().policy_of(policy))
    return audit.long_cut(restated, lambda cut: cut.policy_of(policy), audit.result(name, way))


def _discounted_sweep(
    audit: Audit, way: Way, name: str, symbol: sympy.Symbol, values: list[Any], restated_at: Any
) -> Findings:
    policy = audit.policies[name]
    table = audit.ask.sweep(
        audit.model, {symbol: values}, policy, "value", way.precision, **audit.discounting(_DISCOUNT)
    )
    for value, published in zip(values, table["value"], strict=True):
        reference = _under_a_given(audit, way, name, functools.partial(restated_at, value))
        chain = reference.model.for_a_discount(fraction_of(_DISCOUNT)).chain(reference.policy)
        expected = chain.total(chain.rewards, fraction_of(_DISCOUNT))[chain.start]
        yield way.number(f"the value at {value}", published, expected, reference.model.noise)
