"""A vector does not change once made, so no result can spoil another that shares it."""

import operator
from fractions import Fraction

import numpy as np
import pytest

from numeric._arithmetic import Balls, Doubles, Exact, as_doubles
from symbolic._mdp import ExactVector


@pytest.fixture(params=[Doubles(), Balls(20, 100), Exact("exact")], ids=lambda each: type(each).__name__)
def arithmetic(request):
    with request.param.active():
        yield request.param


def test_an_entry_cannot_be_set(arithmetic):
    vector = arithmetic.numbers([1, 2, 3])
    with pytest.raises((TypeError, ValueError)):
        vector[0] = arithmetic.number(7)
    assert as_doubles(vector).tolist() == [1, 2, 3]


def test_a_changed_vector_is_a_new_one(arithmetic):
    vector, places, entries = arithmetic.numbers([1, 2, 3]), np.array([2, 0]), arithmetic.numbers([7, 8])
    assert as_doubles(arithmetic.replaced(vector, places, entries)).tolist() == [8, 2, 7]
    assert as_doubles(arithmetic.updated(vector, operator.add, [(places, [entries])] * 2)).tolist() == [17, 2, 17]
    assert as_doubles(vector).tolist() == [1, 2, 3]


def test_an_exact_vector_cannot_be_changed_through_its_whole_numbers():
    with pytest.raises(ValueError, match="read-only"):
        ExactVector.of([1, 2]).whole()[0] = 7


def test_digits_as_doubles_at_and_past_the_ends_of_their_range():
    values = [0, Fraction(-1, 3), Fraction(1, 10**300), Fraction(1, 10**400), -(10**400)]
    with (balls := Balls(400, 2_000)).active():
        published = balls.round_all_checked(balls.numbers(values))
    assert as_doubles(published).tolist() == [0, -1 / 3, 1e-300, 0, -np.inf]
