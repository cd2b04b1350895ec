"""The optimum under a limit, where policies have transient states and several closed classes."""

import itertools
import random
from fractions import Fraction

import pytest
import sympy

import dense
import numeric
import oracle
from numeric._arithmetic import AS_IF_LARGE, forced, strict_checks
from seeds import seeds
from symbolic import Event, InputError, Model

s, a, k, d = sympy.symbols("s a k d", integer=True)


def best_under(table, bound, precision="exact", start=0):
    """Each state of the table has two choices, each with its moves, its reward and its measure."""
    plain = [[choice[:2] for choice in choices] for choices in table]
    generators, rewards = zip(*(dense.under(plain, [pick] * len(table)) for pick in range(2)), strict=True)
    measure = sympy.Matrix([[choice[2] for choice in choices] for choices in table])[s, a]
    model = Model.from_generators(
        list(generators), list(rewards), layout="sleepwake", measures={"m": measure}, start=start
    )
    with strict_checks():
        return numeric.optimize(model, precision, at_most={"m": bound})


def long_run(table, lots):
    """Return the mean, the profit and the recurrent states. `lots` maps each state's choices to their chances."""
    taken = [
        [(choices[pick], chance) for pick, chance in own.items()] for choices, own in zip(table, lots, strict=True)
    ]
    B = dense.generator(
        [{to: sum(p * row[0].get(to, 0) for row, p in own) for to in range(len(table))} for own in taken]
    )
    mean, profit = (dense.profit_by_start(B, [sum(p * row[at] for row, p in own) for own in taken])[0] for at in (2, 1))
    return mean, profit, set().union(*dense.closed_classes(B))


def long_run_of(table, best):
    lots = [{0: 1} for _ in table]
    for (state,), (choice,) in zip(best.states, best.policy, strict=True):
        lots[state] = {choice: 1}
    if best.mixed:
        lots[best.mixed.state[0]] = {choice: chance for (choice,), chance in best.mixed.probabilities.items()}
    return long_run(table, lots)[:2]


def test_no_lead_is_negative_where_a_switch_changes_the_closed_classes():
    table = [
        [({}, 2, 2), ({1: 1, 2: 1}, 1, 0)],
        [({}, 1, 2), ({}, 1, 0)],
        [({1: 2}, 2, 1), ({0: 2, 1: 1}, 2, 1)],
    ]
    best = best_under(table, 0)
    assert (best.profit, best.multiplier) == (1, Fraction(1, 2))
    assert min(best.leads) == 0


def test_a_plain_policy_that_ties_with_the_free_optimum():
    table = [
        [({}, 1, 2), ({1: 1}, 0, 1)],
        [({}, 1, 1), ({0: 1}, 1, 0)],
        [({0: 2}, 0, 1), ({0: 1, 1: 2}, 2, 2)],
    ]
    best = best_under(table, 1)
    assert (best.profit, best.multiplier, best.mixed) == (1, 0, None)


def test_lots_at_the_start_choose_between_classes_that_are_costly_to_join():
    table = [[({1: 1}, 0, 0), ({2: 1}, 0, 0)], [({}, 4, 4), ({2: 1}, -9, 0)], [({}, 0, 0), ({1: 1}, -9, 0)]]
    best = best_under(table, 1)
    assert best.profit == 1
    assert best.mixed == ((0,), {(0,): Fraction(1, 4), (1,): Fraction(3, 4)})


def test_a_best_that_needs_a_memory_is_refused():
    with pytest.raises(InputError, match="no policy that depends on the state alone"):
        best_under([[({}, 4, 4), ({1: 1}, 0, 0)], [({}, 0, 0)] * 2], 1)


@pytest.mark.parametrize("start", [{}, {"start": 3}])
def test_a_limit_on_the_reward_itself_where_the_best_and_the_worst_class_are_far_apart(start):
    events = [Event(d, {k: k + 1}, k < 30), Event(1 - d, {k: k - 1}, k > 0)]
    best = numeric.optimize(Model({k: (0, 30)}, events, {d: [0, 1]}, reward=k, **start), "exact", at_most={k: "52/3"})
    assert (best.profit, best.multiplier) == (Fraction(52, 3), 1)


def test_classes_that_differ_only_in_the_mean_need_a_start():
    with pytest.raises(InputError, match=r"differ in the profit or in m.*give the model a start"):
        best_under([[({}, 0, 0)] * 2, [({}, 0, 2)] * 2], 1, start=None)


def test_a_tie_that_would_break_the_limit_is_not_offered():
    model = Model({k: (0, 1)}, [Event(1, {k: 1 - k})], {d: [0, 1]}, reward=k, measures={"power": d})
    best = numeric.optimize(model, "exact", at_most={"power": "1/4"})
    assert best.policy == ((0,), (0,))
    assert "tie" not in best.description


@pytest.mark.parametrize("seed", seeds(16))
def test_against_enumeration(seed):
    """The linear program's optimum is on the upper hull of the policies' pairs of a mean and a profit."""
    chance = random.Random(seed)
    count = chance.randint(2, 4)

    def choice():
        moves = {chance.randrange(count): chance.randint(1, 2) for _ in range(chance.choice([0, 1, 1, 2]))}
        measure = chance.randint(0, 2)
        return moves, measure - (chance.random() < 0.2) if seed % 2 else chance.randint(0, 2), measure

    table = [[choice(), choice()] for _ in range(count)]
    runs = {
        policy: long_run(table, [{pick: 1} for pick in policy]) for policy in itertools.product((0, 1), repeat=count)
    }
    means = sorted({mean for mean, _, _ in runs.values()})
    bound = chance.choice([chance.choice(means), (2 * means[0] + means[-1]) / 3, (means[0] + means[-1]) / 2])
    plain = [profit for mean, profit, _ in runs.values() if mean <= bound]
    by_lots, by_memory = [], []
    for (one, (low, p, recurrent)), (other, (high, q, also_recurrent)) in itertools.permutations(runs.items(), 2):
        if low < bound < high:
            differing = {at for at in range(count) if one[at] != other[at]}
            can_mix = len(differing) == 1 and not differing & (recurrent ^ also_recurrent)
            (by_lots if can_mix else by_memory).append(p + (q - p) * (bound - low) / (high - low))
    expected = max(plain + by_lots + by_memory)

    if expected not in plain + by_lots:
        with pytest.raises(InputError, match="no policy that depends on the state alone"):
            best_under(table, bound)
        return
    best = best_under(table, bound)
    assert best.profit == expected
    assert long_run_of(table, best) == (best.means["m"], best.profit)
    assert best.means["m"] <= bound
    assert min(best.leads) >= 0
    with forced(AS_IF_LARGE):
        assert oracle.agrees(best_under(table, bound, "float").profit, expected, "float")
