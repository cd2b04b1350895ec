"""Results show the words of named values, and take them. A twin with numbers in their place gives what to expect."""

import itertools
import random
import re

import pytest

import numeric
import oracle
from symbolic import DataCenter, Event, InputError, Model

MODES, SPEEDS = ["off", "setup", "on", "broken"], ["slow", "fast"]


def machine(modes, speeds, top=3):
    """It works with words, and with numbers."""
    off, setup, on, broken = modes
    events = [
        Event(1, {"k": "k + 1"}, when=f"k < {top}"),
        Event(f"3 if speed == {speeds[1]} else 1", {"k": "k - 1"}, when=f"k > 0 and mode == {on}", reward="R"),
        *(
            Event(f"2 if speed == {speeds[1]} else 1", {"mode": new}, when=f"mode == {old}")
            for old, new in itertools.pairwise([off, setup, on, broken, off])
        ),
    ]
    reward = f"-k - (1 if speed == {speeds[1]} else 0)"
    return Model({"k": f"0..{top}", "mode": list(modes)}, events, {"speed": list(speeds)}, reward, {"jobs": "k"}).subs(
        R=4
    )


NAMED, NUMBERED = machine(MODES, SPEEDS), machine(range(4), range(2))


def with_words(result):
    return tuple((k, MODES[mode]) for k, mode in result.states), tuple((SPEEDS[speed],) for (speed,) in result.choices)


@pytest.mark.parametrize(
    "ask",
    [
        numeric.optimize,
        lambda model: numeric.optimize(model, discount=1),
        lambda model: numeric.optimize(model, until="k == 3"),
        lambda model: numeric.optimize(model, at_most={"jobs": 2}),
        lambda model: numeric.prices(model, between=(3, 5)),
    ],
)
def test_states_and_choices_have_words(ask):
    result, twin = ask(NAMED), ask(NUMBERED)
    assert (result.states, result.choices) == with_words(twin)
    assert result.at({"mode": "on", "k": 2}).choice == (SPEEDS[twin.at((2, 2)).choice[0]],)
    assert result.to_dict()["states"][1] == [0, "setup"]
    assert result.to_pandas()["mode"][2] == "on"
    assert not re.search(r"(mode|speed) = \d", str(result))


def test_lots_have_words():
    optimum = numeric.optimize(NAMED, "exact", at_most={"speed == fast": "1/7"})
    assert optimum.mixed.state[1] in MODES
    assert list(optimum.mixed.probabilities) == [("slow",), ("fast",)]
    assert "speed = fast with probability" in optimum.description


def read_back(description, state):
    """Return the speed that a description gives a state."""
    k, mode = state
    for line in description.splitlines():
        modes, _, rule = line.rpartition(":")
        if not modes or mode in modes.removeprefix("mode = ").split(" or "):
            for speed, last in re.findall(r"(slow|fast)(?: up to k = (\d+))?", rule):
                if not last or k <= int(last):
                    return speed
    return None


@pytest.mark.parametrize("seed", range(6))
def test_a_description_lists_words_and_reads_back(seed):
    chance, model = random.Random(seed), machine(MODES, SPEEDS, top=1 + seed % 2)
    policy = {state: chance.choice(SPEEDS) for state in itertools.product(range(2 + seed % 2), MODES)}
    description = numeric.evaluate(model, policy).description
    assert {state: read_back(description, state) for state in policy} == policy


def test_a_description_of_words_alone():
    events = [
        Event("2 if speed == fast else 1", {"mode": new}, when=f"mode == {old}")
        for old, new in itertools.pairwise([*MODES, "off"])
    ]
    evaluation = numeric.evaluate(Model({"mode": MODES}, events, {"speed": SPEEDS}), ["slow", "slow", "fast", "slow"])
    assert [" ".join(line.split()) for line in evaluation.description.splitlines()] == [
        "mode = off or setup: speed = slow",
        "mode = on: speed = fast",
        "mode = broken: speed = slow",
    ]


def test_a_decision_does_not_follow_a_hidden_number():
    events = [Event("1 + d", {"mode": new}, when=f"mode == {old}") for old, new in itertools.pairwise([*MODES, "off"])]
    evaluation = numeric.evaluate(Model({"mode": MODES}, events, {"d": "0..3"}), [0, 1, 2, 3])
    assert "d = mode" not in evaluation.description


def test_a_variable_with_gaps():
    events = [Event("1 + d", {"size": "5 if size == 2 else 2 if size == 0 else 0"})]
    evaluation = numeric.evaluate(Model({"size": [0, 2, 5]}, events, {"d": [0, 1]}), [0, 0, 1], "exact")
    assert evaluation.description == "d = 0 up to size = 2, then 1"
    assert list(evaluation.marginal("size")) == [0, 2, 5]
    with pytest.raises(InputError, match="no state"):
        evaluation.at(3)


def test_the_centre_takes_a_condition_in_text():
    center = DataCenter(oracle.NO_THRESHOLD)
    in_text = numeric.evaluate(center, "on", "exact", until="j == 2")
    assert in_text.times == numeric.evaluate(center, "on", "exact", until="blocking").times
    assert in_text.until == "j == 2"
