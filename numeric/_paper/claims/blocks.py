"""The paper's Remark 3: the method carries over to chains in blocks. It is tried on the centre without migration."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import sympy

from numeric._arithmetic import FlintNumber, Program, quietly
from numeric._paper.reference import ALL_DIFFERENT, PAID_TO_WAKE, TIE, Steps, Trial, printed_c, vanishes
from numeric._results import ModelOptimum
from numeric._solver_choice import OPTIMAL, problem_of
from numeric._verify import Findings, claim
from symbolic._api import Model, QuasiBirthDeath
from symbolic._data_center import no_migration
from symbolic._formula import form_of, unroll

from .audit_formulas import SLOW_AUDIT
from .audit_results import compare

_MOST_SERVERS = 4  # of each group; a larger scenario is cut down to this


def _without_migration(values: Mapping[str, Any]) -> Model:
    return no_migration().subs({name: value for name, value in values.items() if name != "C3"})


def _factors_and_solves(chain: QuasiBirthDeath) -> bool:
    rg, B, one = chain.rg_factorization(), chain.generator(), sympy.eye(len(chain.states))
    pi, poisson = chain.stationary(), B @ chain.potentials() + chain.rewards() - chain.profit()
    return vanishes((one - rg.R_U) @ rg.U_D @ (one - rg.G_L) - B, pi @ B, sum(pi) - 1, poisson)


def _prove_remark_3() -> Steps:
    scope = (
        "the blocks multiply back to B, π B = 0 and the Poisson equation, without migration, on and off, at n, m ≤ 2"
    )
    for n, m, policy in itertools.product((1, 2), (1, 2), ("on", "off")):
        yield scope, _factors_and_solves(_without_migration({"n": n, "m": m}).under(policy))


def _printed(
    p: Mapping[str, FlintNumber], n: int, m: int, policy: Sequence[int]
) -> tuple[list[list[FlintNumber]], list[FlintNumber]]:
    """B and f without migration, written a second time."""
    states, zero = list(itertools.product(range(n + 1), range(m + 1))), p["lam"] * 0
    B: list[list[FlintNumber]] = []
    f: list[FlintNumber] = []
    for (i, j), d in zip(states, policy, strict=True):
        moves = {
            (i + 1, j) if i < n else (i, j + 1): p["lam"],
            (i - 1, j): i * p["mu1"],
            (i, j - 1): min(d, j) * p["mu2"],
        }
        B.append([moves.get(state, zero) for state in states])
        B[-1][len(f)] = -sum(B[-1])
        energy = (n * p["P1W"] + d * p["P2W"] + (m - d) * p["P2S"]) * p["C1"]
        lost = p["lam"] * p["C4"] if (i, j) == (n, m) else zero
        f.append(p["R"] * (i * p["mu1"] + min(d, j) * p["mu2"]) - energy - i * p["C21"] - j * p["C22"] - lost)
    return B, f


def _solved(case: Trial, B: list[list[FlintNumber]], f: list[FlintNumber]) -> dict[str, Any]:
    direct, one = case.solve(case.policies[0]), case.arithmetic.number(1)
    eta, *g = direct.linear_solve([[-one, *row[1:]] for row in B], [-reward for reward in f])
    pi = direct.linear_solve([[one] * len(f), *map(list, list(zip(*B, strict=True))[1:])], [one] + [0 * one] * len(g))
    return {"profit": eta, "stationary": pi, "potentials": [one, *(1 + value for value in g)]}


@claim(
    "remark-3",
    "With blocks for scalars, the RG-factorization multiplies back to the generator, and its potentials solve "
    "the Poisson equation.",
    r"\mathbf{B} = (I - R_U) U_D (I - G_L), \quad U_k = L_k + A_k (-U_{k+1})^{-1} D_{k+1}",
    applies=lambda case: case.setting.is_audited_in_full,
    proof=_prove_remark_3,
    known=(ALL_DIFFERENT,),
)
def remark_3(case: Trial) -> Findings:
    n, m = min(case.n, 2), min(case.m, 2)
    declared = _without_migration({**case.center.parameters, "n": n, "m": m})
    for name in ("on", "off"):
        B, f = _printed(case.p, n, m, [j * (name == "on") for _ in range(n + 1) for j in range(m + 1)])
        chain, expected, one = declared.under(name), _solved(case, B, f), sympy.eye(len(f))
        rg = chain.rg_factorization()
        product = (one - rg.R_U) @ rg.U_D @ (one - rg.G_L)
        for formula, values in ((product, list(itertools.chain(*B))), (chain.potentials(), expected["potentials"])):
            entries: list[FlintNumber] = Program(form := unroll(form_of(formula)))(case.arithmetic)
            placed = dict(zip(form.headline.todok(), entries, strict=True)) if form.is_square else {}
            entries = [placed.get(divmod(at, len(f)), 0) for at in range(len(values))] if form.is_square else entries
            yield case.all_equal(entries, values), {"policy": name, "formula": form.title}


@claim(
    "declared-models",
    "Ours: the numbers and the optimum of a Model are those of a direct solve, with migration and without.",
    "",
    known=(PAID_TO_WAKE, TIE),
    **SLOW_AUDIT,
)
def declared_models(case: Trial) -> Findings:
    n, m = min(case.n, _MOST_SERVERS), min(case.m, _MOST_SERVERS)
    declared = _without_migration({**case.center.parameters, "n": n, "m": m})
    for policy, precision in itertools.product(("on", "off", OPTIMAL), case.precisions):
        result = quietly(problem_of(declared, policy).solve, precision)
        details = {"policy": policy, "precision": precision}
        decisions = [int(d) for (d,) in result.policy]
        expected = _solved(case, *_printed(case.p, n, m, decisions))
        yield from compare(case, result, expected, **details)
        yield case.matches(result.means["blocking"], expected["stationary"][-1]), {"number": "blocking", **details}
    optimum, g = quietly(problem_of(declared, OPTIMAL).solve, "float"), expected["potentials"]
    assert isinstance(optimum, ModelOptimum)
    yield optimum.policy == result.policy, {"number": "policy"}
    for at, ((_, j), (d,)) in enumerate(zip(optimum.states, optimum.policy, strict=True)):
        worth = [
            min(e, j) * (g[at - 1] - g[at] + case.R) - e * (case.R - printed_c(case.p, case.R)) for e in range(m + 1)
        ]
        losses = [case.p["mu2"] * (worth[int(d)] - value) for e, value in enumerate(worth) if e != d]
        yield (
            not j or case.matches(optimum.margins[at], case.arithmetic.function("min")(*losses, losses[0])),
            {"number": "margins"},
        )
    if case.has_formulas:
        ours = quietly(problem_of(case.center.model(), OPTIMAL).solve, case.precisions[-1])
        yield case.matches(ours.profit, case.solve(case.setting.optimum.policy).profit(case.R)), {"number": "profit"}
