"""`verify` notices a fault in the answer to any question, by any method."""

import copy
from fractions import Fraction

import pytest

import numeric
from numeric._api.kinds import Kind
from numeric._arithmetic import Doubles
from numeric._criteria import total as totals
from numeric._criteria.law import Groups, StationaryLaw
from numeric._markov import uniformization as transient
from numeric._paper import run
from numeric._parametric import path as walk
from numeric._parametric import sensitivity
from numeric._parametric import woodbury as updated_potentials
from numeric._qbd import far_levels
from numeric._qbd.censoring import CensoredChain
from numeric._qbd.far_levels import FarLevels
from numeric._qbd.matrix_geometric import SeriesSums
from numeric._sweep import batched_iteration as many_points
from numeric._sweep import pointwise
from numeric._verify.models import specimens
from symbolic._derive.blocks.absorbing_chain import AbsorbingDerivation

SLIGHTLY = Fraction(1001, 1000)


def after(owner, name, change):
    """A function whose result is changed."""
    original = getattr(owner, name)
    return owner, name, lambda *arguments, **named: change(original(*arguments, **named))


def before(owner, name, change):
    """A function whose arguments are changed."""
    original = getattr(owner, name)
    return owner, name, lambda *arguments, **named: original(*change(*arguments), **named)


def slightly_more(value):
    return value if value is None else value * (SLIGHTLY if isinstance(value, Fraction) else 1.001)


def with_a_late_switch(step):
    if step.interval is None or step.pair is None:
        return step
    return step._replace(interval=step.interval._replace(end=slightly_more(step.interval.end)))


def with_a_late_switch_on_the_lu(step):
    return with_a_late_switch(step) if isinstance(step, tuple) else step


def with_twice_the_discount(asked):
    return asked and asked._replace(discount=2 * asked.discount)


def changed(result, **fields):
    twin = copy.copy(result)
    vars(twin).update(fields)
    return twin


def with_more_of(name):
    return lambda result: changed(result, **{name: slightly_more(getattr(result, name))})


def with_the_lots_swapped(result):
    if result.mixed is None:
        return result
    chances = result.mixed.probabilities
    swapped = result.mixed._replace(probabilities=dict(zip(chances, reversed(chances.values()), strict=True)))
    return changed(result, mixed=swapped, lots=(swapped,))


def with_more_in_doubles(self, values):
    return self, values * 1.000001


