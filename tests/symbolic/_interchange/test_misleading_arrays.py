"""Arrays that could be read in a way that their author did not mean."""

import numpy as np
import pytest

import numeric
from symbolic import InputError, Model

RARE = np.array([[-2e-4, 2e-4], [3e-4, -3e-4]])


def test_a_transposed_generator_of_rare_transitions_is_not_taken_for_a_rounded_one():
    with pytest.raises(InputError, match="transpose it"):
        Model.from_generators(RARE.T)
    assert numeric.evaluate(Model.from_generators(RARE)).stationary == pytest.approx([0.6, 0.4])


def test_transposed_probabilities_of_rare_transitions_are_not_taken_for_rounded_ones():
    chances = np.eye(2) + RARE / 100
    with pytest.raises(InputError, match="transpose it"):
        Model.from_probabilities(chances.T)
    assert numeric.evaluate(Model.from_probabilities(chances)).stationary == pytest.approx([0.6, 0.4])


def test_the_order_of_columns_without_labels_is_told_where_it_is_in_doubt():
    with pytest.warns(UserWarning, match="in the order of s_indices"):
        Model.from_probabilities([[0, 1], [0, 1], [0.5, 0.5]], s_indices=["y", "x", "x"], a_indices=[0, 1, 0])


def test_among_labels_that_are_numbers_a_start_is_no_place():
    with pytest.raises(InputError, match=r"2\+"):
        Model.from_probabilities({1: {"2+": 1}, "2+": {1: 1}}, start=0)
