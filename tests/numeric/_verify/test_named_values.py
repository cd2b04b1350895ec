"""`verify` on models that are written in text, with words and with lists of numbers."""

import pytest

import numeric
import oracle
from numeric._criteria import problem
from symbolic import Event, Model


def example(name):
    return numeric.load(oracle.ROOT / "docs" / "examples" / f"{name}.toml")


def gears():
    """Its words are not in the order of the alphabet, and its numbers have gaps."""
    events = [
        Event("a", {"gear": "2 if gear == 0 else 5"}, when="gear < 5 and foot == press", name="up"),
        Event("b + gear", {"gear": "0", "road": "wet"}, when="gear > 0", reward="-1", name="stall"),
        Event("1/2", {"road": "dry if road == wet else wet"}, name="weather"),
    ]
    states = {"road": ["wet", "dry"], "gear": [0, 2, 5]}
    reward = "R * gear if road == dry else -gear"
    return Model(states, events, {"foot": ["rest", "press"]}, reward, {"fast": "gear == 5"}).subs(a=2, b=1, R=3)


def statuses(verification):
    return {verdict.id: verdict.status for verdict in verification.claims}


def test_every_question_holds_with_words_and_gaps():
    assert set(statuses(numeric.verify(gears())).values()) == {"holds"}


def test_an_unbounded_model_with_words_holds():
    claims = ["stationary-law", "poisson-equation", "optimum"]
    assert statuses(numeric.verify(example("server").subs(lam="1/4", alpha=3, C=4), claims, "float")) == dict.fromkeys(
        claims, "holds"
    )


def test_words_in_the_wrong_order_are_noticed_and_shown(monkeypatch):
    in_words = problem.states_in_words
    monkeypatch.setattr(problem, "states_in_words", lambda *arguments: in_words(*arguments)[::-1])
    verdict = numeric.verify(gears(), "stationary-law")["stationary-law"]
    assert verdict.status == "refuted"
    assert "wet" in str(verdict)


def test_a_claim_gets_policies_in_words():
    def rests_everywhere(case):
        for policy in case.policies:
            yield set(policy) == {("rest",)}, {"policy": policy}

    verification = numeric.verify(gears(), numeric.Claim("rest", "Every policy rests.", rests_everywhere))
    assert "((rest), (rest), (rest), (rest), (rest), (press))" in str(verification)


@pytest.mark.parametrize(
    "ask",
    [
        lambda chain: chain.stationary(),
        lambda chain: chain.mean("stall"),
        lambda chain: chain.time_until("road == dry and gear == 2", start=("wet", 0)),
        lambda chain: chain.advantage(("dry", 2), "rest"),
    ],
    ids=["a vector", "an event", "text and a start", "a choice"],
)
def test_a_formula_with_words_holds(ask):
    formula = ask(gears().subs(a="x").under({"foot": "press"}))
    assert set(statuses(numeric.verify(formula, scenarios=3)).values()) == {"holds"}
