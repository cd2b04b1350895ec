"""Limits at the edge of what stable policies can reach, and limits that are easily misread."""

import pytest

import numeric
from symbolic import AssumptionWarning, Event, InputError, Model

ADMISSION = Model(
    {"k": "0..inf"},
    [Event("admit", {"k": "k + 1"}), Event(50, {"k": "k - 1"}, when="k > 0", name="served")],
    {"admit": [0, 1]},
    "-k",
    {"lost": "1 - admit"},
)


@pytest.mark.parametrize("limit", [{"at_most": {"lost": 0}}, {"at_least": {"served": 1}}])
def test_a_limit_that_no_threshold_quite_keeps_is_refused_soon(limit):
    with pytest.raises(InputError, match="at the very edge"):
        numeric.optimize(ADMISSION, **limit)


def test_a_tiny_bound_is_no_edge():
    """With room for n jobs, about 50^−n of them are lost."""
    assert numeric.optimize(ADMISSION, at_most={"lost": "1e-20"}).lots[0].state == (11,)


def test_a_limit_on_a_ratio_says_that_it_is_no_ratio_of_means():
    center = numeric.load("docs/examples/no-threshold.toml")
    with pytest.warns(AssumptionWarning, match="state by state"):
        numeric.optimize(center, at_least={"throughput / power": "1/5"})
