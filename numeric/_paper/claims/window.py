"""Our theorems on the shape of the optimum, which docs/data-centre/mathematics.md states and proves.

The identities and the signs that those proofs rest on are proved here for symbolic n, m and j. The conclusions are
tried against enumeration, or where the policies are too many, against the margins of a direct solve.
"""

import itertools
from fractions import Fraction
from typing import Any

import sympy

from numeric._arithmetic import Exact
from numeric._data_center import WakePrices
from numeric._paper.reference import (
    NO_HOLDING_COST,
    NO_THRESHOLD,
    PAID_TO_WAKE,
    TIE,
    Decisions,
    Steps,
    Trial,
    is_positive,
    printed_c,
    vanishes,
)
from numeric._verify import Findings, claim
from symbolic._data_center import (
    AMOUNTS,
    PARAMETERS,
    Runs,
    State,
    awake_runs,
    model,
    steps,
    threshold_price,
    threshold_surplus,
)
from symbolic._input import Value

from .audit_results import is_certified

_ANY_SIZE = "for symbolic n, m and j"
_HYPOTHESES = "(P2W − P2S) C1 ≥ 0 and C22 ≥ 0"
WINDOWS: dict[str, Any] = {
    "hypotheses": _HYPOTHESES,
    "applies": lambda case: case.waking_cost >= 0 and bool(case.center.C22 >= 0),
    "known": (NO_THRESHOLD, TIE, *NO_HOLDING_COST),
}

_p = PARAMETERS
_j, _d, _serving, _eta, _M, _M_above = sympy.symbols("j d s eta M M_above")
_a, _w, _c, _lam = _p["n"] * _p["mu1"], model.waking_cost(_p), model.c(_p), _p["lam"]


def _b(j: sympy.Expr) -> sympy.Expr:
    asleep = (
        (_p["n"] * _p["P1W"] + _p["m"] * _p["P2S"]) * _p["C1"] + _p["n"] * _p["C21"] + _a * _p["C3"] + j * _p["C22"]
    )
    return _a * _w + _lam * _c - _eta - asleep


def _eta_bar() -> sympy.Expr:
    return _b(_p["m"]) + _eta - _lam * (_c + _p["C4"])


def _row(j: sympy.Expr, full: int) -> sympy.Expr:
    """The Poisson equation in state (n,j), with G = M − c."""
    state = State(_p["n"], j, _d, _serving, 1, full)
    return (
        model.service_rate(_p, state) * (_M - _c) - (1 - full) * _lam * (_M_above - _c) + model.reward(_p, state) - _eta
    )


def _prove_window() -> Steps:
    action = _p["mu2"] * steps.advantage(_M, _w, _serving, _d - _serving)
    inner = _row(_j, 0) - (_a * _M + action + _b(_j) - _lam * _M_above)
    last = _row(_p["m"], 1) - (_a * _M + action + _b(_p["m"]) - _lam * (_c + _p["C4"]))
    yield (
        f"the margins' recurrence (1) in the inner and last rows, {_ANY_SIZE}",
        vanishes(inner, last, _b(_j) - _b(_j + 1) - _p["C22"]),
    )
    (more, j), rest = sympy.symbols("x j", positive=True), sympy.Symbol("y", nonnegative=True)
    # −b_j by (1), where M_j ≥ 0 ≥ M_{j+1} and one is not 0; and −λ M_{i+1}, where M_i ≤ 0 and b_i < 0.
    signs = [(_a + j * _p["mu2"]) * margin + _lam * minus_next for margin, minus_next in ((more, rest), (rest, more))]
    yield "the two signs of the lemma's induction", is_positive(*signs, _a * rest + more)


def _is_enumerated(case: Trial) -> bool:
    """Only then can a tie be judged."""
    return case.setting.is_enumerated and isinstance(case.arithmetic, Exact)


def _optimal_at(case: Trial, price: Value) -> tuple[Decisions, bool, bool]:
    """The optimal policy at a price; whether the direct route confirms it; and whether a threshold is optimal."""
    R, setting = case.arithmetic.number(price), case.setting
    if not _is_enumerated(case):
        best = setting.best_policy_at(price)
        return best, is_certified(case, best, R), best == setting.threshold(1 + best.count(0))
    profits = {policy: case.solve(policy).profit(R) for policy in case.policies}
    least_of_the_best = max(sorted(profits), key=profits.__getitem__)
    most = profits[least_of_the_best]
    best = least_of_the_best if setting.is_a_repeat else setting.best_policy_at(price)
    return best, profits[best] == most, any(profits[setting.threshold(theta)] == most for theta in range(1, case.m + 2))


