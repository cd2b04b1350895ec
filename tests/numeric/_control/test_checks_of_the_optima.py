"""A fault in a total, in an optimum under a limit or in a walk along a price is caught before it is published."""

import pytest
import sympy

import numeric
from numeric._arithmetic import AS_IF_LARGE, forced, strict_checks
from numeric._constrained import multipliers, randomized_policy
from numeric._control.gaps import action_gaps as rivals
from numeric._criteria import total as totals
from numeric._markov import absorbing_chain as stopped_chain
from numeric._parametric import FactoredAdvantages
from numeric._parametric import affine_advantages as lines
from numeric._parametric import estimated_advantages as estimated_lines
from symbolic import Event, Model

k, d = sympy.symbols("k d", integer=True)
R = sympy.Symbol("R")
EVENTS = [Event(2 * d, {k: k + 1}, k < 4, reward=R), Event(3, {k: k - 1}, k > 0)]
QUEUE = Model({k: (0, 4)}, EVENTS, {d: [0, 1]}, reward=-k, measures={"jobs": k}).subs(R=5)
every_precision = pytest.mark.parametrize("precision", ["exact", 20, "float"])


def plant(monkeypatch, owner, name, change):
    """Change what a method or a property returns."""
    original = vars(owner)[name]
    function = getattr(original, "fget", None) or getattr(original, "func", original)

    def faulty(*arguments):
        return change(function(*arguments))

    monkeypatch.setattr(owner, name, faulty if function is original else property(faulty))


def slightly_more(value):
    return value * 1001 / 1000


def caught(what):
    return pytest.raises(numeric.NotSettledError, match=what)


@every_precision
@pytest.mark.parametrize("horizon", [{"discount": 1}, {"until": k >= 4}, {"discount": 1, "until": k >= 4}])
def test_wrong_values(precision, horizon, monkeypatch):
    plant(monkeypatch, totals.Totals, "_earned", slightly_more)
    with caught("the values do not solve"):
        numeric.evaluate(QUEUE, {d: 1}, precision, **horizon)


def test_a_discount_that_counts_twice(monkeypatch):
    factor = stopped_chain.FactoredAbsorbingChain.__init__
    monkeypatch.setattr(
        stopped_chain.FactoredAbsorbingChain,
        "__init__",
        lambda self, chain, rate, *rest: factor(self, chain, 2 * rate, *rest),
    )
    with caught("the values do not solve"):
        numeric.optimize(QUEUE, discount=1)
    with caught("the values do not solve"):
        numeric.sweep(QUEUE, {"R": [1]}, "optimal", discount=1)


def test_wrong_times_and_wrong_ends(monkeypatch):
    plant(monkeypatch, stopped_chain.FactoredAbsorbingChain, "earned", slightly_more)
    nothing_earned = Model({k: (0, 4)}, [Event(1, {k: k + 1}, k < 4)], measures={"jobs": k})
    with caught("the times do not solve"):
        numeric.evaluate(nothing_earned, until=k >= 4)
    monkeypatch.setattr(totals.Totals, "_times", None)
    with caught("the means at the end do not solve"):
        numeric.evaluate(nothing_earned, until=k >= 4)


def shifted(shares, sign):
    """Move a little from the second of two shares to the first, or back."""
    return [shares[0] + sign * shares[1] / 1000, shares[1] - sign * shares[1] / 1000]


@pytest.mark.parametrize("question", [{"discount": 1}, {"at_most": {"jobs": 1}}])
def test_wrong_leads(question, monkeypatch):
    plant(monkeypatch, rivals.ActionGaps, "leads", slightly_more)
    with caught("a lead is not what"):
        numeric.optimize(QUEUE, **question)


@every_precision
@pytest.mark.parametrize(
    ("owner", "name", "change", "what"),
    [
        (
            randomized_policy.RandomizedPolicy,
            "_chances",
            lambda lots: {at: dict(zip(own, reversed(own.values()), strict=True)) for at, own in lots.items()},
            "balance",
        ),
        (randomized_policy.RandomizedPolicy, "_mean", slightly_more, "the mean of jobs"),
        (randomized_policy, "shares_that_meet", lambda shares: shifted(shares, 1), "the limit"),
        (randomized_policy, "shares_that_meet", lambda shares: shifted(shares, -1), "the limit"),
        (multipliers.Multipliers, "potentials", slightly_more, "not the best at the multiplier"),
    ],
)
@pytest.mark.parametrize("others", [{}, {"k == 4": 1}])
def test_faults_under_a_limit(owner, name, change, what, others, precision, monkeypatch):
    plant(monkeypatch, owner, name, change)
    with caught(what):
        numeric.optimize(QUEUE, precision, at_most={2 * k: 2, **others})


@every_precision
def test_a_wrong_switch(precision, monkeypatch):
    plant(monkeypatch, lines.AffineAdvantages, "root", slightly_more)
    with caught("do not meet at their switch"):
        numeric.prices(QUEUE, precision)


def test_a_profit_that_is_not_convex(monkeypatch):
    plant(monkeypatch, FactoredAdvantages, "profit", lambda line: (-line[0], -line[1]))
    with caught("not convex"):
        numeric.prices(QUEUE, "exact")


def test_the_factored_chain_makes_up_for_a_wrong_update(monkeypatch):
    expected = numeric.prices(QUEUE, "exact")
    plant(monkeypatch, estimated_lines.EstimatedAdvantages, "profit", lambda line: (slightly_more(line[0]), line[1]))
    with forced(AS_IF_LARGE):
        intercepts = [interval.intercept for interval in numeric.prices(QUEUE, between=(0, 1)).intervals]
        assert intercepts == pytest.approx([float(interval.intercept) for interval in expected.intervals[:3]])
        with strict_checks(), caught("do not meet at their switch"):
            numeric.prices(QUEUE)
