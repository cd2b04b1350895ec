"""Several limits at once, on finite models."""

import json
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
import scipy.special
import sympy

import numeric
import occupation_measures
import oracle
from exact_chains import Chain, Row
from numeric._arithmetic import AS_IF_LARGE, forced, strict_checks
from seeds import seeds
from symbolic import Event, InputError, Model

s, a = sympy.symbols("s a", integer=True)
BLOCKING = {"lost1": "1/50", "lost3": "7/10"}


def trunk_reservation(servers=10):
    """Three classes share some servers, and each job pays on admission. The load grows with the servers."""
    classes = {1: (3, 10), 2: (4, 4), 3: (5, 2)}
    arrivals = [
        Event(Fraction(rate * servers, 10), {"k": "k + 1"}, f"k < {servers} and a{at} == 1", price, f"admitted{at}")
        for at, (rate, price) in classes.items()
    ]
    return Model(
        states={"k": f"0..{servers}"},
        events=[*arrivals, Event("k", {"k": "k - 1"}, when="k > 0")],
        decisions={f"a{at}": [0, 1] for at in classes},
        measures={f"lost{at}": f"k == {servers} or a{at} == 0" for at in classes},
    )


TRUNK = trunk_reservation()


@pytest.fixture(scope="module")
def best():
    return numeric.optimize(TRUNK, "exact", at_most=BLOCKING)


def test_trunk_reservation_under_two_limits_on_blocking(best):
    """The expected values come from a linear program that was solved apart from the packages."""
    assert float(best.profit) == pytest.approx(41.5178250106, abs=1e-10)
    assert (best.means["lost1"], best.means["lost3"]) == (Fraction(1, 50), Fraction(7, 10))
    at_six, at_seven = best.lots
    assert (at_six.state, round(float(at_six.probabilities[1, 1, 1]), 4)) == ((6,), 0.5411)
    assert (at_seven.state, round(float(at_seven.probabilities[1, 1, 0]), 4)) == ((7,), 0.5380)
    assert [line.split(":")[0] for line in best.description.splitlines()[3:]] == ["but at k = 6", "but at k = 7"]


def test_one_limit_has_its_multipliers_and_lots_too():
    best = numeric.optimize(TRUNK, "exact", at_most={"lost1": "1/50"})
    assert best.profit == Fraction(367313332, 8690325)
    assert best.multipliers == {"lost1": best.multiplier}
    assert best.lots == (best.mixed,)


def test_a_multiplier_is_the_slope_of_the_profit(best):
    step = Fraction(1, 10**6)
    eased = numeric.optimize(TRUNK, "exact", at_most=BLOCKING | {"lost3": Fraction(7, 10) + step})
    assert eased.profit - best.profit == step * best.multipliers["lost3"]


@pytest.mark.parametrize("precision", ["float", 30])
def test_every_precision_has_the_exact_digits(best, precision):
    other = numeric.optimize(TRUNK, precision, at_most=BLOCKING)
    assert other.policy == best.policy
    assert oracle.agrees(other.multipliers["lost1"], best.multipliers["lost1"], precision)
    assert oracle.agrees(other.lots[1].probabilities[1, 1, 0], best.lots[1].probabilities[1, 1, 0], precision)


def test_further_means_are_those_with_the_lots(best):
    again = pickle.loads(pickle.dumps(best))
    assert again.rates["admitted3"] == 5 * Fraction(3, 10)
    assert again.mean("k") == sum(again.rates.values())  # by Little's law
    assert again.marginal("a3")[1] == Fraction(3, 10)


def test_its_forms_say_where_lots_are_drawn(best):
    keys = json.loads(best.to_json())
    assert [lot["state"] for lot in keys["lots"]] == [[6], [7]]
    assert list(keys["multipliers"]) == ["lost1", "lost3"]
    assert best.to_pandas()["lots"].dropna().to_dict() == {6: best.lots[0].probabilities, 7: best.lots[1].probabilities}
    assert "multiplier of lost3" in str(best)


def test_neither_it_nor_its_json_passes_for_a_plain_policy(best):
    for policy in (best, best.to_dict()):
        with pytest.raises(InputError, match="draws lots"):
            numeric.evaluate(TRUNK, policy)


def test_a_limit_that_the_others_imply_has_no_price(best):
    more = numeric.optimize(TRUNK, "exact", at_most=BLOCKING | {"lost1 + lost3": "18/25"}, at_least={"admitted2": 1})
    assert more.profit == best.profit
    assert more.multipliers["admitted2"] == 0
    assert len(more.lots) == 2