def _wakes(case: Trial) -> WakePrices:
    return case.setting.exact_wakes if isinstance(case.arithmetic, Exact) else case.setting.wakes


def _telling_prices(case: Trial) -> list[Value]:
    """Some between the wake prices and beyond them; where ties can be judged, the wake prices too."""
    wakes = sorted({Fraction(price) for price in _wakes(case).wake_prices if abs(price) < 10**300})
    chosen = (
        [wakes[place] for place in sorted({round(step * (len(wakes) - 1) / 3) for step in range(4)})]
        if wakes
        else [Fraction(0)]
    )
    between = [(low + high) / 2 for low, high in itertools.pairwise(chosen) if high - low > abs(high) / 10**6]
    beyond = [chosen[0] - abs(chosen[0]) - 1, chosen[-1] + abs(chosen[-1]) + 1]
    return [*between, *beyond, *(chosen if _is_enumerated(case) else ())]


@claim(
    "window-conjecture",
    "Ours, and a theorem: it is optimal to serve in one unbroken run of states j, or in none, and to sleep elsewhere.",
    r"\{ j : G(n,j) + c > 0 \} = \{ j : a \leq j \leq b \}",
    proof=_prove_window,
    **WINDOWS,
)
def the_window(case: Trial) -> Findings:
    best = case.setting.optimum.policy
    yield is_certified(case, best, case.R) and len(awake_runs(best)) <= 1, {"policy": best}
    for price in _telling_prices(case):
        best, is_confirmed, _ = _optimal_at(case, price)
        yield is_confirmed and (not any(best) or Runs.of(best).window is not None), {"R": price, "policy": best}


@claim(
    "wake-price-valley",
    "Ours: the wake prices fall and then rise; strictly, but at the bottom, if C22 > 0. If C22 = 0 they are monotone.",
    r"r_1 \geq \dots \geq r_i \leq \dots \leq r_m",
    proof=_prove_window,
    **WINDOWS,
)
def valley(case: Trial) -> Findings:
    prices, is_exact = list(_wakes(case).wake_prices), isinstance(case.arithmetic, Exact)
    moves = [int(after > before) - int(after < before) for before, after in itertools.pairwise(prices)]
    strict = [move for move in moves if move]
    yield strict == sorted(strict) and (case.center.C22 != 0 or len(set(strict)) < 2), {}
    if is_exact and case.center.C22 != 0:
        yield moves == sorted(moves) and moves.count(0) <= 1, {}
    for price in _telling_prices(case):
        best, is_confirmed, _ = _optimal_at(case, price)
        yield is_confirmed and [d > 0 for d in best] == [price > wake for wake in prices], {"R": price, "policy": best}


def _prove_threshold_price() -> Steps:
    yield from _prove_window()
    yield (
        "λ M_(m+1) = λ (R − R0) − C22",
        vanishes(_lam * (_c + _p["C4"]) - _lam * (_p["R"] - threshold_price(_p)) + _p["C22"]),
    )


@claim(
    "threshold-price",
    "Ours: a threshold policy is optimal whenever R + C4 + C22/λ covers the extra energy of one job.",
    r"R + C_4 + C_2^{(2)} / \lambda \geq (P_{2,W} - P_{2,S}) C_1 / \mu_2 \implies \text{a threshold is optimal}",
    proof=_prove_threshold_price,
    **WINDOWS,
)
def from_r0_up(case: Trial) -> Findings:
    p = case.setting.scenario.values
    least = -printed_c(p, 0) - p["C4"] - p["C22"] / p["lam"]
    for step in (0, Fraction(1, 7), 5) if _is_enumerated(case) else (Fraction(1, 7), 5):
        best, is_confirmed, has_threshold = _optimal_at(case, least + step)
        yield is_confirmed and has_threshold, {"R": least + step, "policy": best}


@claim(
    "no-threshold-range",
    "Ours: no threshold policy is optimal exactly when the price lies between the least wake price and that of (n,m).",
    r"\text{no threshold is optimal} \iff \min_j r_j < R < r_m",
    proof=_prove_window,
    **WINDOWS,
)
def no_threshold_range(case: Trial) -> Findings:
    wakes = _wakes(case)
    low, high = min(wakes.wake_prices), wakes.wake_prices[-1]
    yield wakes.no_threshold == (low, high) or (low == high and wakes.no_threshold is None), {"number": "no_threshold"}
    for price in _telling_prices(case):
        best, is_confirmed, has_threshold = _optimal_at(case, price)
        yield is_confirmed and has_threshold != (low < price < high), {"R": price, "policy": best}


