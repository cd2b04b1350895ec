"""The paper's sections 3 to 5: the chain, its potentials and the critical prices."""

import itertools
from typing import Any

import numpy as np
import sympy

from numeric._arithmetic import flint_entries
from numeric._data_center import CenterSolution
from numeric._paper.reference import EVERY_SIZE, Steps, Trial, at_small_sizes, is_positive, serving_as, vanishes
from numeric._verify import Findings, claim
from symbolic._data_center import PARAMETERS, ControlledChain
from symbolic._data_center import steps as center_steps
from symbolic._derive import steps
from symbolic._formula import Formula


def is_no_repeat(case: Any) -> bool:
    """A formula that is proved for all parameters gains little from many scenarios of one size."""
    return not case.setting.is_a_repeat


def _prove_proposition_1(chain: ControlledChain) -> bool:
    n, serving = int(chain.center.n), sympy.Symbol("s", nonnegative=True)
    in_group_1 = chain.stationary().expr[: n + 1]
    pairs = itertools.product(in_group_1, enumerate(chain.policy, 1))
    return is_positive(*(serving_as(probability, d, j, serving).diff(serving) for probability, (j, d) in pairs))


@claim(
    "proposition-1",
    "With more servers on, no state (i,0) becomes less probable.",
    r"\boldsymbol{d}_1 \geq \boldsymbol{d}_2 \implies \pi^{(\boldsymbol{d}_1)}(i,0) \geq \pi^{(\boldsymbol{d}_2)}(i,0)",
    proof=at_small_sizes("π(i,0) rises with each d ∧ j", _prove_proposition_1),
    applies=is_no_repeat,
)
def proposition_1(case: Trial) -> Findings:
    for j, fewer, more in case.steps(lambda j: 0, lambda j: case.m):
        pairs = list(zip(more.stationary[: case.n + 1], fewer.stationary, strict=False))
        same_rates = fewer.policy[j - 1] >= j
        holds = all(case.equal(a, b) if same_rates else case.sign(a - b) >= 0 for a, b in pairs)
        yield holds, {"policy": more.policy, "other_policy": fewer.policy}


def _prove_theorem_1(chain: ControlledChain) -> bool:
    parts, serving = (chain.generator().expr, chain.stationary().expr), sympy.Symbol("s")
    return vanishes(*(serving_as(part, d, j, serving).diff(d) for part in parts for j, d in enumerate(chain.policy, 1)))


@claim(
    "theorem-1",
    "Two policies with the same d ∧ j in every state have the same generator and the same π.",
    r"d^1_{n,j} \wedge j = d^2_{n,j} \wedge j \text{ for all } j \implies \mathbf{B}^{(\boldsymbol{d}_1)}"
    r" = \mathbf{B}^{(\boldsymbol{d}_2)},\ \pi^{(\boldsymbol{d}_1)} = \pi^{(\boldsymbol{d}_2)}",
    proof=at_small_sizes("B and π depend on d only through d ∧ j", _prove_theorem_1),
)
def theorem_1(case: Trial) -> Findings:
    for policy in case.policies:
        other = tuple(d if d < j else case.m if d == j else j for j, d in enumerate(policy, 1))
        first, second = case.solve(policy), case.solve(other)
        same = case.all_equal(first.deaths, second.deaths) and case.all_equal(first.stationary, second.stationary)
        yield same, {"policy": policy, "other_policy": other}


def _prove_factorization() -> Steps:
    def at_size(chain: ControlledChain) -> bool:
        rg, closed = chain.rg_factorization(), chain.rg_factorization("closed")
        reduced = chain.reduced_generator()
        one = sympy.eye(len(reduced))
        return vanishes(
            (one - rg.R_U) @ rg.U_D @ (one - rg.G_L) - reduced,
            reduced @ rg.inverse + one,
            *(getattr(rg, name) - getattr(closed, name) for name in "URG"),
        )

    yield from at_small_sizes("the product, the inverse and the closed forms", at_size)()
    birth, death, death_above = sympy.symbols("birth death death_above", positive=True)
    yield (
        f"U_k = −ν_k {EVERY_SIZE}, by induction from the top level",
        vanishes(steps.censored_rate(-death_above, birth, death, death_above) + death),
    )


_FACTORS = [lambda chain, name=name: getattr(chain.rg_factorization(), name) for name in ("R_U", "U_D", "G_L")]


