"""The paper's sections 6 and 7, and what lies beyond them: which policies are optimal."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import sympy

from numeric._arithmetic import FlintNumber
from numeric._paper.reference import NO_THRESHOLD, Trial, at_small_sizes, serving_as, vanishes, with_decision
from numeric._verify import Findings, claim
from symbolic._data_center import PARAMETERS, ControlledChain

ASSUMPTIONS: dict[str, Any] = {
    "hypotheses": "the paper's assumptions on the parameters",
    "applies": lambda case: case.meets_assumptions,
}
WAKING_IS_NOT_PAID: dict[str, Any] = {
    "hypotheses": "(P2W − P2S) C1 ≥ 0",
    "applies": lambda case: bool(case.waking_cost >= 0),
}


def _prove_lemma_1(chain: ControlledChain) -> bool:
    other = chain.center.under(sympy.symbols(f"e1:{chain.center.m + 1}", nonnegative=True))
    return vanishes(chain.difference(other) - other.profit() + chain.profit())


@claim(
    "lemma-1",
    "The difference of two profits needs the potentials of only one of the policies.",
    r"\eta' - \eta = \pi' \left[ (\mathbf{B}' - \mathbf{B}) g + f' - f \right]",
    proof=at_small_sizes("the identity, against any other policy", _prove_lemma_1),
)
def lemma_1(case: Trial) -> Findings:
    for policy, other in zip(case.policies, case.policies[-1:] + case.policies[:-1], strict=True):
        old, new = case.solve(policy), case.solve(other)
        g, f, f_new = old.potentials(case.R), old.rewards(case.R), new.rewards(case.R)
        terms = (
            new.stationary[k] * ((new.deaths[k] - old.deaths[k]) * (g[k - 1] - g[k]) + f_new[k] - f[k])
            for k in old.levels[1:]
        )
        yield (
            case.equal(sum(terms), new.profit(case.R) - old.profit(case.R)),
            {"policy": policy, "other_policy": other},
        )


def _prove_theorem_3(chain: ControlledChain) -> bool:
    cost = (PARAMETERS["P2W"] - PARAMETERS["P2S"]) * PARAMETERS["C1"]
    profit = chain.profit().expr
    for j, d in enumerate(chain.policy, 1):
        enough = with_decision(chain, j, j)
        fall = enough.stationary(chain.center.n + j).expr * (d - j) * cost
        if not vanishes(serving_as(profit, d, j, j) - enough.profit().expr + fall):
            return False
    return True


@claim(
    "theorem-3",
    "From d = j on, the profit falls linearly in the decision d(n,j).",
    r"d \geq j \implies \eta|_{d} = \eta|_{j} - \pi(n,j) (d - j) (P_{2,W} - P_{2,S}) C_1",
    hypotheses="(P2W − P2S) C1 > 0, and m ≥ 2",
    applies=lambda case: bool(case.waking_cost > 0),
    proof=at_small_sizes("the identity for d ≥ j", _prove_theorem_3),
)
def theorem_3(case: Trial) -> Findings:
    cost = (case.p["P2W"] - case.p["P2S"]) * case.p["C1"]
    for j, fewer, more in case.steps(lambda j: j, lambda j: case.m):
        fall = fewer.profit(case.R) - more.profit(case.R)
        linear = case.equal(fall, fewer.probability(j) * (more.policy[j - 1] - fewer.policy[j - 1]) * cost)
        yield linear and case.sign(fall) > 0, {"policy": more.policy, "other_policy": fewer.policy}


def monotone(
    case: Trial, prices: Iterable[tuple[FlintNumber, bool]], direction: int, whole_range: bool = False
) -> Findings:
    """Whether the profit moves in `direction` as d goes from 0 to j, or from 1 to m; strictly where asked."""
    low, high = (lambda j: 1, lambda j: case.m) if whole_range else (lambda j: 0, lambda j: j)
    for R, strictly in prices:
        for _, fewer, more in case.steps(low, high, at_the_bounds=True):
            change = more.profit(R) - fewer.profit(R)
            details = {
                "R": R,
                "policy": more.policy,
                "other_policy": fewer.policy,
                "profit_difference": change,
            }
            yield direction * case.sign(change) >= strictly, details


@claim(
    "theorem-4",
    "For R ≥ R_H the profit does not fall as d(n,j) goes from 0 to j. For R > R_H it rises strictly.",
    r"R \geq R_H \implies \eta|_{d_{n,j}=0} \leq \eta|_{d_{n,j}=1} \leq \dots \leq \eta|_{d_{n,j}=j}",
    hypotheses="R ≥ R_H",
)
def theorem_4(case: Trial) -> Findings:
    return monotone(case, case.high_prices(), 1)


@claim(
    "theorem-5",
    "For 0 ≤ R ≤ R_L the profit does not rise as d(n,j) goes from 0 to j. For R < R_L it falls strictly.",
    r"0 \leq R \leq R_L \implies \eta|_{d_{n,j}=0} \geq \eta|_{d_{n,j}=1} \geq \dots \geq \eta|_{d_{n,j}=j}",
    hypotheses="R_L ≥ 0",
)
def theorem_5(case: Trial) -> Findings:
    return monotone(case, case.low_prices(), -1)


_CLOSED_PROFITS = {price: lambda chain, price=price: chain.center.optimal_profit(price) for price in ("high", "low")}


@claim(
    "theorem-6",
    "The policy on is optimal for R ≥ R_H, and off for 0 ≤ R ≤ R_L, with the profits in closed form.",
    r"R \geq R_H \implies \boldsymbol{d}^{\ast} = (1, 2, \dots, m), \qquad"
    r" 0 \leq R \leq R_L \implies \boldsymbol{d}^{\ast} = (0, \dots, 0)",
    **WAKING_IS_NOT_PAID,
)
def theorem_6(case: Trial) -> Findings:
    for price, theta, prices in (("high", 1, case.high_prices()), ("low", case.m + 1, case.low_prices())):
        best = case.setting.threshold(theta)
        if case.has_formulas:
            yield (
                case.all_equal(case.formula(_CLOSED_PROFITS[price], best), [case.solve(best).profit(case.R)]),
                {"policy": best},
            )
        for (R, _), policy in itertools.product(prices, case.policies):
            yield case.no_worse(best, policy, R), {"R": R, "policy": best, "better_policy": policy}


def _changed_decisions(chain: ControlledChain) -> Iterator[tuple[sympy.Expr, ...]]:
    """Yield for each state j: d, d′ and, for both, η, π(n,j) and G(n,j) + c. Both decisions are at most j.

    Each decision is a symbol, so the formulas under d′ are those under d with another name for it.
    """
    profit, other = chain.profit().expr, sympy.Symbol("e", nonnegative=True)
    for j, d in enumerate(chain.policy, 1):
        values = profit, chain.stationary(chain.center.n + j).expr, chain.margin(j).expr
        own = [serving_as(value, d, j, d) for value in values]
        yield d, other, *own, *(value.xreplace({d: other}) for value in own)


def _prove_theorem_7(chain: ControlledChain) -> bool:
    changes = _changed_decisions(chain)
    mu2 = PARAMETERS["mu2"]
    return vanishes(*(eta_e - eta - mu2 * pi_e * (e - d) * margin for d, e, eta, _, margin, eta_e, pi_e, _ in changes))


@claim(
    "theorem-7",
    "At any price the profit is monotone as d(n,j) goes from 0 to j, in the direction of G(n,j) + c.",
    r"\eta' - \eta = \mu_2 \pi'(n,j) (d'_{n,j} - d_{n,j}) \left[ G(n,j) + c \right]",
    proof=at_small_sizes("the identity for d and d′ up to j", _prove_theorem_7),
)
def theorem_7(case: Trial) -> Findings:
    for j, fewer, more in case.steps(lambda j: 0, lambda j: j):
        asleep = case.solve((*fewer.policy[: j - 1], 0, *fewer.policy[j:]))
        direction = case.sign(more.profit(case.R) - fewer.profit(case.R))
        yield (
            direction == case.sign(asleep.margin(j, case.R)),
            {"policy": more.policy, "other_policy": fewer.policy},
        )


def _prove_sign_conservation(chain: ControlledChain) -> bool:
    changes = _changed_decisions(chain)
    return vanishes(*(pi_e * margin - pi * margin_e for _, _, _, pi, margin, _, pi_e, margin_e in changes))


@claim(
    "sign-conservation",
    "Changing d(n,j) within 0 to j keeps the sign of G(n,j) + c.",
    r"\pi'(n,j) \left[ G(n,j) + c \right] = \pi(n,j) \left[ G'(n,j) + c \right]",
    proof=at_small_sizes("the identity for d and d′ up to j", _prove_sign_conservation),
)
def sign_conservation(case: Trial) -> Findings:
    for j, fewer, more in case.steps(lambda j: 0, lambda j: j):
        holds = case.equal(more.probability(j) * fewer.margin(j, case.R), fewer.probability(j) * more.margin(j, case.R))
        yield holds, {"policy": more.policy, "other_policy": fewer.policy}


@claim(
    "corollary-1",
    "Some optimal policy has d = 0 or d = j in every state.",
    r"d^{\ast}_{n,j} \in \{0, j\}",
    **WAKING_IS_NOT_PAID,
)
def corollary_1(case: Trial) -> Findings:
    best = case.setting.optimum.policy
    is_bang_bang = all(d in (0, j) for j, d in enumerate(best, 1))
    for policy in case.policies:
        yield is_bang_bang and case.no_worse(best, policy, case.R), {"policy": best, "better_policy": policy}


def threshold_margin(case: Trial, theta: int, j: int, side: int) -> Findings:
    """Whether G(n,j) + c under threshold θ has this sign or is 0, where those indices exist."""
    if 1 <= j <= case.m and 1 <= theta <= case.m + 1:
        policy = case.setting.threshold(theta)
        margin = case.solve(policy).margin(j, case.R)
        details = {
            "best_threshold": case.setting.optimum.best_threshold,
            "policy": policy,
            "j": j,
            "margin": margin,
        }
        yield side * case.sign(margin) >= 0, details


@claim(
    "theorem-8",
    "At the best threshold θ*, waking state θ* − 1 does not pay, and neither does sleeping in state θ*.",
    r"G^{(\theta^{\ast}-1)}(n,\theta^{\ast}-1) + c \leq 0, \ G^{(\theta^{\ast})}(n,\theta^{\ast}) + c \geq 0,"
    r" \ G^{(\theta^{\ast}+1)}(n,\theta^{\ast}) + c \geq 0",
)
def theorem_8(case: Trial) -> Findings:
    best, threshold = case.setting.optimum.best_threshold, case.setting.threshold
    for theta in case.setting.thresholds:
        yield (
            case.no_worse(threshold(best), threshold(theta), case.R),
            {"best_threshold": best, "better_threshold": theta},
        )
    yield from threshold_margin(case, best - 1, best - 1, -1)
    yield from threshold_margin(case, best, best, 1)
    yield from threshold_margin(case, best + 1, best, 1)


@claim(
    "threshold-optimality",
    "The paper's open question: some threshold policy is optimal.",
    r"\max_{\theta} \eta^{\boldsymbol{d}_{\theta}} = \max_{\boldsymbol{d} \in \mathcal{D}} \eta^{\boldsymbol{d}}",
    stated_true=False,
    known=(NO_THRESHOLD,),
    **WAKING_IS_NOT_PAID,
)
def threshold_optimality(case: Trial) -> Findings:
    optimum = case.setting.optimum
    threshold = case.setting.threshold(optimum.best_threshold)
    profits = {
        "profit": case.solve(optimum.policy).profit(case.R),
        "threshold_profit": case.solve(threshold).profit(case.R),
    }
    details = {"policy": optimum.policy, "best_threshold": optimum.best_threshold, **profits}
    yield case.no_worse(threshold, optimum.policy, case.R), details


@claim(
    "wake-prices",
    "Ours: each state has one price above which the optimal policy serves there, and below which it sleeps.",
    r"d^{\ast}_{n,j} = j \, 1_{\{R > R^{\mathrm{wake}}_j\}}",
    **WAKING_IS_NOT_PAID,
)
def waking(case: Trial) -> Findings:
    intervals = case.setting.wakes.intervals
    for place in sorted({round(step * (len(intervals) - 1) / 5) for step in range(6)}):
        policy, ends = intervals[place].policy, []
        # The ends are found again by the direct route: each is a critical price of a state that changes there.
        for neighbour in (intervals[at].policy for at in (place - 1, place + 1) if 0 <= at < len(intervals)):
            j = next(j for j, pair in enumerate(zip(policy, neighbour, strict=True), 1) if pair[0] != pair[1])
            ends.append(case.solve(policy).critical_price(j))
            yield (
                case.matches(case.setting.wakes.wake_prices[j - 1], ends[-1]),
                {"policy": policy, "j": j},
            )
        R = (ends[0] + ends[1]) / 2 if len(ends) == 2 else ends[0] + (1 if place else -1)
        for other in case.policies:
            yield case.no_worse(policy, other, R), {"R": R, "policy": policy, "better_policy": other}


OPTIMALITY = (
    lemma_1,
    theorem_3,
    theorem_4,
    theorem_5,
    theorem_6,
    theorem_7,
    sign_conservation,
    corollary_1,
    theorem_8,
)
BEYOND = (threshold_optimality, waking)
