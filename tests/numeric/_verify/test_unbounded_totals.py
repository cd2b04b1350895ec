"""`verify` on unbounded models with long steps, resets, discounts and stops."""

import pytest

import numeric
from numeric._qbd.censoring import CensoredChain
from symbolic import Event, Model


def queue(size, service, *more, **options):
    events = [Event("1/4", {"k": f"k + {size}"}), Event(service, {"k": f"k - {size}"}, when=f"k >= {size}"), *more]
    return Model({"k": "0..inf"}, events, reward="-k", measures={"empty": "k == 0"}, **options)


def status(model, claim):
    return numeric.verify(model, claim, precision="float")[claim].status


def test_steps_of_two_keep_to_their_levels_in_the_cut_too():
    assert status(queue(2, 5, start={"k": 2}), "stationary-law") == "holds"


def test_a_queue_that_only_its_resets_keep_stable():
    assert status(queue(1, "1/5", Event(2, {"k": 0})), "stationary-law") == "holds"


def test_an_unstable_queue_has_its_chance_of_emptying():
    assert status(queue(1, "1/40"), "until") == "holds"


@pytest.mark.parametrize("claim", ["until", "discount"])
def test_a_wrong_reward_of_the_excursions_is_noticed(claim, monkeypatch):
    monkeypatch.setattr(CensoredChain, "values", lambda self, in_the_boundary, in_the_tail: in_the_boundary)
    assert status(queue(1, 5), claim) == "refuted"
