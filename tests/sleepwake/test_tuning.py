"""The commands `tune` and `improve`."""

import json
from fractions import Fraction

import pytest

import oracle

SERVER = oracle.EXAMPLES / "server.toml"
WAKE_AT_N = "wake=yes if k >= N else no"


def test_the_best_threshold_is_the_optimal_policy_s(command):
    status, out, err = command(
        "tune", SERVER, "--vary", "N=2..8", "--policy", WAKE_AT_N, "--precision", "exact", "--json"
    )
    tuned, optimum = json.loads(out), json.loads(command("optimize", SERVER, "--precision", "exact", "--json")[1])
    assert (status, err) == (0, "")
    assert tuned["values"] == {"N": 5}
    assert tuned["objective"] == optimum["profit"]


def test_a_limit_and_an_objective(command):
    words = ["--vary", "N=1,2,3,9", "--policy", WAKE_AT_N, "--minimize", "power", "--at-most", "jobs=5"]
    status, out, _ = command("tune", SERVER, *words)
    assert status == 0
    assert out.split()[:2] == ["N", "3"]


@pytest.mark.parametrize(("values", "message"), [("N=2:8", "threshold or a size"), ("M=1,2", "'M'"), ("N=a..b", "N")])
def test_bad_values(command, values, message):
    status, out, err = command("tune", SERVER, "--vary", values, "--policy", WAKE_AT_N)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_one_greedy_step(command):
    scenario = oracle.EXAMPLES / "no-threshold.toml"
    improved = json.loads(command("improve", scenario, "--policy", "off", "--precision", "exact", "--json")[1])
    assert Fraction(improved["profit"]) == oracle.profit(oracle.NO_THRESHOLD, improved["policy"])
    assert Fraction(improved["profit"]) > oracle.profit(oracle.NO_THRESHOLD, (0, 0))
