import json
import os
import subprocess
import sys
from fractions import Fraction

import pytest

import oracle
from sleepwake._derive import OF_STOPPING, QUANTITIES

SMALL = oracle.EXAMPLES / "small.toml"


def settings(p):
    return [word for name, value in p.items() for word in ("--set", f"{name}={value}")]


@pytest.mark.parametrize("case", oracle.reference("exact"), ids=lambda case: case["name"])
def test_reference_values_come_out_of_the_command(command, case):
    policy = ",".join(map(str, case["evaluate"]["policy"]))
    for name, more in (("evaluate", ["--policy", policy]), ("optimize", []), ("prices", [])):
        status, out, _ = command(name, *settings(case["scenario"]), *more, "--precision", "exact", "--json")
        assert status == (0 if name in case else 2)
        assert status or json.loads(out).items() >= case[name].items()


def test_json_has_its_keys_and_types(command):
    keys = "policy profit stationary potentials realization_factors critical_prices c "
    keys += "blocking throughput mean_jobs response_time power servers_on breakdown"
    expected = oracle.profit(oracle.SMALL | {"lam": 4}, (1, 2, 3))
    for precision, kind in (("float", float), (50, str)):
        found = json.loads(
            command("evaluate", SMALL, "--set", "λ=4", "--policy", "on", "--precision", precision, "--json")[1]
        )
        assert list(found) == keys.split()
        assert isinstance(found["profit"], kind)
        assert oracle.agrees(found["profit"], expected, precision)


def test_a_summary_is_short_at_any_size(command):
    status, out, err = command("evaluate", oracle.EXAMPLES / "data-centre.toml", "--policy", "on")
    assert (status, len(err.splitlines())) == (0, 1)
    assert len(out.splitlines()) < 40
    assert max(map(len, out.splitlines())) <= 100


# These are tried on model files.
FOR_OTHER_MODELS = ("model", "diagram", "blocks", "rates", "marginal", "transition-matrix", *OF_STOPPING)


@pytest.mark.parametrize("quantity", [name for name in QUANTITIES if name not in FOR_OTHER_MODELS])
def test_derive_prints_every_quantity_in_every_format(command, quantity):
    outputs = [
        command("derive", quantity, "--set", "n=1", "--set", "m=2", "--format", kind)
        for kind in ("text", "latex", "python")
    ]
    assert [(status, err) for status, _, err in outputs] == [(0, "")] * 3
    assert r"\begin{align*}" in outputs[1][1]
    namespace = {}
    exec(outputs[2][1], namespace)
    function = namespace[quantity.replace("-", "_")]
    arguments = function.__code__.co_varnames[: function.__code__.co_argcount]
    assert function(**{name: (oracle.NO_THRESHOLD | {"theta": 2})[name] for name in arguments}) is not None


def test_derive_with_numbers(command):
    expected = oracle.solve(oracle.SMALL, (0, 0, 3))
    assert (
        command("derive", "critical-price", SMALL, "--policy", "optimal", "--j", 2, "--expand")[1]
        == f"ℜ(n,2) = {expected['critical_prices'][1]}\n"
    )
    assert command("derive", "c", SMALL, "--symbol", "R")[1] == "c = R - 14/5\n"


def test_sweep(command, tmp_path):
    files = ["--out", tmp_path / "out.csv", "--plot", tmp_path / "out.png"]
    status, out, err = command(
        "sweep", SMALL, "--vary", "lam=1:2:4", "--policy", "on", "--precision", "exact", "--json", *files
    )
    assert (status, err) == (0, "")
    assert json.loads(out)["profit"][1] == str(oracle.profit(oracle.SMALL | {"lam": Fraction(4, 3)}, (1, 2, 3)))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.csv", "out.png"]


@pytest.mark.parametrize("arguments", ["evaluate --policy on", "evaluate --policy on --j 2", "optimize", "prices"])
def test_plots(command, tmp_path, arguments):
    assert command(*arguments.split(), SMALL, "--plot", tmp_path / "plot.svg")[0] == 0
    assert "<svg" in (tmp_path / "plot.svg").read_text()


def test_verify_fails_only_on_a_claim_stated_as_true(command, monkeypatch):
    status, out, _ = command(
        "verify", oracle.EXAMPLES / "no-threshold.toml", "--claim", "threshold-optimality", "--json"
    )
    assert (status, json.loads(out)["claims"][0]["status"]) == (0, "refuted")
    monkeypatch.setattr("symbolic._derive.birth_death.factorization.Measures.homogeneous", lambda self, k: 2)
    assert command("verify", SMALL, "--claim", "theorem-2")[0] == 1


