"""Audits of a model that is too large for a direct solve. Its published numbers go into the equations that define them.

The equations are the restated model's, in exact arithmetic. Each must hold as well as the digits of its terms allow.
"""

import random
from collections.abc import Mapping, Sequence
from typing import Any

from flint import fmpq

from numeric._verify.claims import TooLarge
from numeric._verify.reference import (
    NOISE,
    ZERO,
    ChoiceOutcome,
    Column,
    Restated,
    Undefined,
    dot,
    exactly,
    in_brief,
    largest,
    relative_error,
)
from symbolic._api import induced_chain_of

from .audit import Audit
from .ways import Finding, Findings, Way

_MOST_BALANCED_STATES = 50_000  # a state's balance needs all the others
_SAMPLED_STATES = 2_000
_MOST_SAMPLED_CHOICES = 20_000
_UNDERFLOW = fmpq(1, 10**290)
_SHARE_OF_THE_LARGEST = fmpq(1, 1000)  # an entry near a change of sign is only as good as the vector's large ones


def finite(number: Any) -> fmpq:
    """Return a published number as a fraction."""
    value = exactly(number)
    if isinstance(value, float):
        raise TooLarge("a value is beyond the range of doubles")
    if value is None:
        raise Undefined("a state has no value")
    return value


def balance(audit: Audit, way: Way, name: str) -> Findings:
    result = audit.result(name, way)
    if len(result.states) > _MOST_BALANCED_STATES:
        raise TooLarge(f"checked only up to {_MOST_BALANCED_STATES:,} states")
    model, law = audit.listed, list(map(finite, result.stationary))
    outcomes = list(map(model.outcome, result.states, result.policy))
    inflows, outflows = [ZERO] * len(law), [ZERO] * len(law)
    for place, outcome in enumerate(outcomes):
        for target, rate, _ in outcome.moves:
            if target != place:
                inflows[target] += law[place] * rate
                outflows[place] += law[place] * rate
    for state, inflow, outflow in zip(result.states, inflows, outflows, strict=True):
        yield _vanishes(way, "the balance", inflow - outflow, inflow + outflow + _UNDERFLOW, state)
    yield way.number("the sum of π", sum(law, ZERO), fmpq(1), model.noise)

    means: dict[str, tuple[Any, Column]] = {"profit": (result.profit, [outcome.reward for outcome in outcomes])}
    for measure, expression in model.declaration.measures.items():
        means[measure] = result.means[measure], model.values(expression, result.policy)
    for measure, (mean, values) in means.items():
        slack = relative_error(way.precision) * (dot(law, map(abs, values)) + _UNDERFLOW)
        yield way.number(measure, mean, dot(law, values), model.noise, slack)


def poisson(audit: Audit, way: Way, name: str) -> Findings:
    result, model = _with_one_profit(audit, way, name)
    yield from poisson_residuals(way, result, model, [finite(result.profit)] * len(result.states))


def poisson_residuals(way: Way, result: Any, model: Restated, gains: Column) -> Findings:
    """`gains` has the profit from each state."""
    if model.top is None:
        equation = _ValueEquation(result.potentials)
        for place in _sample(result):
            outcome = model.outcome(result.states[place], result.policy[place])
            yield _vanishes(
                way, "the Poisson equation", *equation.excess(place, outcome, gains[place]), result.states[place]
            )


def optimum(audit: Audit, way: Way) -> Findings:
    result, model = _with_one_profit(audit, way, "optimal")
    dues = dict.fromkeys(_sample(result), finite(result.profit))
    yield from _no_better_choice(way, model, _ValueEquation(result.potentials), dues)


def totals(audit: Audit, way: Way, name: str, discount: fmpq, condition: Any, result: Any) -> Findings:
    """Yield whether f + B v = discount × v in the states that go on, and whether any choice there does better."""
    model, equation = audit.listed.for_a_discount(discount), _ValueEquation(result.values)

    def goes_on(place: int) -> bool:
        return condition is None or not model.value(condition, result.states[place])

    for place in _sample(result):
        state, value = result.states[place], equation.values[place]
        if goes_on(place):
            outcome = model.outcome(state, result.policy[place])
            yield _vanishes(
                way, "the equation of the values", *equation.excess(place, outcome, discount * value), state
            )
        else:
            yield way.number(f"the value in {state}", value, ZERO, ZERO)
    if name == "optimal":
        dues = {place: discount * equation.values[place] for place in filter(goes_on, _sample(result))}
        yield from _no_better_choice(way, model, equation, dues)


class _ValueEquation:
    """f + B v, for published values v."""

    def __init__(self, values: Sequence[Any]) -> None:
        self.values = list(map(finite, values))
        self._floor = largest(self.values) * _SHARE_OF_THE_LARGEST

    def excess(self, place: int, outcome: ChoiceOutcome, due: fmpq) -> tuple[fmpq, fmpq]:
        """Return by how much it exceeds what is due in a state, and the sum of the sizes of its terms."""
        own = abs(self.values[place]) + self._floor
        sizes = sum((move.rate * (abs(self.values[move.target]) + own) for move in outcome.moves), ZERO)
        return outcome.reward + outcome.drift(self.values, place) - due, sizes + abs(outcome.reward) + abs(due)


def _no_better_choice(way: Way, model: Restated, equation: _ValueEquation, dues: Mapping[int, fmpq]) -> Findings:
    tried = 0
    for place, due in dues.items():
        state = model.states[place]
        for choice in model.choices(state):
            excess, size = equation.excess(place, model.outcome(state, choice), due)
            yield _vanishes(way, f"the advantage of {choice}", max(excess, ZERO), size, state)
            tried += 1
        if tried > _MOST_SAMPLED_CHOICES:
            return


def _vanishes(way: Way, what: str, residual: fmpq, size: fmpq, state: object) -> Finding:
    if abs(residual) <= (relative_error(way.precision) + NOISE) * size:
        return True, {}
    return False, {"number": what, "state": state, "residual": in_brief(residual)}


def _with_one_profit(audit: Audit, way: Way, name: str) -> tuple[Any, Restated]:
    """Return a result and its model, unless the profit may depend on the start."""
    result = audit.result(name, way)
    if len(induced_chain_of(audit.model, result.policy).transitions.closed_classes) > 1:
        raise TooLarge("a model with several closed classes is checked only where it can be solved directly")
    return result, audit.listed


def _sample(result: Any) -> list[int]:
    """Return the places of all states, or of the first, the last and some others, in a random order."""
    count = len(result.states)
    return list(dict.fromkeys([0, count - 1, *random.Random(0).sample(range(count), min(count, _SAMPLED_STATES))]))
