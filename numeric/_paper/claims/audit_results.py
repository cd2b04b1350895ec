"""Every number of every public result, in every arithmetic, against the paper's model solved directly."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import fields
from fractions import Fraction
from typing import Any

import numpy as np

from numeric._arithmetic import FlintNumber, Precision, as_double, quietly
from numeric._center_sweep import CenterPlan
from numeric._data_center import (
    BREAKDOWN,
    MEANS,
    VECTORS,
    Alternative,
    Breakdown,
    Evaluation,
    Optimum,
    PriceBounds,
    WakePrices,
    evaluate,
    optimize,
    price_bounds,
    prices,
    sensitivities,
)
from numeric._markov import BirthDeathProblem, ChainEvaluation
from numeric._paper.reference import AUDITED, IDLE, LONG, VERY_LONG, Decisions, Direct, Trial, printed_c, printed_levels
from numeric._solver_choice import OPTIMAL
from numeric._sweep import run_sweep
from numeric._verify import Findings, TooLarge, claim
from symbolic._api import BirthDeath, describe

from .audit_formulas import AUDIT

_MOST_PRICED_FINELY = 30  # above this m, prices are audited in doubles alone


def compare(case: Trial, result: Any, expected: Mapping[str, Any], **details: Any) -> Findings:
    """Each attribute; and its JSON too."""
    keys = result.to_dict()
    for name, value in expected.items():
        published, written = getattr(result, name), keys[name]
        holds = case.matches(published, value)
        yield holds and _is_written(published, written), {"number": name, **details}


def _is_written(value: Any, written: Any) -> bool:
    if isinstance(written, list):
        return len(value) == len(written) and all(map(_is_written, value, written))
    return float(written) == value if isinstance(value, float) else written == (None if value is None else str(value))


def _among(numbers: Mapping[str, Any], kind: Any) -> dict[str, Any]:
    return {field.name: numbers[field.name] for field in fields(kind) if field.name in numbers}


@claim(
    "evaluation",
    "Ours: every number of evaluate, for the data centre and for a BirthDeath, is that of a direct solve.",
    "",
    known=(*AUDITED, IDLE, LONG),
    **AUDIT,
)
def evaluation(case: Trial) -> Findings:
    p = case.setting.scenario.values
    for policy in case.setting.few_policies:
        direct, levels = case.solve(policy), printed_levels(p, case.n, policy)
        numbers, expected_slopes = direct.numbers(case.R), direct.sensitivities(case.R)
        rates = [level.birth for level in levels[:-1]], [level.death for level in levels[1:]]
        chain = BirthDeath(*rates, [p["R"] * level.death - level.cost for level in levels])
        of_the_chain = numbers | {"realization_factors": [a - b for a, b in itertools.pairwise(numbers["potentials"])]}
        for precision in case.precisions:
            details = {"policy": policy, "precision": precision}
            result = quietly(evaluate, case.center, policy, precision)
            yield result.policy == policy, details
            yield from compare(case, result, _among(numbers, Evaluation), **details)
            yield from compare(case, result.breakdown, _among(numbers, Breakdown), **details)
            slopes = quietly(sensitivities, case.center, policy, precision)
            for name, slope in expected_slopes.items():
                yield case.matches(slopes[name], slope), {"number": f"the sensitivity to {name}", **details}
            as_a_chain = quietly(BirthDeathProblem(describe(chain)).solve, precision)
            yield from compare(case, as_a_chain, _among(of_the_chain, ChainEvaluation), **details)


def _best_decision(case: Trial, direct: Direct, j: int, R: FlintNumber) -> int:
    """By Lemma 1, on the margin of a direct solve. Of tied decisions, the least."""
    waking_cost = -printed_c(case.p, 0)
    awake = case.m if case.waking_cost < 0 else j
    return awake * (case.sign(j * direct.margin(j, R) - (awake - j) * waking_cost) > 0)


def is_certified(case: Trial, policy: Decisions, R: FlintNumber) -> bool:
    return all(d == _best_decision(case, case.solve(policy), j, R) for j, d in enumerate(policy, 1))


@claim(
    "optimum",
    "Ours: the margins of a direct solve certify the policy of optimize, and its other numbers are right.",
    "",
    known=(*AUDITED, IDLE, LONG),
    **AUDIT,
)
def optimum(case: Trial) -> Findings:
    setting, R = case.setting, case.R
    best, theta = setting.optimum.policy, setting.optimum.best_threshold
    yield is_certified(case, best, R), {"policy": best}
    for policy in case.policies:
        yield case.no_worse(best, policy, R), {"policy": best, "better_policy": policy}
    profit = case.solve(setting.threshold(theta)).profit(R)
    for other in {*setting.thresholds, max(theta - 1, 1), min(theta + 1, case.m + 1)} - {theta}:
        lead = case.sign(profit - case.solve(setting.threshold(other)).profit(R))
        yield lead >= (other < theta), {"best_threshold": theta, "better_threshold": other}
    numbers = case.solve(best).numbers(R)
    for precision in case.precisions:
        result = quietly(optimize, case.center, precision)
        yield (result.policy, result.best_threshold) == (best, theta), {"precision": precision}
        is_level = best == setting.threshold(theta) or case.sign(numbers["profit"] - profit) == 0
        yield result.threshold_is_optimal == is_level, {"number": "threshold_is_optimal"}
        losing = {"threshold_profit": profit, "threshold_loss": numbers["profit"] - profit}
        yield from compare(case, result, _among(numbers, Optimum) | losing, precision=precision)
        for name, at in (("threshold", theta), ("on", 1), ("off", case.m + 1)):
            theirs = case.solve(setting.threshold(at)).numbers(R)
            theirs["loss"] = numbers["profit"] - theirs["profit"]
            yield from compare(case, getattr(result, name), _among(theirs, Alternative), of=name, precision=precision)


def _bounds(case: Trial, bounds: PriceBounds, precision: Precision) -> Findings:
    low = case.solve(bounds.R_L_policy).critical_price(bounds.R_L_state)
    high = case.solve(bounds.R_H_policy).critical_price(bounds.R_H_state)
    R_H = high if bounds.highest_critical_price > 0 else 0 * high
    yield from compare(case, bounds, {"R_L": low, "R_H": R_H, "highest_critical_price": high}, precision=precision)
    if precision != "float":
        return
    for policy in case.policies:
        others = (case.solve(policy).critical_price(j) for j in range(1, case.m + 1))
        yield not any(price < low or price > high for price in others), {"number": "R_L or R_H", "policy": policy}


def _intervals(case: Trial, result: WakePrices, precision: Precision) -> Findings:
    count = len(result.intervals)
    yield (result.intervals[0].policy, result.intervals[-1].policy) == ((0,) * case.m, case.setting.threshold(1)), {}
    for place in sorted({round(step * (count - 1) / 7) for step in range(8)}):
        interval, details = result.intervals[place], {"interval": place, "precision": precision}
        direct = case.solve(interval.policy)
        expected = {"slope": direct.mean("death"), "intercept": -direct.mean("cost"), "low": None, "high": None}
        for end, beside in (("low", place - 1), ("high", place + 1)):
            others = result.intervals[beside].policy if 0 <= beside < count else interval.policy
            for j in (j for j, d in enumerate(others, 1) if d != interval.policy[j - 1]):
                expected[end] = direct.critical_price(j)
                yield case.matches(result.wake_prices[j - 1], expected[end]), {"j": j, **details}
        yield from compare(case, interval, expected, **details)


@claim(
    "prices",
    "Ours: R_L and R_H are the extreme critical prices, and each interval of prices has the right ends and profit.",
    "",
    known=(*AUDITED, LONG),
    **AUDIT,
)
def the_prices(case: Trial) -> Findings:
    for precision in case.precisions if case.m <= _MOST_PRICED_FINELY else ["float"]:
        if case.waking_cost < 0:
            yield from _bounds(case, quietly(price_bounds, case.center, precision), precision)
        else:
            result = quietly(prices, case.center, precision)
            yield from _bounds(case, result, precision)
            yield from _intervals(case, result, precision)


@claim(
    "sweeps",
    "Ours: the points of a sweep have the numbers of a direct solve, on arrays as one by one.",
    "",
    known=(*AUDITED, LONG),
    **AUDIT,
)
def sweeps(case: Trial) -> Findings:
    scalars, lam = [*MEANS, *BREAKDOWN, "c"], case.center.lam
    policy = case.setting.few_policies[1 % len(case.setting.few_policies)]
    for chosen in (policy, OPTIMAL):
        by_load = quietly(
            run_sweep, CenterPlan(case.center, chosen), {"lam": [lam * step / 20 for step in range(1, 41)]}, scalars
        )
        numbers = case.solve(case.setting.optimum.policy if chosen is OPTIMAL else policy).numbers(case.R)
        yield from ((case.matches(by_load[name][19], numbers[name]), {"number": name}) for name in scalars)
        by_price = quietly(run_sweep, CenterPlan(case.center, chosen), {"R": "1/7:82/7:37"}, ["policy", *scalars])
        for place in (0, 7, 36):
            R, policy_there = case.arithmetic.number(Fraction(4 + 9 * place, 28)), by_price["policy"][place]
            numbers = case.solve(policy_there).numbers(R) | {"R": R}
            yield (
                is_certified(case, policy_there, R) if chosen is OPTIMAL else policy_there == policy,
                {"R": R, "policy": policy_there},
            )
            for name in ("R", *scalars):
                yield case.matches(by_price[name][place], numbers[name]), {"number": name, "R": R}
    for precision in case.precisions:
        vectors = quietly(run_sweep, CenterPlan(case.center, policy), {"lam": [lam]}, list(VECTORS), precision)
        numbers = case.solve(policy).numbers(case.R)
        yield from ((case.matches(vectors[name][0], numbers[name]), {"number": name}) for name in VECTORS)


@claim(
    "long-chains",
    "Ours: beyond the reach of a direct solve, the optimum in doubles still solves its balance and Poisson equations.",
    "",
    known=(VERY_LONG,),
    **AUDIT,
)
def long_chains(case: Trial) -> Findings:
    result = quietly(evaluate, case.center, OPTIMAL)
    p = {name: as_double(value) for name, value in case.center.parameters.items()}
    levels = printed_levels(p, case.n, result.policy)
    births, deaths, costs = (
        np.array([getattr(level, name) for level in levels]) for name in ("birth", "death", "cost")
    )
    pi, g, G = np.asarray(result.stationary), np.asarray(result.potentials), np.asarray(result.realization_factors)
    with np.errstate(all="ignore"):
        if not np.isfinite([*g, *G, *costs]).all():
            raise TooLarge("its numbers are beyond doubles")
        # The terms of each row, from state (n,1) up.
        above = slice(case.n + 1, None)
        terms = [deaths[above] * G, -births[above] * np.append(G[1:], 0), p["R"] * deaths[above], -costs[above]]
        scale = 1e-8 * (np.abs(terms).sum(axis=0).max() + abs(float(result.profit)))
        yield bool(np.abs(sum(terms) - float(result.profit)).max() <= scale), {"number": "realization_factors"}
        yield bool(np.abs(np.diff(g)[case.n :] + G).max() <= 1e-8 * np.abs(g).max()), {"number": "potentials"}
        balanced = np.allclose(pi[:-1] * births[:-1], pi[1:] * deaths[1:], 1e-8, 1e-290 * (1 + deaths.max() + p["lam"]))
        yield balanced and math.isclose(pi.sum(), 1), {"number": "stationary"}
        margins, serves = G + printed_c(p, p["R"]), np.array(result.policy) > 0
        wrong = ((margins > 0) != serves) & (np.abs(margins) > 1e-8 * (np.abs(G).max() + abs(p["R"])))
        yield case.waking_cost < 0 or not wrong.any(), {"number": "policy"}


RESULT_AUDITS = (evaluation, optimum, the_prices, sweeps, long_chains)
