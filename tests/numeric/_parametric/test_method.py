"""The paper's method in numbers, on any model: the optimum at every price and under a limit, and sensitivities."""

import itertools
import json
import random
from fractions import Fraction

import pytest
import sympy

import dense
import numeric
import oracle
from queues import d, j, queue, x
from symbolic import DataCenter, Event, InputError, Model, models

R = sympy.Symbol("R")
PRECISIONS = ("exact", 25, "float")
every_variant = pytest.mark.parametrize("case", oracle.reference("method"), ids=lambda case: case["model"])


def variant(case):
    return getattr(models, case["model"].replace("-", "_"))(case["scenario"])


def lines_of(found):
    """Its intervals, with those of one line as one: a transient state switches without a kink."""
    lines = []
    for each in found.intervals:
        if lines and oracle.agrees([each.slope, each.intercept], list(map(oracle.exact, lines[-1][2:])), 12):
            lines[-1][1] = each.high
        else:
            lines.append([each.low, each.high, each.slope, each.intercept])
    return lines


@every_variant
@pytest.mark.parametrize("price", ["R", "C1"])
def test_the_lines_of_the_variants(case, price):
    expected = [
        [Fraction(line[key]) for key in ("low", "high", "slope", "intercept")] for line in case[f"lines_in_{price}"]
    ]
    for precision in ("exact", 30):
        found = numeric.prices(variant(case), precision, price=price, between=(expected[0][0], expected[-1][1]))
        assert all(oracle.agrees(*pair, precision) for pair in zip(lines_of(found), expected, strict=True))


@every_variant
@pytest.mark.parametrize("precision", PRECISIONS)
def test_the_limits_and_sensitivities_of_the_variants(case, precision, in_doubles):
    limited = case["limited"]
    best = numeric.optimize(variant(case), precision, at_most={"blocking": limited["blocking_at_most"]})
    expected = [Fraction(limited[key]) for key in ("profit", "multiplier", "blocking_at_most")]
    assert oracle.agrees([best.profit, best.multiplier, best.means["blocking"]], expected, precision)
    assert min(best.margins) == 0 and json.loads(best.to_json())["mixed"]["state"] == list(best.mixed.state)
    slopes = numeric.sensitivities(variant(case), "on", precision)
    assert all(
        oracle.agrees(slopes[name], Fraction(each), precision) for name, each in case["on"]["sensitivities"].items()
    )


def rate_control(arrivals, top):
    events = [Event(arrivals, {j: j + 1}, j < top), Event(d / 5, {j: j - 1}, j > 0)]
    return Model({j: (0, top)}, events, {d: (1, 3)}, -(j**2) - 5 * d**3, {"fastest": sympy.Eq(d, 3)})


def test_service_rate_control():
    values = oracle.literature("Service-rate control, average")["values"]
    for name, model in (("A", rate_control("1/5", 50)), ("B", rate_control("7/20", 20))):
        best = numeric.optimize(model, "exact")
        assert -best.profit == Fraction(values[f"{name} cost, exact"])
        assert [best.policy.index((k,)) for k in (2, 3)] == [
            int(values[f"{name} first state with k={k}"]) for k in (2, 3)
        ]

    values = oracle.literature("Service-rate control with")["values"]
    best = numeric.optimize(rate_control("7/20", 20), "exact", at_most={"fastest": "3/20"})
    assert -best.profit == Fraction(values["cap 3/20 cost, exact"])
    assert float(best.multiplier) == pytest.approx(float(values["cap 3/20 multiplier (ours)"]), rel=1e-12)
    assert best.mixed.state == (6,) and round(float(best.mixed.probabilities[2,]), 3) == 0.229
    assert "but at j = 6:  d = 2 with probability" in best.description


def test_naor():
    values = oracle.literature("Naor")["values"]
    events = [Event(2 * d, {j: j + 1}, j < 30, reward=R), Event(3, {j: j - 1}, j > 0)]
    found = numeric.prices(Model({j: (0, 30)}, events, {d: (0, 1)}, reward=-j), "exact")
    assert list(map(str, found.indices[:6])) == values["those prices for n=1..6"] and found.indexable
    assert found.policy_at(10).count((1,)) == int(values["optimal n"]) and found.at(30).index is None