def test_a_mean_may_be_fixed_from_both_sides():
    """The free optimum loses less than a tenth of the first class, so it is the lower limit that binds."""
    with forced(AS_IF_LARGE):
        fixed = numeric.optimize(TRUNK, at_most={"lost1": "1/5"}, at_least={"lost1": "1/5"})
    from_below = numeric.optimize(TRUNK, "exact", at_least={"lost1": "1/5"})
    assert oracle.agrees(fixed.profit, from_below.profit, "float")
    assert oracle.agrees(fixed.multipliers["lost1"], from_below.multiplier, "float")


def test_limits_that_do_not_bind_leave_the_free_optimum():
    loose = numeric.optimize(TRUNK, "exact", at_most={"lost1": 1, "lost2": 1})
    assert loose.profit == Fraction(205796840, 4738651)
    assert loose.policy == numeric.optimize(TRUNK).policy
    assert (loose.lots, set(loose.multipliers.values())) == ((), {0})


def test_where_every_policy_ties_the_lots_are_still_few():
    events = [Event("1 + d", {"k": "k + 1"}, when="k < 12"), Event(2, {"k": "k - 1"}, when="k > 0")]
    model = Model({"k": "0..12"}, events, {"d": [0, 1]}, reward="k + d")
    best = numeric.optimize(model, "exact", at_most={"k": 3, "d": "1/2"})
    assert best.profit == Fraction(7, 2)
    assert len(best.lots) <= 2


def test_a_choice_that_ties_in_every_state_needs_no_fractions():
    """Green power costs 1/9 more and changes nothing else, so its limit has no bearing on the speed."""
    events = [Event(1, {"k": "k + 1"}, when="k < 6000"), Event("2 + u", {"k": "k - 1"}, when="k > 0")]
    model = Model({"k": "0..6000"}, events, {"u": [0, 1], "green": [0, 1]}, reward="-k - green / 9")
    best = numeric.optimize(model, at_most={"u": "1/20"}, at_least={"green": "3/5"})
    assert best.profit == pytest.approx(numeric.optimize(model, at_most={"u": "1/20"}).profit - 1 / 15, rel=1e-9)
    assert len(best.lots) == 2


def test_two_limits_on_a_thousand_servers():
    """The policy keeps the limits, and earns what the best one does when they are charges. So none earns more."""
    servers, limits = 1_000, {"lost1": 1e-4, "lost3": 0.41}
    best = numeric.optimize(trunk_reservation(servers), at_most=limits)
    admitted = np.array(best.policy, dtype=float)
    for (k,), chances in best.lots:
        admitted[k] = sum(chance * np.array(choice) for choice, chance in chances.items())
    admitted[servers] = 0
    rates = admitted * [300, 400, 500]
    logarithms = np.append(0, np.cumsum(np.log(rates.sum(axis=1)[:-1] / np.arange(1, servers + 1))))
    law = scipy.special.softmax(logarithms)
    assert 1 - (law @ admitted)[[0, 2]] == pytest.approx(list(limits.values()), rel=1e-7)
    assert law @ rates @ [10, 4, 2] == pytest.approx(best.profit, rel=1e-10)

    charge = " + ".join(f"{float(best.multipliers[name])} * ({name} - {bound})" for name, bound in limits.items())
    charged = numeric.optimize(trunk_reservation(servers), 15, maximize=f"profit - ({charge})")
    assert float(charged.objective) == pytest.approx(best.profit, rel=1e-10)


def test_the_command_takes_several_limits(command):
    scenario = str(oracle.ROOT / "docs/examples/no-threshold.toml")
    limits = ["--at-most", "blocking=1/4", "--at-most", "power=10", "--at-least", "throughput=1"]
    keys = json.loads(command("optimize", scenario, *limits, "--precision", "exact", "--json")[1])
    assert list(keys["multipliers"]) == ["blocking", "power", "throughput"]
    assert keys["means"]["blocking"] == "1/4"
    assert "limits blocking twice" in command("optimize", scenario, *limits, "--at-most", "blocking=1/3")[2]


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        # Erlang's B for the first class alone
        ({"lost3": 1, "lost1": "1/5000"}, "no policy has lost1 ≤ 0.0002: the least that one reaches is 0.000810388086"),
        (
            {"lost1": "1/50", "lost3": "1/10"},
            "lost1 ≤ 0.02 and lost3 ≤ 0.1: with lost1 ≤ 0.02, the least that one reaches for lost3 is 0.318",
        ),
    ],
)
def test_limits_that_no_policy_meets_are_refused_with_how_near_one_comes(limits, message):
    with pytest.raises(InputError, match=message):
        numeric.optimize(TRUNK, at_most=limits)


def test_a_weighted_sum_of_means_may_take_the_place_of_the_profit(best):
    """The program is the same, with the roles of the profit and of one limit exchanged."""
    least = numeric.optimize(
        TRUNK, "exact", minimize="lost3", at_most={"lost1": "1/50"}, at_least={"profit": best.profit}
    )
    assert (least.objective, least.profit) == (Fraction(7, 10), best.profit)
    assert least.multipliers["profit"] == 1 / best.multipliers["lost3"]
    assert least.mean("lost2") == best.means["lost2"]


