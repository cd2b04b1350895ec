"""Audits of the formulas of any model's chain. One rate is left a symbol, and `lambdify` then gives it its value."""

import functools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import sympy

from numeric._lambdify import lambdify
from numeric._verify.claims import TooLarge
from numeric._verify.reference import expected_answer, flatten
from symbolic._api import Chain, Question, with_symbols_for
from symbolic._formula import Formula
from symbolic._mdp import space_of

from .audit import Audit
from .ways import Findings, Way

_MOST_STATES = 30
_WAY = Way("usual", 20)


def formulas(audit: Audit) -> Findings:
    if audit.is_bounded and space_of(audit.bound_model).count > _MOST_STATES:
        raise TooLarge(f"checked only up to {_MOST_STATES} states")
    rates = sympy.Tuple(*(event.rate for event in audit.declaration.events))
    point = dict([pair for pair in audit.real_parameters.items() if rates.has(pair[0])][:1])
    if not audit.is_bounded and len(audit.declaration.states) > 1:
        point = {}  # the roots of its tail would take seconds in a symbol
    name = next(iter(audit.policies))
    chain = functools.cache(functools.partial(_chain_in, audit, point))
    for method, arguments in _questions(audit):
        shown = (
            audit.in_words(value) if isinstance(value, sympy.Basic) else str(value) for value in arguments.values()
        )
        words = f"the formula {method}({', '.join(shown)}) under {name}"
        yield from audit.in_one_way(_WAY, _formula, words, chain, method, arguments, point)

    # A symbolic size takes other derivations, which on a user's model may be slow.
    if audit.is_a_specimen and audit.declaration.sizes:
        sizes = {size: audit.model.values[size] for size in audit.declaration.sizes}
        chain = functools.cache(functools.partial(_chain_in, audit, point | sizes))
        words = f"the formula profit() at any size, under {name}"
        yield from audit.in_one_way(_WAY, _formula, words, chain, "profit", {}, point | sizes)


def _chain_in(audit: Audit, symbols: Iterable[sympy.Symbol]) -> Chain:
    """Return the chain of the first policy, with these parameters as symbols."""
    return with_symbols_for(audit.model, symbols).under(next(iter(audit.policies.values())))


def _questions(audit: Audit) -> Iterator[tuple[str, dict[str, Any]]]:
    yield "profit", {}
    if not audit.is_bounded:
        return
    for measure in list(audit.declaration.measures)[:1]:
        yield "mean", {"measure": measure}
    yield "stationary", {}
    yield "potentials", {}
    yield "discounted", {"factor" if audit.declaration.is_discrete else "rate": sympy.Rational(2, 7)}
    yield "time_until", {"condition": audit.conditions[0]}
    yield "chance_of", {"condition": audit.conditions[-1], "before": audit.conditions[0]}
    if audit.declaration.decisions:
        state = audit.restated.states[len(audit.restated.states) // 2]
        yield "advantage", {"state": state, "choice": audit.restated.choices(state)[0]}


def _formula(audit: Audit, way: Way, chain_of: Any, method: str, arguments: dict[str, Any], point: Any) -> Findings:
    question = Question(chain_of(), method, arguments)
    at_numbers = question.with_values(point)
    is_of_the_long_run = method in ("profit", "mean", "stationary", "potentials", "advantage")
    name = next(iter(audit.policies))
    if is_of_the_long_run and audit.is_bounded and not audit.reference(name, None).chain.has_one_closed_class:
        return  # these formulas need one
    expected, noise = expected_answer(at_numbers)
    formula = question.ask()
    assert isinstance(formula, Formula)
    forms = {"as derived": formula}
    if method == "profit" and audit.is_bounded and len(audit.declaration.states) == 1:
        forms["in closed form"] = formula.closed_form()
    for words, form in forms.items():
        published = np.ravel(np.array(lambdify(form, way.precision)(point), dtype=object)).tolist()
        yield way.vector(f"the formula {words}", published, flatten(expected), noise, range(len(published)))
