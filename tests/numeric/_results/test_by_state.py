"""Results answer by state, and a reader can rebuild a policy from its description."""

import math
import pickle
import random
import re
from fractions import Fraction

import pytest
import sympy

import numeric
import oracle
from queues import d, i, j, queue, x
from symbolic import BirthDeath, DataCenter, Event, InputError, Model

s = sympy.Symbol("s", integer=True)


def n_policy(top):
    """Switching on costs 50, so the server waits for the seventh job (Yadin and Naor)."""
    events = [
        Event(1, {j: j + 1, s: d}, j < top, reward=-50 * d * (1 - s)),
        Event(2 * s, {j: j - 1, s: sympy.Min(1, j - 1)}, j > 0),
        Event(1, {s: 1}, sympy.Eq(j, top)),
    ]
    return Model({j: (0, top), s: (0, sympy.Min(j, 1))}, events, {d: (0, 1)}, reward=-j - 20 * s)


def test_an_n_policy_by_its_switch_point():
    best = numeric.optimize(n_policy(199))
    assert best.description.splitlines()[0] == "s = 0:  d = 0 up to j = 5, then 1"
    assert [best.at({j: jobs, s: 0}).choice for jobs in (5, 6)] == [(0,), (1,)]
    assert re.search(r"\n5 +0 +0 .*\n6 +0 +1 ", str(best))


def rebuilt(description, state):
    """The value of d in a state, read off the description as a user would."""
    for line in description.splitlines():
        fixed, _, rule = line.rpartition(":")
        spans = re.findall(r"(\w+) = (\d+)(?: … (\d+))?", fixed)
        if all(int(low) <= state[name] <= int(high or low) for name, low, high in spans):
            for stretch in rule.strip().removeprefix("d = ").split(", then "):
                value, axis, last = re.fullmatch(r"(.*?)(?: up to (\w+) = (\d+))?", stretch).groups()
                if axis is None or state[axis] <= int(last):
                    return sympy.sympify(value, state)
    raise AssertionError(state)


@pytest.mark.parametrize("seed", range(oracle.SEEDS))
def test_a_reader_can_rebuild_the_policy(seed):
    chance = random.Random(seed)
    ranges = dict(list({j: (0, 6), i: (0, chance.choice([2, j])), s: (0, 1)}.items())[: chance.randint(1, 3)])
    model = Model(ranges, [Event(1, dict.fromkeys(ranges, 0))], {d: (0, 6)}, reward=d)
    level = sum(chance.randint(0, 2) * symbol for symbol in ranges)
    pieces = [(chance.choice([0, 1, j]), level <= chance.randint(0, 9)) for _ in range(3)]
    found = numeric.evaluate(model, {d: sympy.Piecewise(*pieces, (chance.choice([2, j]), True))})
    for state, (choice,) in zip(found.states, found.choices, strict=True):
        assert rebuilt(found.description, dict(zip(found.variables, state, strict=True))) == choice


def test_lines_that_agree_merge_and_a_long_description_is_cut():
    model = Model({i: (0, 40), j: (0, 50)}, [Event(1, {i: 0, j: 0})], {d: (0, 1)}, reward=d)
    merged = numeric.evaluate(model, {d: (i > 1) & (j > 3)}).description
    assert merged == "i = 0 … 1:   d = 0\ni = 2 … 40:  d = 0 up to j = 3, then 1"
    *lines, last = numeric.evaluate(model, {d: j > i}).description.splitlines()
    assert len(lines) == 20 and "cut" in last


def test_ties_are_told_and_a_decision_that_does_nothing_is_not():
    assert numeric.optimize(queue(d, 3, decisions={d: (0, 1)}, reward=j)).description == "d = 1"
    tied = queue(1, 3, decisions={d: (0, 1)}, reward=j)
    assert numeric.optimize(tied).description == "d does nothing"
    events = [Event(d, {j: j + 1}, j < 3, reward=3), Event(1, {j: j - 1}, j > 0)]
    naor = numeric.optimize(Model({j: (0, 3)}, events, {d: (0, 1)}, reward=-j), "exact")  # 1 and 2 both earn 1
    assert naor.description == "d = 1 up to j = 0, then 0 (choices tie at j = 1)"
    assert re.search(r"\n3 +0$", str(naor))
    assert numeric.optimize(oracle.TIE).description.endswith("(the two tie at j = 1)")


@pytest.mark.parametrize("values", [oracle.SMALL, oracle.NO_THRESHOLD, oracle.TIE], ids=["small", "window", "tie"])
def test_the_centre_answers_as_its_model_does(values):
    center = DataCenter(values)
    ours, general = numeric.optimize(center, "exact"), numeric.optimize(center.model(), "exact")
    assert ours.states == tuple(center.states()) and ours.means == general.means
    assert (ours.choices, ours.stationary, ours.leads) == (general.choices, general.stationary, general.leads)
    assert ours.serving_margins == ours.margins
    top = ours.at((center.n, center.m))
    assert top.to_dict() == general.at(center.n + center.m).to_dict() | {"state": [center.n, center.m]}
    assert top.probability == ours.blocking == oracle.solve(values, ours.policy)["blocking"]
    assert ours.at(0).margin == math.inf and pickle.loads(pickle.dumps(ours)).potentials == general.potentials
    with pytest.raises(InputError, match=r"no state \(0, 1\)"):
        ours.at((0, 1))


def test_a_frame_keeps_every_digit():
    frame = numeric.optimize(n_policy(9), "exact").to_pandas()
    assert list(frame) == ["j", "s", "d", "probability", "potential", "margin"] and sum(frame["probability"]) == 1
    chain = numeric.evaluate(BirthDeath([2], [1]), precision="exact")
    assert list(chain.to_pandas()["probability"]) == [Fraction(1, 3), chain.at(1).probability]
    with pytest.raises(InputError, match=r"no state \(2,\)"):
        chain.at(2)


def test_a_short_table_of_the_centre_keeps_its_switches():
    table = str(numeric.evaluate(oracle.SMALL | {"m": 400}, "window:123-251"))
    assert all(f"(n,{jobs})" in table for jobs in (122, 123, 251, 252))


def test_results_fit_a_column(in_two_columns):
    results = [
        numeric.optimize(n_policy(60), 30),
        numeric.evaluate(oracle.SMALL, "on", "exact"),
        numeric.prices(oracle.SMALL),
    ]
    assert in_two_columns("".join(each.latex(width="229pt") for each in (*results, results[0].at((3, 1))))) == []


def test_names_that_collide_in_a_sweep():
    found = numeric.sweep(queue(x, measures={"x": j, "breakdown": j, "critical_prices": j}), {"x": [1, 2]})
    assert list(found["x (swept)"]) == [1, 2]
    assert (
        list(found["x"]) == list(found["critical_prices"]) == found.to_dict()["breakdown"] == pytest.approx([1, 10 / 7])
    )
    assert numeric.plot_sweep(found, "breakdown").get_xlabel() == "x (swept)"
