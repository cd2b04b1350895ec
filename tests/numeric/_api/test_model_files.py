"""Reading model files: the stored format, the ways that people type it, and their mistakes."""

from fractions import Fraction

import pytest
import sympy

import numeric
import oracle
from symbolic import InputError

STORED = oracle.ROOT / "tests" / "data" / "model_files"
MACHINE = (STORED / "machine.toml").read_text(encoding="utf-8")
SWITCH = '[states]\nk = "0..1"\n[[events]]\nrate = "mu"\nto = {k = "1 - k"}\n'


@pytest.fixture
def load(tmp_path):
    def run(text, **values):
        (tmp_path / "mine.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return numeric.load(tmp_path / "mine.toml", **values)

    return run


# These files are of version 1. They must never change, and every later release must read them.
@pytest.mark.parametrize(
    ("name", "policy", "profit"),
    [
        ("machine", "neglect", Fraction(100 + 25 - 50, 10 + 5 + 2)),  # the reward of a cycle, over its length
        ("machine", "optimal", Fraction(1100 + 25 - 300 - 50, 110 + 5 + 2)),
        ("server", "eager", -(1 + Fraction(631, 310)) - 40 * Fraction(5, 31)),  # M/M/1, with the set-up's residual
        ("typed", None, -Fraction(3 + 2, 9 + 3 + 1)),
        ("generators", "optimal", 3),  # the other three policies earn 2, 2 and 8/3
        ("centre", "on", oracle.profit(oracle.SMALL, (1, 2, 3))),
    ],
)
def test_the_stored_format(name, policy, profit):
    assert numeric.evaluate(numeric.load(STORED / f"{name}.toml"), policy, "exact").profit == profit


@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("cp1252", "\r")]
)
def test_encodings_and_line_ends_change_nothing(load, encoding, line_end):
    assert load(f"# café\n{MACHINE}".replace("\n", line_end).encode(encoding)) == load(MACHINE)


@pytest.mark.parametrize(
    ("strict", "typed"),
    [
        ('"', ""),
        ('"', "'"),
        ('"worn"', "“worn”"),
        (" = ", "\xa0=\t"),
        ("to = {", "to = {  # the new state\n  "),
        ('"broken"]', '\n"broken",\n]'),
        ("1/10", "0.1  # a decimal is exact"),
        ("1/10", '"""1e-1"""'),
        ("version = 1\n", ""),
    ],
)
def test_files_as_people_type_them(load, strict, typed):
    assert load(MACHINE.replace(strict, typed)) == load(MACHINE)


def test_values_go_over_the_file_and_others_follow_them():
    model = numeric.load(STORED / "typed.toml", mu=6)
    assert model.values[sympy.Symbol("λ")] == 2


def test_a_parameter_is_set_by_its_name_in_the_file(load):
    model = load(SWITCH + '[symbols]\nmu = {name = "\\sigma_{out}", positive = true}', mu=2)
    assert model.values == {sympy.Symbol(r"\sigma_{out}", positive=True): 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 2\n[anything]", "of version 2, and this sleepwake reads version 1"),
        ("version = one\n" + SWITCH, "version .* must be 1"),
        (SWITCH.replace("states", "state"), "unknown key 'state'; the nearest is states"),
        (SWITCH + "[parameters]", "the nearest is values"),
        ("mu = 1\n" + SWITCH, r"unknown key 'mu'.* goes under \[values\]"),
        (SWITCH + 'name = "flip"\nwen = "k > 0"', "the event 'flip': unknown key 'wen'; the nearest is when"),
        (SWITCH.replace('rate = "mu"', ""), "event 1 has no rate"),
        (SWITCH + 'when = "k = 1"', "the condition of event 1, 'k = 1'"),
        (SWITCH.replace('{k = "1 - k"}', '"1 - k"'), "event 1: to must be a table"),
        (SWITCH.replace("[[events]]", "[events]"), "double brackets"),
        (SWITCH.replace("[[events]]", "[events]") + "[events]", r"line 6: \[events\] is given twice"),
        (SWITCH.replace('"0..1"', "1"), r"k in \[states\] must be a range"),
        (SWITCH.replace('"0..1"', '[0, "K"]').replace("[0", "[0, 1"), "the list for k must be"),
        (SWITCH + 'title = "Mine"', r"title in line 6 stands below \[\[events\]\].*move it above the first table"),
        (SWITCH + "[values]\nreward = 1", r"reward in line 7 stands below \[values\]"),
        (SWITCH + "reward = 1\nreward = 2", r"line 7: reward is given twice in \[\[events\]\]"),
        (SWITCH + "[values]\nmu = 1,5", r"mu in \[values\].*decimal point"),
        (SWITCH + "[values]\nmu = inf", "mu"),
        (SWITCH + "[values]\nmu = true", r"mu in \[values\] must be a number"),
        (SWITCH + "[values]\nmu = 1\nμ = 2", "given twice"),
        (SWITCH + "[values]\nmue = 1", r"in \[values\], .*mue.*mu"),
        (SWITCH + "[values]\nmu = 2 * x\nx = mu", "circle"),
        (SWITCH + "[policies]\nlazy = 0", r"under \[policies.lazy\]"),
        (SWITCH + "[symbols]\nmu = {postive = true}", "the nearest is positive"),
        (SWITCH + "[symbols]\nmu = {positive = true, negative = true}", "contradict"),
        (SWITCH + "reward = q(k, 0)\n[tables]\nq = [[1]]", "the table q has 1 rows and 1 columns"),
        (SWITCH + "reward = q(-1, 0)\n[tables]\nq = [[1]]", "the table q has 1 rows and 1 columns"),
        (SWITCH + 'name = "flip', "line 6 opens a quotation"),
        (SWITCH + 'when = "k" > 0', "line 6 goes on after its end"),
        (SWITCH.replace("}", ""), "line 5 opens a {"),
        (SWITCH + "reward = " + "[" * 5000, "over 20 deep"),
        (SWITCH + "reward = \"__import__('os').getcwd()\"", "the reward of event 1"),
        ('{"states": {"k": "0..1"}, "events": []}', "a model file is TOML"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_its_place(load, text, message):
    with pytest.raises(InputError, match=f"mine.toml: .*{message}"):
        load(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SWITCH + "[decisions]\nd = [0, 5]", r'd = \[0, 5\] takes just these two values: write "0..5"'),
        (SWITCH + '[decisions]\nd = [0, "m"]', 'write "0..m"'),
        (SWITCH + '\nreward = "-k"', r"reward in line 7 stands below \[\[events\]\]"),
        (SWITCH + '[measures]\nreward = "-k"', r"reward in line 7 stands below \[measures\]"),
    ],
)
def test_what_may_be_misread_gets_a_warning(load, text, message):
    with pytest.warns(UserWarning, match=f"mine.toml: .*{message}"):
        load(text)


@pytest.mark.parametrize("result", ["optimize", "prices", "sweep", "verify", "until", "unbounded-optimize"])
def test_a_result_is_no_scenario(result):
    with pytest.raises(
        InputError, match="this is a result, and not a scenario: give the file that it was computed from"
    ):
        numeric.load(oracle.ROOT / "tests" / "data" / "released" / "fad7e96" / f"{result}.json")