def _prove_condition() -> Steps:
    yield from _prove_threshold_price()
    last = _row(_p["m"], 1).xreplace({_d: 0, _serving: 0}) - (_a * _M - _eta + _eta_bar())
    # The mean state with all asleep, in which what comes in is served: μ1 E[I] = λ P(J < m).
    i, j, backlog = sympy.symbols("EI EJ backlog")
    full = 1 - _p["mu1"] * i / _lam
    asleep = model.reward({**_p, "R": threshold_price(_p)}, State(i, j, 0, 0, backlog, full))
    surplus = threshold_surplus(_p, _p["n"] - i, _p["m"] - 1 - j + full, 1 - backlog)
    yield (
        "row m is (2); and by flow balance, (T) compares the two profits at R0",
        vanishes(last, _eta_bar() - asleep - surplus),
    )


@claim(
    "threshold-condition",
    "Ours: a threshold is optimal at every price exactly when (T) holds for the state (I, J) with all asleep.",
    r"(w \mu_1 - C_2^{(1)}) E[n - I] \geq C_2^{(2)} E[(m - 1 - J)^{+}] + n \mu_1 C_3 P(J = 0)",
    proof=_prove_condition,
    **WINDOWS | {"hypotheses": f"m ≥ 2, {_HYPOTHESES}"},
)
def condition(case: Trial) -> Findings:
    p, n, m, asleep = case.p, case.n, case.m, case.solve(case.setting.threshold(case.m + 1))
    if m < 2:
        return
    idle = asleep.weighted([max(n - k, 0) for k in asleep.levels])
    room = asleep.weighted([max(m - 1 - max(k - n, 0), 0) for k in asleep.levels])
    left = (-printed_c(p, 0) * p["mu1"] - p["C21"]) * idle
    holds = case.sign(left - p["C22"] * room - n * p["mu1"] * p["C3"] * sum(asleep.stationary[: n + 1])) >= 0
    yield holds == (_wakes(case).no_threshold is None), {"number": "no_threshold"}
    # The other prices are a sample, and may all lie outside the range in which no threshold is optimal.
    ends = [Fraction(end) for end in _wakes(case).no_threshold or () if abs(end) < 10**300]
    prices = [*_telling_prices(case), *([sum(ends, Fraction(0)) / 2] if len(ends) == 2 else [])]
    everywhere = all(_optimal_at(case, price)[2] for price in prices)
    yield everywhere == holds or (everywhere and not isinstance(case.arithmetic, Exact)), {}


def _prove_all_on() -> Steps:
    H = sympy.Symbol("H")
    asleep = _row(_j, 0).xreplace({_d: 0, _serving: 0})
    action = (_row(_j, 0) - asleep).xreplace({_M: H - _w}) - _p["mu2"] * (_serving * H - _d * _w)
    i, backlog, full = sympy.symbols("i backlog full")
    state = State(i, _j, _p["m"] * backlog, _j, backlog, full)
    rising = model.cost(_p, state._replace(on=0))
    split = model.reward(_p, state) - (
        _p["R"] * model.service_rate(_p, state) - rising - _p["m"] * _p["mu2"] * _w * backlog
    )
    yield f"the worth of a decision, and the three parts of f under d = m, {_ANY_SIZE}", vanishes(action, split)


@claim(
    "negative-energy-price",
    "Ours: where an idle server earns money, it is optimal to have all m on in every state (n,j).",
    r"(P_{2,W} - P_{2,S}) C_1 \leq 0 \implies d^{\ast}_{n,j} = m",
    hypotheses="(P2W − P2S) C1 ≤ 0, and R, C21, C22, C3, C4 ≥ 0",
    applies=lambda case: case.waking_cost <= 0 and all(case.center.parameters[name] >= 0 for name in AMOUNTS[4:]),
    proof=_prove_all_on,
    known=(PAID_TO_WAKE,),
)
def all_on(case: Trial) -> Findings:
    every, w = (case.m,) * case.m, -printed_c(case.p, 0)
    for j in range(1, case.m + 1):
        yield case.sign(j * case.solve(every).margin(j, case.R) - (case.m - j) * w) >= 0, {"j": j}
    if isinstance(case.arithmetic, Exact):
        for policy in case.policies:
            yield case.no_worse(every, policy, case.R), {"better_policy": policy}


WINDOW_THEOREMS = (the_window, valley, from_r0_up, no_threshold_range, condition, all_on)