@pytest.mark.parametrize("precision", ["exact", "float"])
def test_whittle_s_index(precision, in_doubles):
    values, W = oracle.literature("Whittle")["values"], sympy.Symbol("W")
    events = [Event(1, {j: j + 1}, j < 60), Event(2 * d + j / 2, {j: j - 1}, j > 0)]
    squares, plain = (
        numeric.prices(Model({j: (0, 60)}, events, {d: (0, 1)}, W * (1 - d) - cost), precision, price="W")
        for cost in (j**2, j)
    )
    assert list(map(float, squares.indices[1:5])) == pytest.approx(
        list(map(float, values["C = n^2, n=1..4"])), rel=1e-11
    )
    assert list(map(float, plain.indices[1:30])) == pytest.approx([4] * 29, rel=1e-9)
    assert squares.indexable and plain.indexable


@pytest.mark.parametrize("values", [oracle.SMALL, oracle.NO_THRESHOLD, oracle.TIE, oracle.benchmark(12)], ids=range(4))
def test_the_paper_as_a_model(values):
    center = DataCenter(values)
    paper, general = (numeric.prices(each, "exact") for each in (center, center.model()))
    assert (general.indices, general.switches, general.indexable) == (paper.indices, paper.switches, True)
    assert numeric.sensitivities(center.model(), "on", "exact") == numeric.sensitivities(center, "on", "exact")


def drawn_table(chance, is_connected):
    count = chance.randint(2, 5)

    def choice():
        moves = {to: chance.choice([1, 2, 20]) for to in chance.sample(range(count), chance.randint(0, 2))}
        return {0: Fraction(1, 8)} | moves if is_connected else moves, chance.randint(-2, 2)

    return [[choice() for _ in range(chance.choice([1, 2, 2, 3]))] for _ in range(count)]


def places(result):
    return [2 * row + column for row, column in result.states]


