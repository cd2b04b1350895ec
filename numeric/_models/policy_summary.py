"""The policy of a model in a few lines, at any size."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import sympy

from symbolic._input import as_expression
from symbolic._models import Declaration, Rows
from symbolic._printing import OneLinePrinter, text_name

_MOST_RULES = 4
_MOST_RUNS = 4


def described(declaration: Declaration, rows: Rows) -> str:
    """`rows` has each state with its decisions."""
    if not declaration.decisions:
        return "there is nothing to decide"
    for name, policy in declaration.policies.items():
        if not any((rows.value(value) - rows.columns[symbol]).signs().any() for symbol, value in policy.items()):
            return f"{name}, in every state"
    return "\n".join(line for symbol in declaration.decisions for line in _rules(declaration, rows, symbol))


def _rules(declaration: Declaration, rows: Rows, symbol: sympy.Symbol) -> Iterator[str]:
    """Each time the expression that explains the most states that are left. The first, 'otherwise', is said last."""
    taken, allowed, show = (
        rows.columns[symbol],
        declaration.decisions[symbol],
        lambda value: OneLinePrinter().doprint(rows.with_numbers(value)),
    )
    named = [policy[symbol] for policy in declaration.policies.values()]
    common = [as_expression(value) for value, _ in Counter(taken.values().tolist()).most_common(_MOST_RULES)]
    simplest = sorted(dict.fromkeys((*common, *named, *declaration.states, *allowed)), key=sympy.count_ops)
    fits = {value: (rows.value(value) - taken).signs() == 0 for value in simplest}
    rows.forget()
    default = next(iter(allowed)) if fits[next(iter(allowed))].any() else max(fits, key=lambda value: fits[value].sum())
    left = ~fits[default]
    for _ in range(_MOST_RULES):
        best = max(fits, key=lambda value: (fits[value] & left).sum())
        if (fits[best] & left).any():
            yield f"{show(symbol)} = {show(best)} {_where(declaration, rows, fits[best] & left)}"
            left &= ~fits[best]
    if left.any():
        least, most = (show(as_expression(end(taken[left].values()))) for end in (min, max))
        yield f"{_span(show(symbol), least, most)} {_where(declaration, rows, left)}"
    yield f"{show(symbol)} = {show(default)} {'in every state' if fits[default].all() else 'otherwise'}"


def _where(declaration: Declaration, rows: Rows, chosen: np.ndarray) -> str:
    names = [text_name(symbol.name) for symbol in declaration.states]
    states = np.stack([rows.columns[symbol].numerators for symbol in declaration.states], axis=1)
    starts, ends = (np.flatnonzero(np.diff(chosen, prepend=False, append=False))[at::2] for at in (0, 1))
    if len(names) == 1 and len(starts) <= _MOST_RUNS:
        return "where " + ", or ".join(
            _span(names[0], states[a, 0], states[b - 1, 0]) for a, b in zip(starts, ends, strict=True)
        )
    low, high = states[chosen].min(axis=0), states[chosen].max(axis=0)
    box = " and ".join(map(_span, names, low, high))
    inside = ((low <= states) & (states <= high)).all(axis=1)
    return (
        f"where {box}" if (inside == chosen).all() else f"in {chosen.sum():,} of the {inside.sum():,} states with {box}"
    )


def _span(name: str, low: object, high: object) -> str:
    return f"{name} = {low}" if low == high else f"{low} ≤ {name} ≤ {high}"
