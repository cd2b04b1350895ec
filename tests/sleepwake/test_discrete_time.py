"""The command on a model file in discrete time, against values worked by hand."""

import json

import pytest

from symbolic import Model


@pytest.fixture
def weather(tmp_path):
    Model.from_probabilities([["3/4", "1/4"], ["1/2", "1/2"]], [1, 0], start=0).save(tmp_path / "weather.toml")
    return tmp_path / "weather.toml"


def test_the_transition_matrix(command, weather):
    status, out, _ = command("derive", "transition-matrix", weather, "--format", "python")
    namespace = {}
    exec(out, namespace)
    assert status == 0
    assert [list(row) for row in namespace["transition_matrix"]()] == [[0.75, 0.25], [0.5, 0.5]]


def test_a_discount_factor(command, weather):
    # v0 = 1 + (3 v0 + v1)/8 and v1 = (v0 + v1)/4
    status, out, _ = command("evaluate", weather, "--discount-factor", "1/2", "--precision", "exact", "--json")
    assert status == 0
    assert json.loads(out)["values"] == ["12/7", "4/7"]
