"""The commands on a model file. The machine's numbers are a cycle's reward over its length, worked out by hand."""

import json
import shlex
from pathlib import Path

import pytest

import oracle

MACHINE, SERVER = "docs/examples/machine.toml", "docs/examples/server.toml"
NEGLECT, CARE = "75/17", "775/117"

pytestmark = pytest.mark.usefixtures("in_a_checkout")


@pytest.fixture
def answer(command):
    """Gives the exact JSON of a line, and keeps it as last.json."""

    def run(line):
        status, out, err = command(*shlex.split(line), "--precision", "exact", "--json")
        assert (status, err) == (0, "")
        Path("last.json").write_text(out)
        return json.loads(out)

    return run


@pytest.mark.parametrize(
    ("policy", "profit"),
    [("neglect", NEGLECT), ("optimal", CARE), ("'action=overhaul if condition == worn else run'", CARE)],
)
def test_each_form_of_a_policy(answer, policy, profit):
    assert answer(f"evaluate {MACHINE} --policy {policy}")["profit"] == profit


def test_a_model_without_decisions_needs_no_policy(answer):
    # Each station holds one job. By balance, (0, 0), (1, 0), (0, 1) and (1, 1) have the weights 9, 7.5, 6 and 4.
    assert answer("evaluate docs/examples/tandem.toml --set N=1")["means"]["stopped"] == "8/53"


def test_a_condition_in_text_ends_the_total(answer):
    total = answer(f"evaluate {MACHINE} --policy neglect --until 'condition == broken' --set bill=0")
    assert total["value"] == str(10 * 10 + 5 * 5)


def test_a_sweep_and_the_prices(answer):
    assert answer(f"sweep {MACHINE} --vary fee=30,1000")["profit"] == [CARE, NEGLECT]
    # At this fee, (1075 − 10 fee)/117 = 75/17.
    assert answer(f"prices {MACHINE} --price fee")["switches"][1] == [{"price": "950/17", "choice": ["run"]}]


@pytest.mark.parametrize(
    ("model", "criterion", "key"),
    [(MACHINE, "", "profit"), (SERVER, "", "profit"), (MACHINE, "--discount 1/10", "values")],
)
def test_the_json_of_an_optimum_is_its_policy(answer, model, criterion, key):
    best = answer(f"optimize {model} {criterion}")
    assert answer(f"evaluate {model} --policy last.json {criterion}")[key] == best[key]


def test_the_json_of_the_centre_is_its_policy(answer):
    answer("optimize docs/examples/no-threshold.toml")
    assert answer("evaluate docs/examples/no-threshold.toml --policy last.json")["profit"] == "-128/9"


def test_the_json_of_another_model_is_refused(answer, command):
    answer(f"optimize {MACHINE}")
    status, out, err = command("evaluate", SERVER, "--policy", "last.json")
    assert (status, out, err.count("\n")) == (2, "", 1)


def test_a_sweep_does_not_write_over_its_policy(answer, command):
    best = answer(f"optimize {MACHINE}")
    _, _, err = command("sweep", MACHINE, "--vary", "fee=1,2", "--policy", "last.json", "--out", "last.json")
    assert "is also an input" in err
    assert json.loads(Path("last.json").read_text()) == best


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        ("profit --policy optimal", f"= {CARE}"),
        ("down --policy neglect", "down = 2/17"),
        ("repair --policy neglect", "repair = 1/17"),
        ("rates --policy neglect", "wear = 1/17"),
        ("'3 * (condition == worn)' --policy neglect", "= 15/17"),
        ("marginal --variable condition --policy neglect", "10/17"),
        ("marginal --variable condition --value worn --policy neglect", "= 5/17"),
    ],
)
def test_derive_gives_a_models_own_quantities(command, arguments, shown):
    status, out, _ = command("derive", *shlex.split(arguments), MACHINE, "--expand")
    assert status == 0
    assert shown in out


def test_verify_takes_a_model_file(command):
    status, out, _ = command("verify", MACHINE, "--json")
    assert status == 0
    assert json.loads(out)["claims"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"evaluate {MACHINE}", "give neglect, care, optimal, 'action=EXPRESSION'"),
        (f"evaluate {MACHINE} --policy absent.json", "cannot read absent.json"),
        (f"evaluate {MACHINE} --policy {SERVER}", "is not JSON"),
        (f"optimize {MACHINE} --model setup", "declares its own model"),
        (f"optimize {MACHINE} --at-most 'condition == worn'", "takes NAME=VALUE"),
        (f"prices {MACHINE}", "--price NAME"),
        (f"derive dwon {MACHINE}", "the nearest is down"),
        (f"derive critical-price {MACHINE}", "for the paper's model alone"),
        (f"derive {MACHINE}", "give a QUANTITY before the file"),
        ("evaluate docs/examples/tandem.toml --discount 1 --plot it.png", "has neither"),
    ],
)
def test_a_mistake_gets_one_line(command, line, message):
    status, out, err = command(*shlex.split(line))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_the_examples_are_copied_and_no_file_is_overwritten(command):
    Path("mine").mkdir()
    Path("mine/server.toml").write_text("changed")
    _, out, _ = command("examples", "mine")
    expected = {path.name: path.read_bytes() for path in oracle.EXAMPLES.iterdir()} | {"server.toml": b"changed"}
    assert {path.name: path.read_bytes() for path in Path("mine").iterdir()} == expected
    assert "server.toml, which differs" in out
