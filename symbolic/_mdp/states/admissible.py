"""What a model asks of the symbols that are still open in it.

With numbers, a negative rate, a move out of the ranges and a choice that is not allowed are refused at once. Where
that hangs on a symbol, it becomes a condition of every formula.
"""

from collections.abc import Iterable, Iterator

import numpy as np
import sympy
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symbolic._formula import Bound, Gate, birth_bound, has_the_sign_of, is_whole
from symbolic._input import STEPS, as_expression, quote
from symbolic._mdp.arrays import Rows
from symbolic._mdp.language import Declaration, Span

from .policies import allowed_text
from .state_space import EventEffects, StateSpace


def admit_outcomes(gate: Gate, space: StateSpace, outcomes: EventEffects, state_of_pair: np.ndarray) -> None:
    """Record that no event has a negative rate, and that none leaves the ranges."""
    first_states: dict[sympy.Expr, int] = {}
    for rates in outcomes.rates:
        is_open = rates.is_open()
        for rate, place in zip(rates[is_open].values(), state_of_pair[is_open].tolist(), strict=True):
            first_states.setdefault(rate, place)
    names = {
        rate: f"the rate {rate} out of {space.state_text(first_states[rate])}" for rate in extreme_rates(first_states)
    }
    gate.record(birth_bound(name, rate) for rate, name in names.items())
    for rate, reason in outcomes.barred:
        gate.require_of_the_model(sympy.Eq(rate, 0), reason)


def extreme_rates(rates: Iterable[sympy.Expr]) -> list[sympy.Expr]:
    """Return the rates less those that lie between two others, as λ − 2ν does between λ − ν and λ − 3ν."""
    kept = []
    families: dict[tuple[sympy.Expr, ...], dict[sympy.Expr, sympy.Expr]] = {}  # each rate by its ratio of coefficients
    for rate in rates:
        terms = [term.as_coeff_Mul() for term in sympy.Add.make_args(rate)]
        if len(terms) != 2:
            kept.append(rate)
            continue
        (first_size, first), (second_size, second) = sorted(terms, key=lambda term: sympy.default_sort_key(term[1]))
        families.setdefault((first, second, sympy.sign(first_size)), {}).setdefault(second_size / first_size, rate)
    for family in families.values():
        kept += dict.fromkeys([family[min(family)], family[max(family)]])
    return kept


def admit_decisions(gate: Gate, declaration: Declaration, rows: Rows) -> None:
    """Record that each decision in some rows is allowed, where it or its choices are open."""
    for symbol, allowed in declaration.decisions.items():
        columns = [rows.value(part) for part in (symbol, *allowed)]
        is_open = np.any([column.is_open() for column in columns], axis=0)
        open_rows = zip(*(map(as_expression, column[is_open].values()) for column in columns), strict=True)
        for taken, *values in dict.fromkeys(open_rows):
            admit_choice(gate, symbol, taken, Span(*values) if isinstance(allowed, Span) else values)


def admit_choice(gate: Gate, symbol: sympy.Symbol, taken: sympy.Expr, allowed: Span | list[sympy.Expr]) -> None:
    """Record that a decision may take a value."""
    if may_lie_between_choices(taken):
        low, high = allowed if isinstance(allowed, Span) else (sympy.Min(*allowed), sympy.Max(*allowed))
        if not gate.proves((taken >= low) & (taken <= high)):
            gate.record([Bound(f"the decision {symbol}", taken, low, high, whole=False).at({})])
        return
    reason = f"{symbol} must be {allowed_text(allowed, lambda part: part)}, not {quote(taken)}"
    for test in choice_tests(symbol, taken, allowed):
        gate.require_of_the_model(test, reason, is_evident=is_a_name(taken))


def choice_tests(symbol: sympy.Symbol, taken: sympy.Expr, allowed: Span | list[sympy.Expr]) -> Iterator[Boolean]:
    """Yield the conditions under which a decision may take a value."""
    if isinstance(allowed, Span):
        yield from (taken >= allowed.low, taken <= allowed.high)
    elif may_lie_between_choices(taken):
        yield from (taken >= sympy.Min(*allowed), taken <= sympy.Max(*allowed))
    else:
        yield sympy.Or(*(sympy.Eq(taken, value) for value in allowed))
    if isinstance(allowed, Span) and not may_lie_between_choices(taken):
        yield is_whole(taken)
    yield has_the_sign_of(symbol, taken)


def may_lie_between_choices(taken: sympy.Expr) -> bool:
    """Return whether a decision varies smoothly with a symbol. It may then be any number between its choices."""
    jumps = [*taken.atoms(sympy.Rel), *taken.atoms(*STEPS) - taken.atoms(sympy.Min, sympy.Max, sympy.Abs)]
    smooth_part = taken.xreplace({jump: sympy.Dummy(integer=True) for jump in jumps})
    return not all(symbol.is_integer for symbol in smooth_part.free_symbols)


def is_a_name(taken: sympy.Expr) -> bool:
    """Return whether a decision goes by a name of its own, such as d_1 or d(k). Its range then needs no saying."""
    return taken.is_Symbol or isinstance(taken, AppliedUndef)