def test_demo(command, tmp_path, pdflatex):
    status, out, err = command("demo", "--out", tmp_path / "new")
    assert (status, err) == (0, "")
    assert all(
        text in out for text in ("-14.315789473684210526315789473684210526315789473684", "e-49", "-128/9", "refuted")
    )
    assert len(out.splitlines()) < 50
    assert pdflatex(tmp_path / "new" / "formulas.tex") == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("evaluate absent.toml --policy on", "cannot read absent.toml"),
        ("evaluate SMALL", "--policy"),
        ("evaluate SMALL --policy symbolic", "without symbols"),
        ("evaluate SMALL --policy on --set lam", "NAME=VALUE"),
        ("evaluate SMALL --policy on --set lam=1 --set λ=2", "given twice"),
        ("evaluate SMALL --policy on --precision -3", "precision must be"),
        ("evaluate --policy on --set n=1", "no value for m, lam"),
        ("optimise SMALL", "No such command"),
        ("derive proft", "nearest is profit"),
        ("derive profit --j 2", "--j does not apply to profit"),
        ("derive profit --set n=300 --set m=300 --expand", "over the limit"),
        ("derive inverse", "needs a number for n"),
        ("prices SMALL --plot plot.bmp", "cannot tell the format"),
        ("sweep SMALL --vary lam=1:2:3 --out absent/out.csv", "no directory"),
        ("sweep SMALL --table table.csv --out table.csv", "also an input"),
        ("sweep SMALL --vary lam=1,2 --vary R=1,2 --vary n=1,2 --plot plot.png", "one swept name or two"),
        ("sweep SMALL --vary lam=1,2 --scheduler nonsense://", "no Dask scheduler"),
        ("report SMALL --out report.pdf", "must end in .tex"),
        ("demo --out table.csv", "cannot make the directory"),
    ],
)
def test_bad_input_gets_one_line_and_touches_no_file(command, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "table.csv").write_text("lam\n1\n")
    status, out, err = command(*(SMALL if word == "SMALL" else word for word in arguments.split()))
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert message in err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("table.csv", "lam\n1\n")]


def test_a_warning_is_one_line_beside_the_answer(command):
    status, out, err = command("optimize", SMALL, "--set", "C1=-1", "--json")
    assert (status, tuple(json.loads(out)["policy"])) == (0, oracle.best_policy(oracle.SMALL | {"C1": -1}))
    assert err.startswith("sleepwake: warning: outside the paper's assumptions (C1 < 0)")
    assert len(err.splitlines()) == 1


def test_help_imports_neither_sympy_nor_numpy():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "sleepwake", "--help"], capture_output=True, text=True
    )
    assert "evaluate" in run.stdout
    assert "click" in run.stderr
    assert "sympy" not in run.stderr
    assert "numpy" not in run.stderr


@pytest.mark.parametrize(
    ("arguments", "key", "count"),
    [
        (["prices", SMALL], "wake_prices", 3),
        (["sweep", oracle.EXAMPLES / "no-migration.toml", "--vary", "lam=1:20:9"], "profit", 9),
    ],
)
def test_progress_goes_to_the_error_output_of_a_terminal(arguments, key, count):
    environment = os.environ | {"FORCE_COLOR": "1", "TERM": "xterm", "PYTHONIOENCODING": "ascii"}
    run = subprocess.run(
        [sys.executable, "-m", "sleepwake", *arguments, "--json"], capture_output=True, env=environment
    )
    assert b"100%" in run.stderr
    assert len(json.loads(run.stdout)[key]) == count


def test_derive_rewrites_a_formula(command, in_two_columns):
    start = ("derive", "margin", "--set", "n=1", "--set", "m=1", "--j", "1")
    assert command(*start, "--diff", "R", "--limit", "lam=oo", "--factor")[1].endswith(" = 1\n")
    assert in_two_columns(command(*start, "--collect", "--width", "229pt")[1]) == []
    assert command(*start, "--format", "markdown")[1].startswith("$$")
    for flags in (["--collect", "--factor"], ["--width", "wide"], ["--diff", "n"], ["--limit", "lam"]):
        status, out, err = command(*start, *flags)
        assert (status, out, err.count("\n")) == (2, "", 1)
