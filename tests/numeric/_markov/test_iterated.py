"""Past the elimination's limit: what iteration proves, what it only estimates, and what it refuses."""

import json
import math
import pickle
from fractions import Fraction

import pytest

import numeric
from numeric import InputError, PrecisionWarning
from numeric._linear import ordering
from numeric._markov.iterated import refinement
from symbolic import Event, Model

LOADS = (Fraction(1, 2), Fraction(9, 10), Fraction(5, 4))


@pytest.fixture(autouse=True)
def a_low_limit(monkeypatch):
    monkeypatch.setattr(ordering, "MAX_BLOCK_ENTRIES", 0)


def queues(loads=LOADS, top=4, speeds=(1, 1, 1), **more):
    """Independent queues, so that each has the geometric law."""
    events = []
    for name, load, speed in zip("abc", loads, speeds, strict=False):
        events.append(Event(load * speed, {name: f"{name} + 1"}, when=f"{name} < {top}", name=f"to_{name}"))
        events.append(Event(speed, {name: f"{name} - 1"}, when=f"{name} > 0"))
    return Model(dict.fromkeys("abc"[: len(loads)], (0, top)), events, **{"reward": "a"} | more)


def chance(load, level, top=4):
    return load**level / sum(load**other for other in range(top + 1))


def mean_of(load, top=4):
    return sum(level * chance(load, level, top) for level in range(top + 1))


def holds(result, name, expected):
    low, high = result.brackets[name]
    return low <= expected <= high and high - low <= 1e-9 * abs(expected)


@pytest.mark.parametrize("speeds", [(1, 1, 1), (10**8, 1, 1), (1, 1, Fraction(1, 10**8))])
def test_a_chain_that_needs_the_multigrid_has_its_means(speeds):
    result = numeric.evaluate(queues(top=19, speeds=speeds, measures={"third": "c"}))
    assert holds(result, "profit", mean_of(LOADS[0], 19))
    assert holds(result, "third", mean_of(LOADS[2], 19))


def test_a_tiny_mean_keeps_its_digits():
    load = Fraction(1, 10**20)
    result = numeric.evaluate(queues((load, 1), measures={"full": "a == 4"}))
    assert holds(result, "full", chance(load, 4))


def test_a_mean_that_cancels_is_zero():
    assert numeric.evaluate(queues((LOADS[1], LOADS[1]), reward="a - b")).profit == 0


def test_rates_without_a_common_denominator_are_covered():
    events = [Event("sqrt(2) / (a + 1)", {"a": "a + 1"}, when="a < 3"), Event(1, {"a": "a - 1"}, when="a > 0")]
    model = Model({"a": (0, 3), "b": (0, 2)}, [*events, Event(1, {"b": "(b + 1) % 3"})], reward="a == 0")
    expected = 1 / sum(math.sqrt(2) ** level / math.factorial(level) for level in range(4))
    assert numeric.evaluate(model).profit == pytest.approx(expected, rel=1e-9)


def test_a_periodic_chain_settles():
    events = [Event("a + 1", {"a": "(a + 1) % 5", "b": "b if a < 4 else (b + 1) % 7"})]
    result = numeric.evaluate(Model({"a": (0, 4), "b": (0, 6)}, events, reward="a == 0"))
    assert holds(result, "profit", Fraction(60, 137))


def test_closed_classes_are_weighted_from_the_start():
    """A gambler with 2 of 5 wins with the chance 2/5. Only then does the other variable move."""
    events = [Event(1, {"a": f"a {sign} 1"}, when="0 < a < 5") for sign in "+-"]
    events += [Event("1 + b", {"b": "(b + 1) % 3"}, when="a == 5")]
    result = numeric.evaluate(Model({"a": (0, 5), "b": (0, 2)}, events, reward="b + 1", start={"a": 2, "b": 0}))
    assert holds(result, "profit", 1 + Fraction(2, 5) * Fraction(7, 11))
    with pytest.warns(PrecisionWarning):
        assert result.at((0, 0)).probability == pytest.approx(3 / 5)


def test_further_means_are_proved_without_a_warning():
    result = pickle.loads(pickle.dumps(numeric.evaluate(queues())))
    assert result.mean("b == 4") == pytest.approx(float(chance(LOADS[1], 4)), rel=1e-9)
    assert result.rates["to_a"] == pytest.approx(float(LOADS[0] * (1 - chance(LOADS[0], 4))), rel=1e-9)


@pytest.mark.parametrize("reading", ["stationary", "potentials", "margins", "to_pandas()", "marginal('a')"])
def test_reading_what_is_not_proved_warns(reading):
    result = numeric.optimize(queues(decisions={"d": [0, 1]}, reward="a * d - d"))
    with pytest.warns(PrecisionWarning, match="no right digit"):
        eval(f"result.{reading}", {"result": result})


@pytest.mark.filterwarnings("error")
def test_the_result_says_how_it_was_found():
    result = numeric.optimize(queues(decisions={"d": [0, 1]}, reward="a * d - d"))
    keys = json.loads(result.to_json())
    assert "Found by iteration" in str(result)
    assert "Found by iteration" in keys["accuracy"]
    assert keys["brackets"] == {"profit": list(result.brackets["profit"])}
    assert holds(result, "profit", mean_of(LOADS[0]) - 1 + chance(LOADS[0], 0))


def test_a_bracket_that_does_not_close_is_refused_with_its_width(monkeypatch):
    monkeypatch.setattr(refinement, "MAX_WORK", 0)
    with pytest.raises(InputError, match=r"the mean of full: it lies between .* a bracket of width \d"):
        numeric.evaluate(queues((Fraction(1, 10**20), 1), reward=0, measures={"full": "a == 4"}))


@pytest.mark.parametrize(
    "call",
    [
        "evaluate(model, 'on', 'exact')",
        "optimize(model, 20)",
        "optimize(model, discount=1)",
        "optimize(model, at_most={'first': 1})",
        "sensitivities(model, 'on')",
        "prices(model)",
        "sweep(model, {'R': [1, 2]})",
        "verify(model)",
    ],
)
def test_other_questions_are_refused(call):
    more = {"decisions": {"d": [0, 1]}, "policies": {"on": {"d": 1}}, "measures": {"first": "a"}}
    model = queues(reward="R * a * d - d", **more).subs(R=1)
    with pytest.raises(InputError, match="only evaluate and optimize go on"):
        eval(f"numeric.{call}", {"numeric": numeric, "model": model})
