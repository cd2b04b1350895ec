"""Statements just as the paper prints them, each of which has a counterexample.

docs/data-centre/paper.md has the corrections.
"""

import functools
from collections.abc import Callable, Iterator
from typing import Any

from numeric._arithmetic import FlintNumber
from numeric._paper.reference import NO_THRESHOLD, TIE, TIE_AT_A_LOW_PRICE, Trial
from numeric._verify import Claim, Findings, claim
from symbolic._data_center import ControlledChain
from symbolic._formula import Formula

from .optimality import ASSUMPTIONS, monotone, threshold_margin

as_printed: Callable[..., Callable[[Any], Claim]] = functools.partial(
    claim, stated_true=False, known=(NO_THRESHOLD, TIE, TIE_AT_A_LOW_PRICE), **ASSUMPTIONS
)


@as_printed(
    "theorem-1-as-printed",
    "Condition (a) leaves out d = 0, so it puts no limit on the second policy where the first sleeps.",
    r"d^1_{n,j} = 0, \ d^2_{n,j} \text{ free} \implies"
    r" \mathbf{B}^{(\boldsymbol{d}_1)} = \mathbf{B}^{(\boldsymbol{d}_2)}",
)
def theorem_1(case: Trial) -> Findings:
    for _, asleep, awake in case.steps(lambda j: 0, lambda j: 1):
        yield (
            case.all_equal(asleep.deaths, awake.deaths),
            {"policy": asleep.policy, "other_policy": awake.policy},
        )


def _w(chain: ControlledChain) -> Formula:
    return chain.W(0, "paper")


@as_printed(
    "w-and-v-as-printed",
    "The formula for W(n,j), used at j = 0 with Y_1 = 1, gives the part of g(n,0) in R. It counts level n twice.",
    r"W_{n,0} = (-U_n)^{-1} \bigl\{ A_{n,0} - D + \dots \bigr\}"
    r" + \sum_{i=1}^{n} Y^{(n)}_{n-i+1} (-U_i)^{-1} [A_{i,0} - D] + \dots",
)
def w_and_v(case: Trial) -> Findings:
    for policy in case.policies:
        direct, n = case.solve(policy), case.n
        throughput = direct.profit(1) - direct.profit(0)
        printed = case.formula(_w, policy)[0] + (direct.deaths[n] - throughput) / direct.deaths[n]
        correct = direct.potentials(1)[n] - direct.potentials(0)[n]
        yield case.equal(printed, correct), {"policy": policy, "printed": printed, "correct": correct}


@as_printed(
    "reward-as-printed",
    "The reward before Theorem 4, with a minus sign before m P2S, for every d.",
    r"f(n,j) = [R \mu_2 - (P_{2,W} - P_{2,S}) C_1] d_{n,j} + R n \mu_1 - (n P_{1,W} - m P_{2,S}) C_1 - \dots",
)
def reward(case: Trial) -> Findings:
    p, n, m, R = case.p, case.n, case.m, case.R
    for policy in case.policies:
        for j, (d, correct) in enumerate(zip(policy, case.solve(policy).rewards(R)[n + 1 :], strict=True), 1):
            printed = (R * p["mu2"] - (p["P2W"] - p["P2S"]) * p["C1"]) * d + R * n * p["mu1"]
            printed -= (n * p["P1W"] - m * p["P2S"]) * p["C1"] + n * p["C21"] + j * p["C22"]
            printed -= n * p["mu1"] * p["C3"] + int(j == m) * p["lam"] * p["C4"]
            yield (
                case.equal(printed, correct),
                {"policy": policy, "j": j, "printed": printed, "correct": correct},
            )


def _strictly(prices: Iterator[tuple[FlintNumber, bool]]) -> Iterator[tuple[FlintNumber, bool]]:
    return ((R, True) for R, _ in prices)


@as_printed(
    "theorem-4-as-printed",
    "The profit rises strictly as d(n,j) goes from 0 to j, also at R = R_H.",
    r"R \geq R_H \implies \eta|_{d_{n,j}=0} < \eta|_{d_{n,j}=1} < \dots < \eta|_{d_{n,j}=j}",
)
def theorem_4(case: Trial) -> Findings:
    case.insist_on_fractions()
    return monotone(case, _strictly(case.high_prices()), 1)


@as_printed(
    "theorem-4-proof-as-printed",
    "The last line of the proof of Theorem 4: the profit rises as d(n,j) goes from 1 to m.",
    r"R \geq R_H \implies \eta|_{d_{n,j}=1} < \eta|_{d_{n,j}=2} < \dots < \eta|_{d_{n,j}=m}",
)
def theorem_4_proof(case: Trial) -> Findings:
    return monotone(case, _strictly(case.high_prices()), 1, whole_range=True)


