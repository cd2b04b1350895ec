"""Audits of the best policy under limits."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import sympy
from flint import fmpq, fmpq_mat

from numeric._results import Choice, State
from numeric._verify.reference import (
    ZERO,
    Column,
    ListedChoices,
    Restated,
    as_sympy,
    best_mean,
    best_policy,
    dot,
    in_brief,
    largest,
    relative_error,
)
from symbolic._input import InputError, without_warnings

from .audit import Audit
from .further_means import Share, further_means
from .large_models import finite
from .ways import Findings, Way, same

_STATES_FOR_MORE_LIMITS = 8  # with more, one limit takes long enough
_CLEAR_DIFFERENCE = fmpq(1, 10**6)


class _Limit(NamedTuple):
    name: str
    measure: sympy.Expr
    side: int
    bound: fmpq

    @property
    def keyword(self) -> str:
        return "at_most" if self.side > 0 else "at_least"


def limits(audit: Audit) -> Findings:
    """Try a limit from above, one from below, and two at once. Without a bound, try one."""
    for own in _of_a_finite_model(audit) if audit.is_bounded else _of_an_unbounded_model(audit):
        question = "optimize with " + " and ".join(f"{limit.keyword} {limit.name} = {limit.bound}" for limit in own)
        yield from audit.in_turn(_constrained_optimum, question, own)


def _of_a_finite_model(audit: Audit) -> Iterator[list[_Limit]]:
    """Each bound lies between the means of the free optimum and of another policy."""
    model = audit.restated
    free = best_policy(model, tuple(model.choices(state)[0] for state in model.states))
    measures = model.declaration.measures

    def towards(other: ListedChoices, names: Sequence[str]) -> list[_Limit]:
        means = ([model.chain(own).mean(model.values(measures[name], own)) for own in (free, other)] for name in names)
        between = (_between(name, measures[name], *ends) for name, ends in zip(names, means, strict=True))
        return [limit for limit in between if limit is not None]

    def farthest(direction: sympy.Expr) -> ListedChoices:
        return best_policy(model, free, functools.partial(model.value, direction))

    for side in (1, -1):
        alone = (towards(farthest(-side * measure), [name]) for name, measure in measures.items())
        yield from itertools.islice(filter(None, alone), 1)
        if len(model.states) > _STATES_FOR_MORE_LIMITS:
            return
    together = towards(farthest(-sympy.Add(*measures.values())), list(measures))
    if len(together) > 1:
        yield together[:2]


def _of_an_unbounded_model(audit: Audit) -> Iterator[list[_Limit]]:
    """The limit is on a decision, since one on the level could ask for a reward that rises with it."""
    if audit.is_a_specimen and len(audit.declaration.states) > 1:  # with phases it takes seconds
        return
    decisions = [symbol for symbol in audit.declaration.decisions if symbol.name not in audit.declaration.labels]
    for decision, name in itertools.product(decisions[:1], audit.policies):
        try:
            with without_warnings():
                means = [finite(audit.result(own, audit.finest).mean(decision)) for own in ("optimal", name)]
        except InputError as reason:
            audit.why_unchecked = str(reason)
            continue
        if (limit := _between(decision.name, decision, *means)) is not None:
            yield [limit]
            return


def _between(name: str, measure: sympy.Expr, free: fmpq, other: fmpq) -> _Limit | None:
    """Return a limit with a short bound about halfway from the free optimum's mean to another, if they differ."""
    if abs(other - free) <= _CLEAR_DIFFERENCE * (1 + abs(free)):
        return None
    scale = 2 ** int(10 / abs(other - free)).bit_length()
    return _Limit(name, measure, 1 if other < free else -1, fmpq(((free + other) / 2 * scale).floor(), scale))


