"""Drawn models, solved as if they were too wide to eliminate, against the oracle.

Iteration promises less than the other ways do, and so it has a test of its own.
"""

import contextlib
import warnings
from dataclasses import replace
from fractions import Fraction

import pytest

from drawn_models import KINDS
from numeric import InputError
from numeric._arithmetic import AS_IF_TOO_WIDE, USUAL, forced, strict_checks
from seeds import seeds
from trials import drawn_case

WAYS = {"multigrid": AS_IF_TOO_WIDE, "lu": replace(AS_IF_TOO_WIDE, most_sparse_fill=USUAL.most_sparse_fill)}
FINITE_KINDS = [kind for kind in KINDS if (case := drawn_case(kind, 0)).unbounded is None and case.family == "model"]


def require_a_proof(result, name, found, expected):
    low, high = map(Fraction, result.brackets[name])
    assert low <= expected <= high, f"the bracket of {name} misses it"
    assert high - low <= abs(expected) / 10**9 + Fraction(1e-320), f"the bracket of {name} is wide"
    assert low <= found <= high, f"{name} lies outside its bracket"


def may_refuse(case, exact, message):
    """These are the cases that the manual names."""
    is_very_stiff = any(value and not 1e-5 < abs(value) < 1e5 for value in case.values.values())
    is_a_best_profit_of_zero = "the best profit" in message and exact.profit == 0
    return is_very_stiff or is_a_best_profit_of_zero or "as high from the start as from any state" in message


def solved(case, call, way):
    """Return the exact result, which the other test holds against the oracle, and that of iteration; or None."""
    with contextlib.suppress(InputError):
        exact = case.run(call.replace("PRECISION", "'exact'"))
        with forced(WAYS[way]), strict_checks():
            try:
                return exact, case.run(call.replace("PRECISION", "'float'"))
            except InputError as refusal:
                assert may_refuse(case, exact, str(refusal)), f"it has an answer, but: {refusal}"
    return None


@pytest.mark.parametrize("kind", FINITE_KINDS)
@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("question", ["evaluate", "optimize"])
def test_every_bracket_holds_the_oracles_mean(question, kind, seed):
    case = drawn_case(kind, seed)
    call = (
        f"evaluate(model, {case.text_of('policy')}, PRECISION)"
        if question == "evaluate"
        else "optimize(model, PRECISION)"
    )
    for way in WAYS:
        with warnings.catch_warnings(action="ignore"):
            answers = None if case.unbounded is not None else solved(case, call, way)
            if answers is None:
                continue
            exact, result = answers
            law = result.stationary

        chain = case.table.under(list(result.policy))
        require_a_proof(result, "profit", result.profit, chain.profit)
        require_a_proof(result, "profit", result.profit, exact.profit)
        assert sum(abs(found - expected) for found, expected in zip(law, chain.stationary, strict=True)) < 1e-9
        if result.policy == exact.policy:
            for name, mean in exact.means.items():
                require_a_proof(result, name, result.means[name], mean)