@as_printed(
    "theorem-5-as-printed",
    "The profit falls strictly as d(n,j) goes from 0 to j, also at R = R_L.",
    r"0 \leq R \leq R_L \implies \eta|_{d_{n,j}=0} > \eta|_{d_{n,j}=1} > \dots > \eta|_{d_{n,j}=j}",
    hypotheses="the paper's assumptions, and R_L ≥ 0",
)
def theorem_5(case: Trial) -> Findings:
    case.insist_on_fractions()
    return monotone(case, _strictly(case.low_prices()), -1)


@as_printed(
    "theorem-5-proof-as-printed",
    "The last line of the proof of Theorem 5: the profit falls strictly as d(n,j) goes from 1 to m.",
    r"0 \leq R \leq R_L \implies \eta|_{d_{n,j}=1} > \eta|_{d_{n,j}=2} > \dots > \eta|_{d_{n,j}=m}",
    hypotheses="the paper's assumptions, and R_L ≥ 0",
)
def theorem_5_proof(case: Trial) -> Findings:
    case.insist_on_fractions()
    return monotone(case, _strictly(case.low_prices()), -1, whole_range=True)


@as_printed(
    "sign-conservation-as-printed",
    "The ratio of the two values of G(n,j) + c is positive. At a critical price it is 0/0.",
    r"\frac{G(n,j) + c}{G'(n,j) + c} = \frac{\pi(n,j)}{\pi'(n,j)} > 0",
)
def sign_conservation(case: Trial) -> Findings:
    case.insist_on_fractions()
    for j, fewer, more in case.steps(lambda j: 0, lambda j: j):
        for R in (case.R, fewer.critical_price(j)):
            if case.sign(R) >= 0:
                above, below = fewer.margin(j, R), more.margin(j, R)
                holds = case.sign(below) != 0 and case.equal(above / below, fewer.probability(j) / more.probability(j))
                yield (
                    holds,
                    {
                        "R": R,
                        "policy": fewer.policy,
                        "other_policy": more.policy,
                        "numerator": above,
                        "denominator": below,
                    },
                )


@as_printed(
    "threshold-profit-as-printed",
    "The profit of a threshold policy, with the factor f(i,0) twice in its first sum.",
    r"\eta^{\boldsymbol{d}_{\theta}} = \sum_{i=0}^{n} \pi(i,0) f(i,0) f(i,0) + \sum_{j=1}^{m} \pi(n,j) f(n,j)",
)
def threshold_profit(case: Trial) -> Findings:
    for theta in case.setting.thresholds:
        direct = case.solve(case.setting.threshold(theta))
        f, correct = direct.rewards(case.R), direct.profit(case.R)
        printed = sum(direct.stationary[k] * f[k] * (f[k] if k <= case.n else 1) for k in direct.levels)
        yield case.equal(printed, correct), {"policy": direct.policy, "printed": printed, "correct": correct}


@as_printed(
    "threshold-reward-as-printed",
    "Below the threshold the reward has no cost of lost jobs. At θ = m + 1 that drops it from state (n,m).",
    r"j < \theta \implies f(n,j) = R n \mu_1 - (n P_{1,W} + m P_{2,S}) C_1 - n C_2^{(1)} - j C_2^{(2)} - n \mu_1 C_3",
)
def threshold_reward(case: Trial) -> Findings:
    p, n, m = case.p, case.n, case.m
    off = case.solve(case.setting.threshold(m + 1))
    for j, correct in enumerate(off.rewards(case.R)[n + 1 :], 1):
        printed = (
            (case.R - p["C3"]) * n * p["mu1"] - (n * p["P1W"] + m * p["P2S"]) * p["C1"] - n * p["C21"] - j * p["C22"]
        )
        yield (
            case.equal(printed, correct),
            {"policy": off.policy, "j": j, "printed": printed, "correct": correct},
        )


@as_printed(
    "theorem-8-as-printed",
    "The third inequality of Theorem 8, in state θ* + 1.",
    r"G^{(\theta^{\ast}+1)}(n,\theta^{\ast}+1) + c \geq 0",
    hypotheses="the paper's assumptions, and θ* < m",
)
def theorem_8(case: Trial) -> Findings:
    after_best = case.setting.optimum.best_threshold + 1
    return threshold_margin(case, after_best, after_best, 1)


ERRATA = (
    theorem_1,
    w_and_v,
    reward,
    theorem_4,
    theorem_4_proof,
    theorem_5,
    theorem_5_proof,
    sign_conservation,
    threshold_profit,
    threshold_reward,
    theorem_8,
)