def _constrained_optimum(audit: Audit, way: Way, limits: list[_Limit]) -> Findings:
    """The policy must keep the limits, and earn what its multipliers prove that no policy within them exceeds."""
    keywords: dict[str, dict[str, sympy.Expr]] = {limit.keyword: {} for limit in limits}
    for limit in limits:
        keywords[limit.keyword][limit.name] = as_sympy(limit.bound)
    result = audit.ask.optimize(audit.model, way.precision, **keywords)
    model, policy = audit.reference("optimal", result)
    noise, mixture = model.noise, _mixture(model, policy, result, limits)
    yield len(result.lots) <= len(limits), {"number": "the states with lots", "given": len(result.lots)}
    yield bool(mixture), {"number": "no mixture of its choices meets the limits"}
    if not mixture:
        return

    def mean_of(values_under: Callable[[ListedChoices], Column]) -> fmpq:
        return sum((share * model.chain(own).mean(values_under(own)) for own, share in mixture.items()), ZERO)

    for name, measure, side, bound in limits:
        mean = mean_of(functools.partial(model.values, measure))
        yield side * (mean - bound) <= noise * (1 + abs(bound)), {"number": name, "given": in_brief(mean)}
    profit = mean_of(lambda own: model.chain(own).rewards)
    yield way.number("profit", result.profit, profit, noise)
    for name, measure in model.declaration.measures.items():
        yield way.number(name, result.means[name], mean_of(functools.partial(model.values, measure)), noise)
    yield from _law(way, result, model, mixture)
    yield from _multipliers(way, result, model, policy, limits, profit)


def _law(way: Way, result: Any, model: Restated, mixture: dict[ListedChoices, fmpq]) -> Findings:
    shares = [Share(own, [share * chance for chance in model.chain(own).stationary]) for own, share in mixture.items()]
    law = [sum(probabilities, ZERO) for probabilities in zip(*(share.law for share in shares), strict=True)]
    listed = [law[model.places[state]] for state in result.states]
    yield way.vector("stationary", result.stationary, listed, model.noise, result.states, may_cancel=False)
    yield from further_means(way, result, model, shares)
    for state, chances in result.lots:
        place = model.places[state]
        for choice, published in chances.items():
            if law[place]:
                time = sum((share.law[place] for share in shares if share.policy[place] == choice), ZERO)
                yield way.number(f"the probability of {choice} at {state}", published, time / law[place], model.noise)


def _multipliers(
    way: Way, result: Any, model: Restated, policy: ListedChoices, limits: list[_Limit], profit: fmpq
) -> Findings:
    prices = [finite(result.multipliers[limit.name]) for limit in limits]
    yield min(prices) >= 0, {"number": "multiplier", "given": in_brief(min(prices))}
    if len(limits) == 1:
        yield same("the multiplier", result.multiplier, result.multipliers[limits[0].name])

    def charged(state: State, choice: Choice) -> fmpq:
        excesses = [side * (model.value(measure, state, choice) - bound) for _, measure, side, bound in limits]
        return model.outcome(state, choice).reward - dot(prices, excesses)

    ceiling = best_mean(model, policy, charged)
    size = 1 + dot(prices, [abs(limit.bound) + largest(model.values(limit.measure, policy)) for limit in limits])
    holds = ceiling - profit <= (2 * relative_error(way.precision) + model.noise) * size
    details = {
        "number": "the most that its multipliers allow",
        "given": in_brief(profit),
        "expected": in_brief(ceiling),
    }
    yield holds, details


def _mixture(model: Restated, policy: ListedChoices, result: Any, limits: list[_Limit]) -> dict[ListedChoices, fmpq]:
    """Return plain policies with the choices of a result, in the shares that meet some limits; or none.

    As many limits are met as there are further choices, and those with a price come first.
    """
    places = [model.places[state] for state, _ in result.lots]
    plain = [
        tuple(dict(zip(places, choices, strict=True)).get(place, own) for place, own in enumerate(policy))
        for choices in itertools.product(*(chances for _, chances in result.lots))
    ]
    further = sum(len(chances) - 1 for _, chances in result.lots)
    met = sorted(limits, key=lambda limit: not result.multipliers[limit.name])[:further]
    for own in itertools.combinations(plain, len(met) + 1):
        means = [[model.chain(one).mean(model.values(limit.measure, one)) for one in own] for limit in met]
        system = fmpq_mat([[1] * len(own), *means])
        if system.det():
            shares = system.solve(fmpq_mat([[1], *([limit.bound] for limit in met)])).entries()
            if min(shares) >= 0:
                return dict(zip(own, shares, strict=True))
    return {}