PLANTED = {
    "the discount twice in a formula": (
        "model-formulas",
        "ruin",
        before(AbsorbingDerivation, "__init__", lambda self, chain, domain, rate: (self, chain, domain, 2 * rate)),
    ),
    "a switch of the walk": ("price-walk", "admission", after(walk.ParametricPath, "_step", with_a_late_switch)),
    "a switch of the walk on the sparse LU": (
        "price-walk",
        "workshop",
        after(updated_potentials.WoodburyBias, "attempt", with_a_late_switch_on_the_lu),
    ),
    "a far level off by one": (
        "stationary-law",
        "servers",
        before(far_levels, "power_within_limits", lambda matrix, steps: (matrix, steps + 1)),
    ),
    "a series that starts one level up": (
        "stationary-law",
        "impatience",
        before(SeriesSums, "above", lambda self, level, values: (self, level + 1, values)),
    ),
    "the tail's weight left at the top": (
        "sensitivities",
        "breakdowns",
        (CensoredChain, "stationary", lambda self, law: law),
    ),
    "the discount twice": ("discount", "ruin", after(Kind, "read_criterion", with_twice_the_discount)),
    "the discount twice along a price": (
        "price-walk",
        "admission",
        after(Kind, "read_criterion", with_twice_the_discount),
    ),
    "a stacked sweep's mean": (
        "model-sweeps",
        "admission",
        after(many_points.BatchedIteration, "mean", lambda pair: (pair[0] * 1.001, pair[1])),
    ),
    "the point of a sweep that goes alone": (
        "model-sweeps",
        "impatience",
        after(pointwise, "point_at", lambda point: {symbol: value * SLIGHTLY for symbol, value in point.items()}),
    ),
    "a measure where the chain stops": (
        "until",
        "admission",
        before(totals.Totals, "_at_the_end", lambda self, measure: (self, measure + measure)),
    ),
    "the multiplier of a limit": (
        "limits",
        "admission",
        after(numeric._api.kinds, "limited_optimum", with_more_of("multiplier")),
    ),
    "the lots under a limit": (
        "limits",
        "admission",
        after(numeric._api.kinds, "limited_optimum", with_the_lots_swapped),
    ),
    "a clock in doubles that runs fast": (
        "law-at",
        "workshop",
        before(
            transient.DoubleUniformization,
            "laws",
            lambda self, first, times: (self, first, [t * SLIGHTLY for t in times]),
        ),
    ),
    "a marginal of the wrong values": (
        "stationary-law",
        "workshop",
        before(Groups, "probabilities", lambda self, weights, arithmetic: (self, weights[::-1], arithmetic)),
    ),
    "a mean after solving, under lots": (
        "limits",
        "admission",
        after(StationaryLaw, "_means", lambda means: {name: slightly_more(mean) for name, mean in means.items()}),
    ),
    "the law that a result keeps": (
        "stationary-law",
        "ruin",
        after(StationaryLaw, "_weights", lambda weights: weights + weights),
    ),
    "a slope without the tail": (
        "sensitivities",
        "servers",
        after(FarLevels, "mean_advantage", lambda total: 0 * total),
    ),
    "a slope without the end of the game": (
        "sensitivities",
        "ruin",
        after(sensitivity, "gain_advantages", lambda drift: drift * 0),
    ),
    "the sixth digit of doubles": (
        "stationary-law",
        "workshop",
        before(Doubles, "round_all_checked", with_more_in_doubles),
    ),
}


@pytest.fixture
def on_one_specimen(monkeypatch):
    def verify(claim, name):
        monkeypatch.setattr(run, "specimens_by_name", lambda: {name: specimens.specimens_by_name()[name]})
        return numeric.verify(claims=claim, scenarios=1)

    return verify


@pytest.mark.parametrize("fault", PLANTED)
def test_a_planted_fault_is_noticed(fault, on_one_specimen, monkeypatch):
    claim, specimen, patch = PLANTED[fault]
    monkeypatch.setattr(*patch)
    verification = on_one_specimen(claim, specimen)
    assert verification[claim].status == "refuted"
    assert not verification.passed
    # The fault must show in a number or in a result's own check, and not by breaking the code.
    assert verification[claim].counterexample.get("error", "NotSettledError").startswith("NotSettledError")


@pytest.mark.parametrize("error", [numeric.NotSettledError("π fails its check"), IndexError("too far")])
def test_an_error_of_ours_is_a_verdict_with_its_case(error, on_one_specimen, monkeypatch):
    def fail(*arguments):
        raise error

    monkeypatch.setattr(transient.DoubleUniformization, "laws", fail)
    verification = on_one_specimen("law-at", "ruin")
    case = verification.to_dict()["claims"][0]["counterexample"]
    assert (case["model"], case["method"], case["precision"]) == ("ruin", "as if large", "float")
    assert case["error"] == f"{type(error).__name__}: {error}"
    assert "sleepwake verify --claim law-at" in str(verification)


def test_a_refusal_of_an_ordinary_question_is_a_failure(on_one_specimen, monkeypatch):
    def refuse(*arguments):
        raise numeric.InputError("no")

    monkeypatch.setattr(Kind, "read_criterion", refuse)
    assert on_one_specimen("discount", "ruin")["discount"].counterexample["refusal"] == "no"


@pytest.mark.parametrize(("claim", "status"), [("theorem-4", "refuted"), ("theorem-4-as-printed", "undecided")])
def test_a_crash_in_a_claim_of_the_paper_refutes_no_erratum(claim, status, monkeypatch):
    monkeypatch.setattr(numeric._paper.reference.direct.Direct, "__init__", None)
    verification = numeric.verify(claims=claim, scenarios=1)
    assert verification[claim].status == status
    assert not verification.passed
    assert "TypeError" in str(verification)
