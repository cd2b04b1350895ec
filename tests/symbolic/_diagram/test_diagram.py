"""Which states a diagram shows, its forms, and its refusals."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

import numeric
import oracle
from drawn_diagrams import ARRIVAL, MMCK, SERVER, SERVICE
from symbolic import BirthDeath, DataCenter, Event, InputError, Model


def levels(diagram):
    return [str(level) for level, *_ in diagram.states]


def test_a_long_chain_shows_its_ends_and_its_changes():
    assert levels(MMCK.diagram()) == ["0", "1", "2", "c - 1", "c", "c + 1", "K - 1", "K"]
    assert {"0", "1000", "1000000000"} <= set(levels(MMCK.subs(c=1000, K=10**9).diagram()))


def test_the_changes_of_listed_rates_are_found_in_spite_of_rounding():
    chain = BirthDeath(np.full(2000, 2.5), np.minimum(np.arange(1, 2001), 300) * 0.1)
    assert levels(chain.diagram()) == ["0", "1", "2", "299", "300", "301", "1999", "2000"]


def test_a_short_chain_is_whole():
    assert levels(MMCK.subs(K=4).diagram()) == ["0", "1", "2", "3", "4"]


def test_the_centre_has_the_papers_states():
    assert {"(0, 0)", "(n, 0)", "(n, 1)", "(n, m)"} <= set(map(str, DataCenter().diagram().states))


def test_a_state_that_the_start_never_reaches_is_left_out():
    assert [mode for k, mode in SERVER.diagram().states if k == 0] == ["off"]


def test_an_optimum_without_a_bound_shows_its_switch():
    server = numeric.load(oracle.EXAMPLES / "server.toml")
    arrows = server.diagram(numeric.optimize(server)).arrows
    assert min(source for source, target, _ in arrows if (source[1], target[1]) == ("off", "setup")) == (5, "off")


def test_what_it_assumes_of_a_size_is_said():
    capped = Model({"k": "0..min(K, 3)"}, [Event(1, {"k": "k + 1"}, when="k < min(K, 3)"), SERVICE])
    assert "drawn for K > 3" in str(capped.diagram())


def test_a_rounded_number_says_so():
    latex = Model.from_generators([[0, 0.123456], [0.25, 0]]).diagram().latex()
    assert r"{\approx}\,0.1235" in latex
    assert "{$0.25$}" in latex


def test_its_forms():
    diagram = SERVER.diagram()
    assert r"\beta\,[\mathit{wake} = \mathrm{yes}]" in diagram.latex()
    assert {"from": [1, "on"], "to": [0, "off"], "rate": "mu"} in json.loads(diagram.to_json())["arrows"]
    assert diagram.to_pandas().to_numpy().tolist() == list(map(list, diagram.arrows))
    assert r"| $1, \mathrm{on}$ | $0, \mathrm{off}$ | $\mu$ |" in diagram.markdown()
    assert diagram._repr_png_()[0].startswith(b"\x89PNG")
    assert pickle.loads(pickle.dumps(diagram)).arrows == diagram.arrows


def test_tikz_needs_no_matplotlib():
    script = """
import sys
sys.modules["matplotlib"] = None
from symbolic import BirthDeath
diagram = BirthDeath([1], [2]).diagram()
assert "tikzpicture" in diagram.latex()
assert diagram._repr_png_() is None
"""
    subprocess.run([sys.executable, "-c", script], check=True)


SPEEDS = Model({"k": "0..50"}, [Event("d", {"k": "k - 1"}, when="k > 0")], {"d": "0..5"})
ORDERS = Model({"x": "0..S"}, [Event(1, {"x": "x + q"})], {"q": "0..S - x"})


@pytest.mark.parametrize(
    ("draw", "reason"),
    [
        (Model.from_generators(1 - np.eye(30)).diagram, "at most 60 states and 200 arrows"),
        (Model(dict.fromkeys("abcdefg", "0..1"), []).diagram, "needs 128 states"),
        (Model({"k": "0..5"}, [ARRIVAL]).diagram, "leaves the ranges: at k = 5"),
        (lambda: SPEEDS.diagram("d = k"), "at k = 6 the policy is not allowed"),
        (Model(dict.fromkeys("abcd", "0..9"), []).diagram, "over 3 long variables"),
        (ORDERS.diagram, "give a policy"),
        (lambda: MMCK.diagram().latex(width="wide"), "must be a length"),
    ],
)
def test_a_refusal_is_one_line(draw, reason):
    with pytest.raises(InputError, match=reason) as refusal:
        draw()
    assert "\n" not in str(refusal.value)


def test_a_width_that_is_too_small_is_refused_with_one_that_serves():
    catastrophes = Event("xi", {"k": "a"})
    diagram = Model({"k": list("abcdefghi")}, [catastrophes]).diagram()
    with pytest.raises(InputError, match=r"does not fit 180pt .* a width of 420pt"):
        diagram.latex(width="180pt")
    assert "tikzpicture" in diagram.latex(width="420pt")


def test_the_command(command, tmp_path):
    machine = oracle.EXAMPLES / "machine.toml"
    status, table, _ = command("derive", "diagram", machine, "--policy", "care", "--plot", tmp_path / "wear.svg")
    assert status == 0
    assert ["worn", "good", "2"] in map(str.split, table.splitlines())
    assert (tmp_path / "wear.svg").stat().st_size
    assert r"\usepackage{tikz}" in command("derive", "diagram", machine, "--standalone")[1]
    assert "goes with the quantity diagram" in command("derive", "model", machine, "--plot", tmp_path / "it.svg")[2]
