"""Audits of `improve` and `tune` on any model."""

import sympy
from flint import fmpq

from numeric._results import Choice, State
from numeric._verify.reference import Restated
from symbolic._api import bound_model_of, policy_for

from .audit import Audit
from .ways import Findings, Way, same

_TENTHS = (9, 10, 7)  # of a parameter's value


def greedy_step(audit: Audit) -> Findings:
    if not audit.declaration.decisions:
        return
    if audit.is_bounded:
        audit.require_a_direct_solve()
    name = list(audit.policies)[-1]
    yield from audit.in_one_way(audit.finest, _greedy_step, f"one greedy step from {name}", name)


def _greedy_step(audit: Audit, way: Way, name: str) -> Findings:
    """No choice may beat the new policy's: by the drift of the old gains, and then against the old potentials."""
    improved = audit.ask.improve(audit.model, audit.written(name), way.precision)
    model, policy = audit.reference(name, audit.result(name, way))
    chain = model.chain(policy)
    gains, potentials = chain.gains(chain.rewards), chain.potentials
    doubt = model.noise * (1 + max(map(abs, (*gains, *potentials))))
    last_listed = audit.result(name, way).states[-1]
    taken = dict(zip(improved.states, improved.policy, strict=True))

    for place, state in enumerate(model.states):
        if state not in taken or (not audit.is_bounded and model.level(state) > model.level(last_listed)):
            continue

        def score(choice: Choice, state: State = state, place: int = place) -> tuple[fmpq, fmpq]:
            outcome = model.outcome(state, choice)
            return outcome.drift(gains, place), outcome.reward + outcome.drift(potentials, place)

        drift, worth = score(taken[state])
        for choice in model.choices(state):
            other_drift, other_worth = score(choice)
            if other_drift > drift + doubt or (other_drift >= drift - doubt and other_worth > worth + doubt):
                yield same(f"the choice in {state}", taken[state], choice)
    new = audit.reference("improved", improved)
    yield way.number("the profit after the step", improved.profit, new.chain.profit, new.model.noise)


def best_value(audit: Audit) -> Findings:
    audit.require_a_direct_solve()
    for symbol in [symbol for symbol, value in audit.real_parameters.items() if value][:1]:
        name = next(iter(audit.policies))
        yield from audit.in_one_way(audit.finest, _best_value, f"the best {symbol} under {name}", name, symbol)


def _best_value(audit: Audit, way: Way, name: str, symbol: sympy.Symbol) -> Findings:
    policy = policy_for(audit.model, audit.policies[name]).mapped(audit.bound_model.in_its_terms)
    values = [audit.real_parameters[symbol] * tenths / 10 for tenths in _TENTHS]
    models = [Restated(bound_model_of(audit.model.subs({symbol: value}))) for value in values]
    profits = [model.chain(model.policy_of(policy)).profit for model in models]
    tuned = audit.ask.tune(audit.model, {symbol: values}, audit.written(name), way.precision)
    yield way.number("the best profit", tuned.objective, max(profits), models[0].noise)
    yield way.number("the profit at the best value", tuned.evaluation.profit, max(profits), models[0].noise)
