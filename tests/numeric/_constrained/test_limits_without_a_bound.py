"""Limits on models with an unbounded variable."""

import pickle
from fractions import Fraction

import pytest

import numeric
import occupation_measures
import oracle
from exact_chains import Row
from symbolic import Event, InputError, Model

SERVER = numeric.load(oracle.ROOT / "docs/examples/server.toml")


def two_speeds(reward, slow=2, batch=1):
    """One server works at the rate `slow`, or at 4 if u is 1."""
    events = [
        Event(1, {"k": f"k + {batch}"}),
        Event(f"{slow} + (4 - {slow}) * u", {"k": "k - 1"}, when="k > 0"),
    ]
    return Model({"k": "0..inf"}, events, {"u": [0, 1]}, reward=reward, measures={"jobs": "k", "fast": "u"})


def law_with_lots(count=60):
    """The law of `two_speeds` if it is fast above 4 jobs, and at 4 with the chance 11/15."""
    weights = [Fraction(1)]
    for level in range(1, count):
        weights.append(weights[-1] / (2 if level < 4 else 4 if level > 4 else 2 + 2 * Fraction(11, 15)))
    return [weight / (sum(weights) + weights[-1] / 3) for weight in weights]


@pytest.fixture(scope="module")
def best():
    return pickle.loads(pickle.dumps(numeric.optimize(two_speeds("-k"), "exact", at_most={"fast": "1/50"})))


def test_the_fewest_jobs_for_a_share_of_fast_service(best):
    assert (best.profit, best.multiplier) == (Fraction(-247, 300), Fraction(27, 4))
    assert best.lots == (((4,), {(0,): Fraction(4, 15), (1,): Fraction(11, 15)}),)
    assert best.description.startswith("u = 0 up to k = 4, then 1\nbut at k = 4:")
    assert isinstance(best, numeric.UnboundedOptimum)


def test_its_law_is_that_with_the_lots_at_every_level(best):
    law = law_with_lots()
    assert list(best.stationary) == law[: best.tail_from + 1]
    assert [best.at(level).probability for level in (6, 40)] == [law[6], law[40]]
    assert best.at(40).choice == (1,)
    assert best.marginal("k")[59] == law[59]
    assert best.marginal("u")[1] == Fraction(1, 50)
    assert best.mean("k == 4 and u == 1") == law[4] * Fraction(11, 15)


def test_a_plot_of_its_law_goes_past_the_listed_levels(best):
    law = best._with_its_weight().stationary
    assert len(law) > best.tail_from + 1
    assert list(law) == pytest.approx(list(map(float, law_with_lots()[: len(law)])))


def test_the_least_power_for_a_mean_number_of_jobs(best):
    """The same point of the frontier, with the two means exchanged. No reward falls as the queue grows."""
    least = numeric.optimize(two_speeds(0), minimize="fast", at_most={"jobs": best.means["jobs"]})
    assert oracle.agrees(least.objective, Fraction(1, 50), "float")
    assert oracle.agrees(least.multiplier, 1 / best.multiplier, "float")


def test_a_limit_on_the_jobs_that_does_not_bind_leaves_the_slow_speed():
    slow = numeric.optimize(two_speeds("-u"), "exact", at_most={"jobs": 2})
    assert (slow.description, slow.means["jobs"], slow.multiplier) == ("u = 0", 1, 0)


def cut_table(slow, batch, top):
    def row(k, u):
        moves = {min(k + batch, top): 1, max(k - 1, 0): slow + (4 - slow) * u}
        measures = {"jobs": k, "fast": u, "k >= 6": int(k >= 6)}
        return Row({to: rate for to, rate in moves.items() if to != k}, -u, measures, ())

    return [[row(k, 0), row(k, 1)] for k in range(top + 1)]


def test_two_limits_with_batches_agree_with_a_long_cut():
    """The slow speed alone would not be stable."""
    limits = {"jobs": 3, "k >= 6": Fraction(1, 7)}
    best = numeric.optimize(two_speeds("-u", slow=1, batch=2), at_most=limits)
    expected = occupation_measures.best_profit(cut_table(1, 2, 90), 0, [(name, 1, limits[name]) for name in limits])
    assert best.profit == pytest.approx(expected, abs=1e-6)
    assert best.mean("k >= 6") <= 1 / 7 + 1e-12


def test_a_server_with_set_up_wakes_later_to_save_power():
    """It is on for half of the time, and a set-up takes 2. So one start-up in 20 time units brings the power to 0.6."""
    best = numeric.optimize(SERVER, 20, at_most={"power": "0.6", "jobs": 10})
    assert oracle.agrees(best.rates["start-up"], Fraction(1, 20), 20)
    assert oracle.agrees(best.profit, Fraction("-7.81"), 20)  # as for the finite model with up to 120 jobs
    assert [lot.state for lot in best.lots] == [(7, "off")]


def test_a_choice_that_ties_in_the_whole_of_an_irrational_tail():
    """Green power costs 1/9 more, and changes nothing else. So a share of 5/8 of it costs 5/72."""
    events = [
        Event("3/4", {"k": "k + 1"}),
        Event("7/3 * (1 + s)", {"k": "k - 1"}, when="k > 0"),
        Event(1, {"s": "1 - s"}),
    ]
    model = Model({"k": "0..inf", "s": "0..1"}, events, {"green": [0, 1]}, reward="-k - green / 9")
    best = numeric.optimize(model, at_least={"green": "5/8"})
    assert best.profit == pytest.approx(numeric.evaluate(model, {"green": 0}).profit - 5 / 72, rel=1e-12)
    assert oracle.agrees(best.multiplier, Fraction(1, 9), "float")
    assert len(best.lots) == 1


def test_a_start_that_never_leads_to_the_tail():
    events = [Event("1 + d", {"k": "k + 1"}, when="k < 3"), Event(2, {"k": "k - 1"}, when="k > 0")]
    bounded, unbounded = (
        numeric.optimize(Model({"k": top}, events, {"d": [0, 1]}, reward="k", start=0), "exact", at_most={"d": "1/3"})
        for top in ("0..3", "0..inf")
    )
    assert (unbounded.profit, unbounded.lots) == (bounded.profit, bounded.lots)
    assert unbounded.mean("k * k") == bounded.mean("k * k")


@pytest.mark.parametrize(
    ("model", "limits", "message"),
    [
        (two_speeds("-u"), {"jobs": "0.1"}, "no policy has jobs ≤ 0.1: the least that one reaches is 0.333333333"),
        (two_speeds("-k", slow=0), {"fast": "0.2"}, "fast ≤ 0.2: the least that one reaches is 0.25"),
        (two_speeds("-u"), {"fast": "0.5"}, "the reward must fall.*or limit the mean of k"),
        (two_speeds("-k"), {"1 / (k + 1)": "0.5"}, "must be a polynomial in k"),
    ],
)
def test_refusals(model, limits, message):
    with pytest.raises(InputError, match=message):
        numeric.optimize(model, at_most=limits)
