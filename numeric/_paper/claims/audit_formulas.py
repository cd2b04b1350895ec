"""sleepwake's own formulas, each in each form, against the paper's model solved directly."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from numeric._arithmetic import FlintNumber, quietly
from numeric._lambdify import NumericFunction, lambdify
from numeric._paper.reference import (
    ALL_DIFFERENT,
    NO_THRESHOLD,
    PAID_TO_WAKE,
    Decisions,
    Derive,
    Direct,
    Trial,
    at_small_sizes,
    printed_c,
    printed_levels,
    vanishes,
)
from numeric._verify import Findings, TooLarge, claim
from symbolic._data_center import PARAMETERS, ControlledChain, DataCenter
from symbolic._derive import MAX_DENSE_LEVELS, NORMALIZATIONS
from symbolic._formula import Formula
from symbolic._input import read_value

from .structure import is_no_repeat

AUDIT: dict[str, Any] = {"hypotheses": "", "applies": lambda case: case.setting.is_audited}
SLOW_AUDIT: dict[str, Any] = AUDIT | {"applies": lambda case: case.setting.is_audited_in_full}
_MOST_DENSE_LEVELS = 12
_WINDOW = "window:a-z"
_SHARING = 4  # policies beside the window


def _prove_model(chain: ControlledChain) -> bool:
    levels = printed_levels(PARAMETERS, int(chain.center.n), chain.policy, sympy.Min)
    B = sympy.zeros(len(levels))
    for k, level in enumerate(levels):
        B[k, max(k - 1, 0)] += level.death
        B[k, min(k + 1, len(levels) - 1)] += level.birth
        B[k, k] -= level.birth + level.death
    f = sympy.Matrix([PARAMETERS["R"] * level.death - level.cost for level in levels])
    c = printed_c(PARAMETERS, PARAMETERS["R"])
    return vanishes(chain.generator() - B, chain.rewards() - f, chain.center.c() - c)


@claim(
    "model",
    "Ours: the generator, the rewards and c that every formula starts from are the paper's.",
    r"\mathbf{B}^{(\boldsymbol{d})}, \ f^{(\boldsymbol{d})}, \ c \text{ as printed}",
    proof=at_small_sizes("B, f and c equal a second copy, written from the paper", _prove_model),
    applies=is_no_repeat,
)
def the_model(case: Trial) -> Findings:
    for policy in case.setting.few_policies:
        direct = case.solve(policy)
        rows = zip(case.formula(ControlledChain.generator, policy), direct.generator(), strict=True)
        rewards = case.all_equal(case.formula(ControlledChain.rewards, policy), direct.rewards(case.R))
        yield rewards and all(itertools.starmap(case.all_equal, rows)), {"policy": policy}


@functools.cache
def _call(method: str, *arguments: Any, part: str = "", **named: Any) -> Derive:
    """One function for one call, so that its formula is derived once."""

    def derive(chain: ControlledChain) -> Formula:
        formula = getattr(chain, method)(*arguments, **named)
        return getattr(formula, part) if part else formula

    derive.__name__ = " ".join(map(str, (method, *arguments, *named.values(), part))).strip()
    return derive


def _at_any_size(case: Trial, direct: Direct) -> dict[Derive, list[FlintNumber]]:
    """Each formula that also has a form for symbolic sizes, with its entries."""
    numbers = direct.numbers(case.R)
    means = "profit blocking throughput mean_jobs response_time power servers_on".split()
    expected = {_call(name): [numbers[name]] for name in means} | {
        _call("b"): [1 / direct.stationary[0]],
        _call("D"): [numbers["throughput"]],
        _call("F"): [direct.mean("cost")],
        _call("stationary"): direct.stationary,
        _call("stationary", case.n + 1): [direct.probability(1)],
    }
    expected |= {_call("rewards"): direct.rewards(case.R), _call("margin"): numbers["margins"]}
    expected[_call("xi")] = [pi / direct.stationary[0] for pi in direct.stationary]
    expected[_call("h")] = [f - numbers["profit"] for f in direct.rewards(case.R)[1:]]
    expected[_call("generator")] = [entry for row in direct.generator() for entry in row]
    for form in ("recursion", "closed"):
        expected[_call("rg_factorization", form, part="U")] = [-death for death in direct.deaths[1:]]
        expected[_call("rg_factorization", form, part="R")] = [direct.births[0] / death for death in direct.deaths[2:]]
        expected[_call("rg_factorization", form, part="G")] = [death / death for death in direct.deaths[1:]]
    for j in {1, case.m}:
        expected[_call("realization_factor", j)] = [numbers["realization_factors"][j - 1]]
        expected[_call("critical_price", j)] = [numbers["critical_prices"][j - 1]]
    return expected | {_call("potentials", how): direct.potentials(case.R, how) for how in NORMALIZATIONS}


def _level_by_level(case: Trial, direct: Direct) -> dict[Derive, list[FlintNumber]]:
    numbers, (W, V) = direct.numbers(case.R), direct.parts()
    expected = {
        _call("A"): direct.deaths,
        _call("B"): direct.costs,
    }
    for form in ("short", "paper"):
        by_name = {"W": W, "V": V, "realization_factor": numbers["realization_factors"]}
        by_name["critical_price"] = numbers["critical_prices"]
        expected |= {_call(name, form=form): values for name, values in by_name.items()}
        expected |= {_call("potentials", how, form): direct.potentials(case.R, how) for how in NORMALIZATIONS}
    return expected


def _factorization(case: Trial, direct: Direct) -> dict[Derive, list[FlintNumber]]:
    deaths, span, one = direct.deaths[1:], range(len(direct.levels) - 1), case.arithmetic.number(1)
    R = [birth / death for birth, death in zip(direct.births[1:], deaths[1:], strict=False)]

    def band(offset: int, values: Sequence[FlintNumber]) -> Any:
        return direct.matrix([[values[row] if column == row + offset else 0 * one for column in span] for row in span])

    reduced = direct.matrix([row[1:] for row in direct.generator()[1:]])
    parts = {"U": [-death for death in deaths], "R": R, "G": [one] * len(deaths)}
    matrices = {"R_U": band(1, R), "U_D": band(0, parts["U"]), "G_L": band(-1, parts["G"])}
    if len(span) <= _MOST_DENSE_LEVELS:
        X, Y = ((band(0, parts["G"]) - matrices[name]).inv() for name in ("R_U", "G_L"))
        matrices |= {"X": X, "Y": Y, "inverse": (-reduced).inv()}
    parts |= {name: matrix.entries() for name, matrix in matrices.items()}
    return {_call("reduced_generator"): reduced.entries()} | {
        _call("rg_factorization", form, part=name): values
        for name, values in parts.items()
        for form in ("recursion", "closed")
    }


@claim(
    "formulas",
    "Ours: every formula, in each form and normalisation, has the value that a direct solve gives.",
    "",
    known=(ALL_DIFFERENT, PAID_TO_WAKE),
    **SLOW_AUDIT,
)
def formulas(case: Trial) -> Findings:
    for policy in case.setting.few_policies:
        direct = case.solve(policy)
        expected = _at_any_size(case, direct) | _level_by_level(case, direct) | _factorization(case, direct)
        for derive, values in expected.items():
            rows = case.formula(derive, policy)
            entries = [entry for row in rows for entry in row] if rows and isinstance(rows[0], list) else rows
            yield case.all_equal(entries, values), {"formula": derive.__name__, "policy": policy}


@functools.lru_cache(maxsize=512)
def _general(derive: Derive, policy: str) -> NumericFunction:
    return lambdify(derive(DataCenter().under(policy)), 20)


@claim(
    "general-formulas",
    "Ours: the formulas in symbolic sizes, and a formula's expansion and exports, have the values of a direct solve.",
    "",
    known=(ALL_DIFFERENT, NO_THRESHOLD),
    **SLOW_AUDIT,
)
def general_formulas(case: Trial) -> Findings:
    values, m = dict(case.center.parameters), case.m
    if not case.has_formulas:
        raise TooLarge(f"checked only up to n + m = {MAX_DENSE_LEVELS}")
    first, last = min(2, m), max(m - 1, min(2, m))
    policies: dict[str, tuple[Decisions, dict[str, int]]] = {
        _WINDOW: (tuple(j * (first <= j <= last) for j in range(1, m + 1)), {"a": first, "z": last}),
        "on": (case.setting.threshold(1), {}),
        "off": (case.setting.threshold(m + 1), {}),
        "threshold:theta": (case.setting.threshold(first), {"theta": first}),
    }
    other = case.setting.few_policies[1 % len(case.setting.few_policies)]
    if case.n + m <= 4:
        policies["symbolic"] = other, {f"d{j}": d for j, d in enumerate(other, 1)}
    for turn, (words, (policy, ends)) in enumerate(policies.items(), case.setting.seed):
        every = list(_at_any_size(case, case.solve(policy)).items())
        # A window is the general case. The other policies take the formulas in turn.
        share = every if words == _WINDOW else every[turn % _SHARING :: _SHARING]
        for derive, expected in share:
            published = np.asarray(_general(derive, words)(values | ends)).ravel()
            yield case.matches(published, expected), {"formula": derive.__name__, "policy": policy}
    profit = case.solve(policy := case.setting.threshold(first)).profit(case.R)
    general = DataCenter().threshold_profit()
    for name, published in _exports(general.subs(n=case.n, m=m, theta=first), values, case.n + m):
        yield case.matches(published, profit), {"formula": f"threshold_profit, {name}", "policy": policy}
    for name in ("lam", "mu2", "C1"):
        slope, slopes = lambdify(general.diff(name), 20)(values, theta=first), case.solve(policy).sensitivities(case.R)
        yield case.matches(slope, slopes[name]), {"formula": f"the derivative in {name}", "policy": policy}
    difference = lambdify(case.center.under(policy).difference(case.center.under(other)), 20)()
    expected = case.solve(other).profit(case.R) - profit
    yield case.matches(difference, expected), {"formula": "difference", "policy": policy, "other_policy": other}


def _exports(formula: Formula, values: dict[str, sympy.Expr], levels: int) -> Iterator[tuple[str, Any]]:
    yield "on an array", np.asarray(quietly(lambdify(formula), values | {"R": [values["R"]] * 40}))[-1]
    if levels <= _MOST_DENSE_LEVELS and all(value.is_Rational for value in values.values()):
        point = {PARAMETERS[name]: value for name, value in values.items()}
        yield "expanded", read_value("it", formula.expanded().xreplace(point))
        yield "in plain SymPy", read_value("it", formula.doit().expr.xreplace(point))
        yield "collected", read_value("it", formula.collect().headline.xreplace(point))
        yield "factored", read_value("it", formula.factor().headline.xreplace(point))
        yield "as a limit", read_value("it", formula.limit("lam", values["lam"]).headline.xreplace(point))
        exported: dict[str, Any] = {}
        exec(formula.python(), exported)
        arguments = {name: Fraction(values[name]) for name in lambdify(formula).parameters}
        yield "as Python", exported["threshold_profit"](**arguments)


FORMULA_AUDITS = (the_model, formulas, general_formulas)
