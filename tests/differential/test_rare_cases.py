"""Drawn cases that the usual seeds miss, each with the one question for which it is kept."""

import pytest

from trials import failures

RARE = {
    "tied optima under a limit": ("two_decisions", 105, "limit"),
    "lots in a transient state, between two closed classes": ("several_closed_classes", 206, "limit"),
}


@pytest.mark.parametrize("name", RARE)
def test_a_rare_case_has_the_oracles_answer(name):
    kind, seed, row = RARE[name]
    assert [failure.error for failure in failures(kind, seed, [row])] == []
