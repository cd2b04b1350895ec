"""The command `frontier`, and the flags of `optimize` for an objective."""

import json
from pathlib import Path

import pytest

import oracle

CENTRE = "docs/examples/no-threshold.toml"
BEST = oracle.solve(oracle.NO_THRESHOLD, oracle.best_policy(oracle.NO_THRESHOLD))

pytestmark = pytest.mark.usefixtures("in_a_checkout")


def test_a_frontier_takes_a_mean_with_a_minus_sign(command):
    flags = "--between", "-20:0", "--precision", "exact", "--json", "--plot", "frontier.svg"
    status, out, err = command("frontier", CENTRE, "-profit", "power", *flags)
    assert (status, err) == (0, "")
    assert json.loads(out)["points"][0]["means"] == {name: str(BEST[name]) for name in ("profit", "power")}
    assert Path("frontier.svg").stat().st_size


def test_a_frontier_needs_no_file(command):
    settings = [word for name, value in oracle.NO_THRESHOLD.items() for word in ("--set", f"{name}={value}")]
    assert command("frontier", "power", "blocking", *settings) == command("frontier", CENTRE, "power", "blocking")


def test_a_frontier_needs_two_means(command):
    status, _, err = command("frontier", CENTRE, "power")
    assert status == 2
    assert "takes two means" in err


def test_an_objective_gives_a_policy_for_evaluate(command):
    status, out, _ = command(
        "optimize", CENTRE, "--minimize", "power * response_time", "--precision", "exact", "--json"
    )
    always_on = oracle.solve(oracle.NO_THRESHOLD, (1, 2))
    assert status == 0
    assert json.loads(out)["objective"] == str(always_on["power"] * always_on["response_time"])
    Path("best.json").write_text(out)
    assert json.loads(command("evaluate", CENTRE, "--policy", "best.json", "--json")[1])["policy"] == [1, 2]