@claim(
    "rg-factorization",
    "The UL-type measures factor the reduced generator. They collapse to U_k = −ν_k, R_k = λ/ν_(k+1) and G_k = 1.",
    r"\mathcal{B} = (I - R_U) U_D (I - G_L), \quad U_k = -\nu_k, \quad R_k = \lambda / \nu_{k+1}, \quad G_k = 1",
    proof=_prove_factorization,
    applies=is_no_repeat,
)
def rg_factorization(case: Trial) -> Findings:
    for policy in case.policies:
        direct = case.solve(policy)
        R_U, U_D, G_L = (direct.matrix(case.formula(factor, policy)) for factor in _FACTORS)
        one, span = U_D**0, range(case.n + case.m)
        reduced = [entry for row in direct.generator()[1:] for entry in row[1:]]
        factored = case.all_equal(((one - R_U) * U_D * (one - G_L)).entries(), reduced)
        yield factored and case.all_equal([-U_D[k, k] for k in span], direct.deaths[1:]), {"policy": policy}


def _by_theorem_2(chain: ControlledChain) -> Formula:
    return chain.potentials(form="paper")


def _prove_theorem_2(chain: ControlledChain) -> bool:
    g = _by_theorem_2(chain)
    return vanishes(chain.generator() @ g + chain.rewards() - chain.profit(), g[0] - 1, g - chain.potentials())


@claim(
    "theorem-2",
    "The potentials written with U, X and Y solve the Poisson equation, with g(0,0) = 1.",
    r"g_k = \sum_{i=1}^{k} Y^{(k)}_{k-i+1} (-U_i)^{-1} \sum_{l=i}^{n+m} X^{(i)}_{l-i+1} h_l + \prod_{i=1}^{k} G_i",
    proof=at_small_sizes("it solves the Poisson equation and equals the short form", _prove_theorem_2),
    applies=is_no_repeat,
)
def theorem_2(case: Trial) -> Findings:
    for policy in case.policies:
        yield (
            case.all_equal(case.formula(_by_theorem_2, policy), case.solve(policy).potentials(case.R)),
            {"policy": policy},
        )


def _by_remark_4(chain: ControlledChain) -> Formula:
    return chain.potentials("profit", "paper")


def _prove_remark_4(chain: ControlledChain) -> bool:
    g = _by_remark_4(chain)
    shift = g - chain.potentials()
    return vanishes(chain.stationary() @ g - chain.profit(), shift - shift[0])


@claim(
    "remark-4",
    "The constant ℑ of Remark 4 gives the solution of the Poisson equation with π g = η.",
    r"\Im = \frac{\eta - \varpi (-\mathcal{B})^{-1} h}{\pi(0,0) + \mu_1 \varpi (-\mathcal{B})^{-1} e_1}"
    r" \implies \pi g = \eta",
    proof=at_small_sizes("π g = η, and g differs from Theorem 2 by a constant", _prove_remark_4),
    applies=is_no_repeat,
)
def remark_4(case: Trial) -> Findings:
    for policy in case.policies:
        expected = case.solve(policy).potentials(case.R, "profit")
        yield case.all_equal(case.formula(_by_remark_4, policy), expected), {"policy": policy}


def _prove_passages() -> Steps:
    birth, death, reward, eta, T_up, F_up, T_down, F_down = sympy.symbols("birth death f eta Tu Fu Td Fd")
    # Level k lies between two cuts. The passage up is given at the lower, and the passage down at the upper.
    lower = T_up, steps.passage(T_down, 1, birth, death), F_up, steps.passage(F_down, reward, birth, death)
    upper = steps.passage(T_up, 1, death, birth), T_down, steps.passage(F_up, reward, death, birth), F_down
    eta, eta_above = steps.cycle_mean(*lower), steps.cycle_mean(*upper)
    row = death * steps.realization_factor(*lower) - birth * steps.realization_factor(*upper) + reward - eta
    # No passage leads into the lowest level from below, or into the highest from above.
    first = steps.passage(0, 1, 0, birth), T_down, steps.passage(0, reward, 0, birth), F_down
    last = T_up, steps.passage(0, 1, 0, death), F_up, steps.passage(0, reward, 0, death)
    first_row = reward - birth * steps.realization_factor(*first) - steps.cycle_mean(*first)
    last_row = reward + death * steps.realization_factor(*last) - steps.cycle_mean(*last)
    yield (
        f"every cut gives one η, and the first, inner and last rows of the Poisson equation hold, {EVERY_SIZE}",
        vanishes(eta - eta_above, first_row, row, last_row),
    )
    yield "the passage times are positive, by induction from each end", _times_are_positive()


def _times_are_positive() -> bool:
    back, forward, previous = sympy.symbols("back forward previous", positive=True)
    return is_positive(steps.passage(0, 1, 0, forward), steps.passage(previous, 1, back, forward))