@pytest.mark.parametrize("seed", range(oracle.SEEDS // 2))
def test_prices_against_enumeration(seed, in_doubles):
    """With ties, transient states and several closed classes."""
    table = drawn_table(random.Random(seed), seed % 2)
    model = dense.declared(table, 2, reward=R * sympy.KroneckerDelta(d, 0), start=(0, 0))
    exact = numeric.prices(model, "exact")
    for interval in exact.intervals:
        low = interval.low if interval.low is not None else (interval.high or 0) - 100
        high = interval.high if interval.high is not None else low + 1000
        taken = dict(zip(places(exact), interval.policy, strict=True))
        for price in (low, high):
            priced = dense.with_a_subsidy(table, price)
            best = dense.best_by_start(priced)
            own = dense.profit_by_start(*dense.under(priced, [taken.get(at, (0,))[0] for at in range(len(table))]))
            assert all(own[at] == best[at] for at in taken) and interval.slope * price + interval.intercept == best[0]
        assert low < high
        assert seed % 2 == 0 or interval.policy == numeric.optimize(model.subs(R=(low + high) / 2), "exact").policy
    for precision in PRECISIONS[1:]:
        found = numeric.prices(model, precision)
        assert [each.policy for each in found.intervals] == [each.policy for each in exact.intervals]
        assert oracle.agrees(
            [each.high for each in found.intervals[:-1]], [each.high for each in exact.intervals[:-1]], precision
        )


def test_a_state_may_switch_back():
    """Resting in state 0 leads to state 2, where it pays only while the subsidy is low."""
    table = [
        [({2: 1}, 0), ({1: 1}, 0)],
        [({0: Fraction(1, 10)}, -1), ({0: Fraction(1, 10)}, 0)],
        [({0: Fraction(1, 10)}, -100), ({0: Fraction(1, 10)}, 0)],
    ]
    found = numeric.prices(dense.declared(table, 3, reward=R * (1 - d)), "exact")
    assert [choice for _, choice in found.switches[0]][:2] == [(0,), (1,)]
    assert found.indices[0] is None and not found.indexable and "not indexable" in str(found)


@pytest.mark.parametrize("seed", range(oracle.SEEDS // 2))
def test_a_limit_against_enumeration(seed, in_doubles):
    """The best is on the upper hull of the pairs (mean, profit) of the policies."""
    chance = random.Random(seed)
    table, side = drawn_table(chance, True), chance.choice([1, -1])
    every = (dense.solve(*dense.under(table, policy)) for policy in itertools.product(*map(range, map(len, table))))
    points = {(side * sum(at * pi for at, pi in enumerate(each["stationary"])), each["profit"]) for each in every}
    bound = chance.choice(
        [*(mean for mean, _ in points), *[sum(mean for mean, _ in points) / len(points)] * len(points)]
    )
    mixtures = [p + (q - p) * (bound - a) / (b - a) for a, p in points for b, q in points if a < bound < b]
    expected = max([*mixtures, *(profit for mean, profit in points if mean <= bound)])

    limit = {"at_most" if side > 0 else "at_least": {"place": side * bound}}
    model = dense.declared(table, 2)
    optima = {precision: numeric.optimize(model, precision, **limit) for precision in PRECISIONS}
    for precision, optimum in optima.items():
        assert oracle.agrees(optimum.profit, expected, precision)
    best = optima["exact"]
    lots = [{choice: 1} for choice in best.policy]
    if best.mixed:
        lots[best.states.index(best.mixed.state)] = best.mixed.probabilities
    rows = [[(table[at][pick], chance) for (pick,), chance in each.items()] for at, each in enumerate(lots)]
    moves = [{to: sum(p * each[0].get(to, 0) for each, p in row) for to in range(len(table))} for row in rows]
    mixture = dense.solve(dense.generator(moves), [sum(p * each[1] for each, p in row) for row in rows])
    assert (list(best.stationary), best.profit) == (mixture["stationary"], mixture["profit"])
    assert side * best.means["place"] <= bound and min(best.margins) >= 0


def test_the_corners_of_the_measure_count():
    model = queue(decisions={d: (0, 100)}, reward=d, measures={"excess": sympy.Max(d - 37, 0)})
    best = numeric.optimize(model, "exact", at_most={"excess": 0})
    assert (best.profit, best.mixed, best.multiplier) == (37, None, 1)


def test_lots_in_a_transient_state():
    events = [Event(1 + d, {j: 2 * d}, sympy.Eq(j, 1))]
    best = numeric.optimize(Model({j: (0, 2)}, events, {d: (0, 1)}, j, start=1), "exact", at_most={j: 1})
    assert (best.profit, best.mixed.probabilities) == (1, {(0,): Fraction(2, 3), (1,): Fraction(1, 3)})


def test_sensitivities_at_kinks_zero_rates_and_several_classes():
    c = sympy.Symbol("c")
    model = queue(x * sympy.Min(j + 1, c), reward=j)
    slope = model.under().profit().diff(c).subs(x=1, c="3/2").expr
    assert [numeric.sensitivities(model.subs(x=1, c=each), precision="exact")["c"] for each in ("3/2", 2)] == [
        slope,
        None,
    ]
    assert numeric.sensitivities(queue(c, reward=j).subs(c=0), precision="exact") == {"c": 1}
    bets = [Event(x, {j: 2}, sympy.Eq(j, 1)), Event(1, {j: 0}, sympy.Eq(j, 1))]
    assert numeric.sensitivities(Model({j: (0, 2)}, bets, reward=j, start=1).subs(x=3), precision="exact") == {
        "x": Fraction(1, 8)
    }


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda model: numeric.prices(model, price="lam"), "lam is no price, since it changes what arrival does"),
        (lambda model: numeric.prices(model, price="n"), "n is no price"),
        (lambda model: numeric.prices(model, between=(2, 1)), "from a lower R to a higher"),
        (lambda model: numeric.prices(model, between=3), "the two ends"),
        (
            lambda model: numeric.optimize(model, at_most={"blocking": 0}),
            r"no policy has blocking ≤ 0: the least .* 0\.21",
        ),
        (lambda model: numeric.optimize(model, at_most={"jobs": 1}), "unknown measure"),
        (lambda model: numeric.optimize(model, at_most={}), "one limit or more"),
        (lambda model: numeric.optimize(model, at_most=0.1), "maps a measure to its bound"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt(DataCenter(oracle.NO_THRESHOLD).model())
