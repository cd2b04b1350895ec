"""Audits of what a result with a law gives after solving: `mean`, `marginal` and `rates`."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import sympy
from flint import fmpq

from numeric._verify.reference import ZERO, Column, ListedChoices, Restated, dot, largest

from .ways import Findings, Way, same

_TRIED_LEVELS = 6  # of an unbounded variable


class Share(NamedTuple):
    """A policy, and the probability of being in each state with its choice there. Lots make a law of two."""

    policy: ListedChoices
    law: Column


_Quantity: TypeAlias = Callable[[ListedChoices], Column]
"""From a policy to a number in each state."""


def further_means(
    way: Way, result: Any, model: Restated, shares: list[Share], row: int | None = None, error: fmpq = ZERO
) -> Findings:
    """A result of `law_at` has an entry for each time. Then `row` is that of one, and its law has this `error`."""
    for name, published, quantity in _quantities(result, model):
        columns = [quantity(share.policy) for share in shares]
        expected = sum((dot(share.law, column) for share, column in zip(shares, columns, strict=True)), ZERO)
        entry = published if row is None else published[row]
        yield way.number(name, entry, expected, model.noise, error * max(map(largest, columns)))
    yield same("the events that have rates", sorted(result.rates), sorted(_named_events(model)))


def _quantities(result: Any, model: Restated) -> Iterator[tuple[str, Any, _Quantity]]:
    """Yield the name of each number that is tried, what the result gives for it, and what it is the mean of."""

    def in_each_state(expression: sympy.Basic) -> _Quantity:
        return lambda policy: model.values(expression, policy)

    def rate_of(event: str) -> _Quantity:
        return lambda policy: model.chain(policy).rates_of(event)

    declaration = model.declaration
    numbers = [
        symbol for symbol in (*declaration.states, *declaration.decisions) if symbol.name not in declaration.labels
    ]
    if numbers:
        product = numbers[0] * (numbers[-1] + 1)
        yield f"mean({product})", result.mean(product), in_each_state(product)

    for place, variable in enumerate(declaration.states):
        marginal = result.marginal(variable.name)
        values = {state[place]: model.numbered(state)[place] for state in model.states}
        is_unbounded = variable == declaration.unbounded
        for value, number in list(values.items())[: _TRIED_LEVELS if is_unbounded else None]:
            name = f"marginal({variable.name})[{value}]"
            yield name, marginal[value], in_each_state(sympy.Eq(variable, number, evaluate=False))

    for event in _named_events(model):
        yield f"the rate of {event}", result.rates[event], rate_of(event)


def _named_events(model: Restated) -> list[str]:
    return list(dict.fromkeys(event.name for event in model.declaration.events if event.is_named))