def test_an_objective_that_is_not_linear_is_refused():
    with pytest.raises(InputError, match="must be a weighted sum of means"):
        numeric.optimize(TRUNK, minimize="lost2 * lost3", at_most={"lost1": "1/50"})


def test_the_centres_response_time_is_a_ratio_of_two_means():
    center = numeric.load(oracle.ROOT / "docs/examples/no-threshold.toml")
    step = Fraction(1, 10**12)
    best, eased = (
        numeric.optimize(center, "exact", at_most={"response_time": Fraction(3, 2) + by}) for by in (0, step)
    )
    assert best.means["mean_jobs"] / best.means["throughput"] == Fraction(3, 2)
    assert float((eased.profit - best.profit) / step) == pytest.approx(float(best.multiplier))


def model_of(table, start):
    """Each state of the table has two rows."""

    def generator(pick):
        rows = [choices[pick].moves for choices in table]
        return [
            [row.get(to, 0) - (at == to) * sum(row.values()) for to in range(len(table))] for at, row in enumerate(rows)
        ]

    rewards = [[choices[pick].reward for choices in table] for pick in range(2)]
    measures = {
        name: sympy.Matrix([[row.measures[name] for row in choices] for choices in table])[s, a]
        for name in table[0][0].measures
    }
    return Model.from_generators(
        [*map(generator, range(2))], rewards, layout="sleepwake", measures=measures, start=start
    )


def chain_of(table, lots):
    """Return the chain from the first state. `lots` maps each state's choices to their chances."""
    rows = []
    for choices, own in zip(table, lots, strict=True):
        taken = [(chance, choices[pick]) for pick, chance in own.items()]
        moves = {to: sum(p * row.moves.get(to, 0) for p, row in taken) for _, one in taken for to in one.moves}
        measures = {name: sum(p * row.measures[name] for p, row in taken) for name in choices[0].measures}
        rows.append(Row(moves, sum(p * row.reward for p, row in taken), measures, ()))
    return Chain(rows)


def lots_of(best, count):
    lots = [{0: 1} for _ in range(count)]
    for (state,), (pick,) in zip(best.states, best.policy, strict=True):
        lots[state] = {pick: 1}
    for (state,), chances in best.lots:
        lots[state] = {pick: chance for (pick,), chance in chances.items()}
    return lots


def drawn_table(chance, names):
    """Small whole numbers make ties common, and few moves give transient states and several closed classes."""
    count = chance.randint(3, 6)

    def row(state):
        targets = {chance.randrange(count) for _ in range(chance.choice([0, 1, 2, 2, 3]))} - {state}
        measures = {name: chance.randint(0, 2) for name in names}
        return Row({target: chance.randint(1, 2) for target in targets}, chance.randint(0, 2), measures, ())

    return [[row(state), row(state)] for state in range(count)]


@pytest.mark.parametrize("seed", seeds(6))
def test_against_a_linear_program(seed):
    """The bounds are the means of a policy that draws lots in some states, so that they can be met."""
    chance = random.Random(seed)
    names = "xyz"[: chance.choice([2, 2, 3])]
    table = drawn_table(chance, names)
    drawn = chain_of(table, [chance.choice([{0: 1}, {1: 1}, {0: Fraction(1, 3), 1: Fraction(2, 3)}]) for _ in table])
    limits = [(name, chance.choice([1, 1, -1]), Fraction(drawn.mean(drawn.measure(name)))) for name in names]
    at_most, at_least = ({name: bound for name, own, bound in limits if own == side} for side in (1, -1))
    try:
        with strict_checks():
            best = numeric.optimize(model_of(table, 0), "exact", at_most=at_most, at_least=at_least)
    except InputError as refusal:
        message = str(refusal)
    else:
        message = None
    expected = occupation_measures.best_profit(table, 0, limits)
    if message is not None:
        assert "shares the time between closed classes" in message
        assert not occupation_measures.is_earned_with_few_lots(table, 0, limits, expected)
        return

    chain = chain_of(table, lots_of(best, len(table)))
    assert float(best.profit) == pytest.approx(expected, abs=1e-7)
    assert chain.profit == best.profit
    assert {name: chain.mean(chain.measure(name)) for name in names} == best.means
    assert all(side * (best.means[name] - bound) <= 0 for name, side, bound in limits)
    assert len(best.lots) <= len(limits)
    with forced(AS_IF_LARGE):
        in_doubles = numeric.optimize(model_of(table, 0), at_most=at_most, at_least=at_least)
    assert oracle.agrees(in_doubles.profit, best.profit, "float")
    assert in_doubles.policy == best.policy
