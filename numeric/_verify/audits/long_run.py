"""Audits of the long run of any model: `evaluate`, `optimize`, their `at`, and `sensitivities`."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import sympy
from flint import fmpq

from numeric._results import State, WithoutABound
from numeric._verify.reference import NOISE, ZERO, Restated, best_policy, dot, fraction_of, largest, relative_error
from symbolic._api import bound_model_of, parameter_of

from . import large_models
from .audit import FAR_LEVELS, Audit, Reference
from .further_means import Share, further_means
from .ways import Finding, Findings, Way, same

_STEP = sympy.Rational(1, 10**40)  # of a difference quotient


def stationary_law(audit: Audit) -> Findings:
    for name in audit.policies_and_the_best:
        yield from audit.in_each_way(large_models.balance if audit.is_large else _law, _asking(name), name)


def poisson_equation(audit: Audit) -> Findings:
    for name in audit.policies_and_the_best:
        yield from audit.in_each_way(large_models.poisson if audit.is_large else _potentials, _asking(name), name)


def lemma_1(audit: Audit) -> Findings:
    if audit.is_bounded:
        audit.require_a_direct_solve()
    names = audit.policies_and_the_best
    for one, other in zip(names, names[1:] + names[:1], strict=True):
        question = f"{_asking(one)} and {_asking(other)}"
        yield from audit.in_one_way(audit.finest, _difference, question, one, other)


def optimum(audit: Audit) -> Findings:
    if audit.declaration.decisions:
        yield from audit.in_each_way(large_models.optimum if audit.is_large else _optimum, "optimize")


def sensitivities(audit: Audit) -> Findings:
    if audit.is_bounded:
        audit.require_a_direct_solve()
    if audit.real_parameters:
        name = audit.policies_and_the_best[-1]
        slope = functools.cache(functools.partial(_slope, audit))
        yield from audit.in_turn(_sensitivities, f"sensitivities under {name}", name, slope)


def _asking(name: str) -> str:
    return {"optimal": "optimize", "none": "evaluate"}.get(name, f"evaluate under {name}")


def tried_by_at(result: Any, model: Restated) -> list[State]:
    """Return the last state that a result lists, and those of some levels in its tail."""
    if not isinstance(result, WithoutABound):
        return [result.states[-1]]
    return [
        result.states[-1],
        *(state for state in model.states if model.level(state) - result.tail_from in FAR_LEVELS),
    ]


def in_states(values: Sequence[Any], model: Restated, states: Sequence[State]) -> list[Any]:
    return [values[model.places[state]] for state in states]


def lists_its_states(result: Any, model: Restated) -> Finding:
    """Return whether a result has all the states, or all those below its tail."""
    last_level = result.tail_from if isinstance(result, WithoutABound) else math.inf
    listed = [state for state in model.states if model.level(state) <= last_level]
    return same("the states", list(result.states), sorted(listed, key=model.numbered))


def _law(audit: Audit, way: Way, name: str) -> Findings:
    result = audit.result(name, way)
    model, policy = reference = audit.reference(name, result)
    chain, noise = reference.chain, model.noise
    yield lists_its_states(result, model)
    yield same("the policy", list(result.policy), in_states(policy, model, result.states))

    law = in_states(chain.stationary, model, result.states)
    yield way.vector("stationary", result.stationary, law, noise, result.states, may_cancel=False)
    yield way.number("profit", result.profit, chain.profit, noise)
    for measure, expression in model.declaration.measures.items():
        yield way.number(measure, result.means[measure], chain.mean(model.values(expression, policy)), noise)
    for state in tried_by_at(result, model):
        there, place = result.at(state), model.places[state]
        yield same(f"at({state})", (there.state, there.choice), (state, policy[place]))
        yield way.number(f"at({state}).probability", there.probability, chain.stationary[place], noise)
    is_the_last = name == audit.policies_and_the_best[-1]
    if way == audit.finest or (is_the_last and way.method == "as if large" and way.precision == "float"):
        yield from further_means(way, result, model, [Share(policy, chain.stationary)])


def _potentials(audit: Audit, way: Way, name: str) -> Findings:
    result = audit.result(name, way)
    reference = audit.reference(name, result)
    model, chain = reference.model, reference.chain
    if not chain.has_one_closed_class:  # then the equation leaves a constant open in each
        yield from large_models.poisson_residuals(way, result, model, chain.gains(chain.rewards))
        return
    shift = 1 - chain.potentials[model.places[result.states[0]]]
    states = [*result.states, *tried_by_at(result, model)]
    published = [*result.potentials, *(result.at(state).potential for state in tried_by_at(result, model))]
    expected = [value + shift for value in in_states(chain.potentials, model, states)]
    yield way.vector("potentials", published, expected, model.noise, states)


def _difference(audit: Audit, way: Way, one: str, other: str) -> Findings:
    """The two profits are sleepwake's own, and the mean advantage is the reference's."""
    results = audit.result(one, way), audit.result(other, way)
    references = audit.reference(one, results[0]), audit.reference(other, results[1])
    first, second = (reference.chain for reference in references)
    if not first.has_one_closed_class:
        return
    # Two cuts differ in their lengths, and the states at the top have no weight to speak of.
    shared = min(len(first.outcomes), len(second.outcomes))
    leaving = (place for place in range(shared) if any(move.target >= shared for move in second.outcomes[place].moves))
    shared = next(leaving, shared)
    advantages = [first.advantage(place, second.outcomes[place]) for place in range(shared)]
    published = [large_models.finite(result.profit) for result in results]
    noise = references[0].model.noise * (1 + largest(advantages))
    slack = (relative_error(way.precision) + noise) * sum(map(abs, published), ZERO)
    expected = dot(second.stationary[:shared], advantages)
    yield way.number("the difference of the profits", published[1] - published[0], expected, noise, slack)


def _optimum(audit: Audit, way: Way) -> Findings:
    result = audit.result("optimal", way)
    model, policy = reference = audit.reference("optimal", result)
    chain = reference.chain
    yield all(map(model.allows, model.states, policy)), {"number": "a choice that is not allowed"}
    if not chain.has_one_closed_class:
        if audit.is_bounded:
            yield way.number(
                "the best profit", result.profit, model.chain(best_policy(model, policy)).profit, model.noise
            )
        return

    states = [*result.states, *tried_by_at(result, model)]
    published = [*result.margins, *(result.at(state).margin for state in tried_by_at(result, model))]
    leads = []
    for state in states:
        place = model.places[state]
        others = [model.outcome(state, choice) for choice in model.choices(state) if choice != policy[place]]
        leads.append(min((-chain.advantage(place, other) for other in others), default=math.inf))
    yield from certify(way, published, leads, model.noise, states)


def certify(way: Way, published: Sequence[Any], leads: Sequence[Any], noise: fmpq, states: Sequence[State]) -> Findings:
    """Yield whether no lead of the reference is negative, and whether the published ones are the same."""
    doubt = noise * (1 + largest(leads))
    for state, lead in zip(states, leads, strict=True):
        yield not isinstance(lead, fmpq) or lead >= -doubt, {"number": "a better choice", "state": state}
    yield way.vector("margins", published, leads, noise, states)


def _sensitivities(audit: Audit, way: Way, name: str, slope_of: Any) -> Findings:
    reference = audit.reference(name, audit.result(name, way))
    slopes = audit.ask.sensitivities(audit.model, audit.written(name), way.precision)
    published = {parameter_of(audit.model, keyword): slope for keyword, slope in slopes.items()}
    for symbol in audit.real_parameters:
        if published.get(symbol) is not None or audit.is_a_specimen:  # a user's model may have a kink there
            noise = NOISE * (1 + abs(reference.chain.profit))
            yield way.number(f"the slope in {symbol}", published.get(symbol), slope_of(reference, symbol), noise)


def _slope(audit: Audit, reference: Reference, symbol: sympy.Symbol) -> fmpq:
    """Return a difference quotient of the profit, over a very short step."""
    value, (model, policy) = audit.real_parameters[symbol], reference
    step = _STEP * (abs(value) or 1)
    moved = Restated(bound_model_of(audit.model.subs({symbol: value + step})), model.top, model.states, is_rounded=True)
    return (moved.chain(policy).profit - reference.chain.profit) / fraction_of(step)
