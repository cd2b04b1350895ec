"""One greedy step."""

from fractions import Fraction

import pytest

import numeric
import oracle
from queues import routing_to_two_queues
from symbolic import DataCenter, Event, InputError, Model


def test_one_step_from_the_best_split_is_nearly_optimal():
    """The model is after Bhulai and Koole (2003), and the costs were found apart from the packages."""
    model = routing_to_two_queues().subs(p="0.451419")
    assert numeric.improve(model, {"share": "p"}).profit == pytest.approx(-1.99364809890, abs=1e-10)
    assert numeric.optimize(model).profit == pytest.approx(-1.99356284237, abs=1e-10)


def test_repeated_steps_reach_the_optimum_and_stay():
    center = DataCenter(oracle.NO_THRESHOLD)
    evaluation = numeric.evaluate(center, "off", "exact")
    for _ in range(4):
        evaluation = numeric.improve(center, evaluation, "exact")
    assert evaluation.policy == tuple(oracle.best_policy(oracle.NO_THRESHOLD))
    assert numeric.improve(center, "optimal", "exact").policy == evaluation.policy


def test_a_state_keeps_a_choice_that_ties():
    model = Model({"k": "0..1"}, [Event(1, {"k": "1 - k"})], {"u": [0, 1, 2]}, reward="k * min(u, 1)")
    assert numeric.improve(model, [2, 2], "exact").policy == ((2,), (2,))
    assert numeric.improve(model, [0, 0], "exact").policy == ((0,), (1,))


def test_a_long_queue():
    """Under the slow rate, g(k) − g(k − 1) is −k but for the far end. So the fast one pays where 2 k > 9."""
    events = [Event(1, {"k": "k + 1"}, when="k < 50000"), Event("2 + 2 * fast", {"k": "k - 1"}, when="k > 0")]
    model = Model({"k": "0..50000"}, events, {"fast": [0, 1]}, reward="-k - 9 * fast")
    assert numeric.improve(model, {"fast": 0}).description == "fast = 0 up to k = 4, then 1"


def test_a_policy_that_the_model_does_not_allow():
    with pytest.raises(InputError, match="share must be one of"):
        numeric.improve(routing_to_two_queues().subs(p=Fraction(1, 2)), {"share": "1/3"})


@pytest.mark.parametrize(("given", "last_slow"), [(0, 450), (1, 1351)])
def test_without_a_bound(given, last_slow):
    """Under the rate mu, g(k − 1) − g(k) is k/(mu − 1). So the fast rate pays where 2 k/(mu − 1) > 901."""
    events = [Event(1, {"k": "k + 1"}), Event("2 + 2 * fast", {"k": "k - 1"}, when="k > 0")]
    model = Model({"k": "0..inf"}, events, {"fast": [0, 1]}, reward="-k - 901 * fast")
    improved = numeric.improve(model, {"fast": given})
    assert improved.description == f"fast = 0 up to k = {last_slow}, then 1"
    assert improved.at(10**9).choice == (1,)
