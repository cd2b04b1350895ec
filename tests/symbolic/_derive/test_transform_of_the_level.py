"""The Laplace transform of the number of jobs, in symbols without assumptions."""

import math

import pytest

import numeric
from symbolic import Event, Model


def test_its_condition_has_a_numeric_form():
    events = [Event("lam", {"k": "k + 1"}), Event("mu", {"k": "k - 1"}, when="k > 0")]
    transform = Model({"k": "0..inf"}, events).under().mean("exp(-s*k)")
    assert numeric.lambdify(transform)(lam=1, mu=2, s=1) == pytest.approx(1 / (2 - math.exp(-1)))