@claim(
    "passage-recurrences",
    "Ours: the passages across a cut give η and G. Every number that sleepwake computes rests on this.",
    r"\eta = \frac{F^{\uparrow} + F^{\downarrow}}{T^{\uparrow} + T^{\downarrow}}, \quad g_{k-1} - g_k ="
    r" \frac{F^{\uparrow} T^{\downarrow} - F^{\downarrow} T^{\uparrow}}{T^{\uparrow} + T^{\downarrow}}",
    proof=_prove_passages,
    applies=is_no_repeat,
)
def passage_recurrences(case: Trial) -> Findings:
    for policy in case.policies:
        fast, direct = CenterSolution(case.solver, np.array(policy)), case.solve(policy)
        computed = [fast.mean("profit"), *flint_entries(fast.potentials()), *flint_entries(fast.stationary())]
        expected = [direct.profit(case.R), *direct.potentials(case.R), *direct.stationary]
        yield case.all_equal(computed, expected), {"policy": policy}


def _by_w_and_v(chain: ControlledChain) -> Formula:
    return chain.critical_price(form="paper")


def _prove_critical_price() -> Steps:
    def at_size(chain: ControlledChain) -> bool:
        R, prices, margins = PARAMETERS["R"], _by_w_and_v(chain), chain.margin()
        slopes = margins.diff(R)
        zeros = [margin - slope * (R - price) for margin, slope, price in zip(margins, slopes, prices, strict=True)]
        return vanishes(*zeros, prices - chain.critical_price()) and is_positive(slopes)

    yield from at_small_sizes("the formula is the zero of G + c, whose slope is positive", at_size)()
    lam, death, T_up, T_down, lost = sympy.symbols("lam death Tu Td lost", positive=True)
    # The jobs served in a passage are those that came, less or plus the one that crosses, less those lost.
    served_up, served_down = lam * T_up - 1, lam * T_down + 1 - lost
    step_up = steps.passage(served_up, death, death, lam) - (lam * steps.passage(T_up, 1, death, lam) - 1)
    next_down = lam * steps.passage(T_down, 1, lam, death) + 1 - steps.passage(lost, 0, lam, death)
    slope = center_steps.slope(T_up, T_down, lost)
    identities = (
        step_up,
        steps.passage(served_down, death, lam, death) - next_down,
        1 + steps.realization_factor(T_up, T_down, served_up, served_down) - slope,
    )
    lost_at_top = steps.passage(0, lam, 0, death)
    at_the_ends = (
        steps.passage(0, 0, 0, lam) - (lam * steps.passage(0, 1, 0, lam) - 1),
        steps.passage(0, death, 0, death) - (lam * steps.passage(0, 1, 0, death) + 1 - lost_at_top),
    )
    signs = _times_are_positive() and is_positive(lost_at_top, steps.passage(lost, 0, lam, death), slope)
    yield f"slope > 0 {EVERY_SIZE}, by induction from each end", vanishes(*identities, *at_the_ends) and signs


@claim(
    "critical-price",
    "The paper's formula in W and V gives the price at which G(n,j) + c = 0. Ours: the slope in R is positive.",
    r"\Re_{n,j} = \frac{V_{n,j-1} - V_{n,j} + (P_{2,W} - P_{2,S}) C_1 / \mu_2}{1 + W_{n,j-1} - W_{n,j}},"
    r" \quad 1 + W_{n,j-1} - W_{n,j} > 0",
    proof=_prove_critical_price,
    applies=is_no_repeat,
)
def critical_price(case: Trial) -> Findings:
    for policy in case.policies:
        direct = case.solve(policy)
        pi, below = direct.stationary, list(itertools.accumulate(direct.stationary))
        for j, price in enumerate(case.formula(_by_w_and_v, policy), 1):
            slope = pi[-1] * below[case.n + j - 1] / pi[case.n + j - 1]
            agree = case.equal(price, direct.critical_price(j)) and case.equal(slope, direct.slope(j))
            yield agree and case.sign(direct.slope(j)) > 0, {"policy": policy, "j": j}


@claim(
    "proposition-2",
    "Under every policy and in every state, G(n,j) + c ≥ 0 when R ≥ R_H, and G(n,j) + c ≤ 0 when 0 ≤ R ≤ R_L.",
    r"R \geq R_H \implies G(n,j) + c \geq 0, \qquad 0 \leq R \leq R_L \implies G(n,j) + c \leq 0",
    hypotheses="R ≥ R_H, or 0 ≤ R ≤ R_L",
)
def proposition_2(case: Trial) -> Findings:
    for side, prices in ((1, case.high_prices()), (-1, case.low_prices())):
        for (R, _), policy in itertools.product(prices, case.policies):
            margins = (case.solve(policy).margin(j, R) for j in range(1, case.m + 1))
            yield all(side * case.sign(margin) >= 0 for margin in margins), {"R": R, "policy": policy}


STRUCTURE = (
    proposition_1,
    theorem_1,
    rg_factorization,
    theorem_2,
    remark_4,
    passage_recurrences,
    critical_price,
    proposition_2,
)
