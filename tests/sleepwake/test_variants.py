"""The command on the paper's variants."""

import json
from fractions import Fraction

import pytest

import oracle

CASES = {case["model"]: case for case in oracle.reference("models")["cases"]}
SETUP, SMALL = oracle.EXAMPLES / "setup.toml", oracle.EXAMPLES / "small.toml"

pytestmark = pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")


@pytest.mark.parametrize("name", CASES)
def test_from_flags_and_from_a_file(name, command, tmp_path):
    case = CASES[name]
    flags = ["--model", name, *(f"--set={key}={value}" for key, value in case["scenario"].items())]
    (file := tmp_path / "scenario.json").write_text(json.dumps({"model": name} | case["scenario"]))
    exactly = ("--precision", "exact", "--json")
    for policy, arguments in (("optimal", ("optimize", *flags)), ("off", ("evaluate", file, "--policy", "off"))):
        found = json.loads(command(*arguments, *exactly)[1])
        assert {key: found[key] for key in case[policy]} == case[policy] and found["states"] == case["states"]
    swept = json.loads(command("sweep", file, "--vary", f"R=0,{case['scenario']['R']}", *exactly)[1])
    assert (swept["policy"][1], swept["profit"][1]) == (case["optimal"]["policy"], case["optimal"]["profit"])
    for policy in ("on", "optimal"):
        assert command("derive", "profit", file, "--policy", policy, "--expand")[1] == f"η = {case[policy]['profit']}\n"
    listed = ",".join(" ".join(map(str, each)) for each in case["on"]["policy"])
    assert json.loads(command("evaluate", file, "--policy", listed, *exactly)[1])["profit"] == case["on"]["profit"]
    assert command("derive", "--format", "prism", file)[1].startswith("mdp")


@pytest.mark.parametrize("name", CASES)
def test_each_example_runs_and_plots(name, command, tmp_path):
    status, out, err = command("optimize", oracle.EXAMPLES / f"{name}.toml", "--plot", tmp_path / "plot.png")
    assert (status, err) == (0, "") and out.startswith("Optimal policy") and (tmp_path / "plot.png").stat().st_size


@pytest.mark.parametrize("name", CASES)
def test_the_method_on_each_variant(name, command, tmp_path):
    case = CASES[name]
    flags = ["--model", name, *(f"--set={key}={value}" for key, value in case["scenario"].items())]
    exactly = (*flags, "--precision", "exact", "--json")
    price = Fraction(case["scenario"]["R"])
    prices = json.loads(command("prices", *exactly, f"--between={price}:", "--plot", tmp_path / "prices.png")[1])
    first = prices["intervals"][0]
    assert Fraction(first["slope"]) * price + Fraction(first["intercept"]) == Fraction(case["optimal"]["profit"])
    slopes = json.loads(command("evaluate", *exactly, "--policy", "optimal", "--sensitivities")[1])["sensitivities"]
    assert slopes["R"] == first["slope"]
    blocking = json.loads(command("evaluate", *exactly, "--policy", "on")[1])["means"]["blocking"]
    limited = json.loads(command("optimize", *exactly, "--at-most", f"blocking={blocking}")[1])
    assert Fraction(limited["means"]["blocking"]) <= Fraction(blocking)
    status, out, _ = command("verify", *flags, *(f"--claim={claim}" for claim in ("poisson-equation", "optimum")))
    assert status == 0
    assert out.count("holds") == 2


@pytest.mark.parametrize("name", ["waiting-room", "setup"])
def test_a_waiting_room_without_a_bound(name, command, tmp_path, pdflatex):
    values = CASES[name]["scenario"] | {"n": 1, "m": 2, "lam": 1, "mu1": 1, "mu2": 1, "C23": 1, "K": "inf"}
    (file := tmp_path / "it.toml").write_text(
        "".join(f'{key} = "{value}"\n' for key, value in ({"model": name} | values).items()).replace('"inf"', "inf")
    )
    whole = json.loads(command("optimize", file, "--json", "--plot", tmp_path / "it.png")[1])
    cut = json.loads(command("optimize", file, "--json", "--set", "K=60")[1])
    assert whole["profit"] == pytest.approx(cut["profit"], rel=1e-12) and whole["means"]["blocking"] == 0
    assert command("derive", "stability", file, "--set", "K=oo", "--symbol", "lam")[1] == "λ < 3\n"
    assert command("report", file, "--out", tmp_path / "it.tex")[0] == 0 and pdflatex(tmp_path / "it.tex") == []


def test_derive_a_closed_form(command):
    flags = ("--model", "waiting-room", "--set=n=1", "--set=m=1", "--set=mu1=1", "--set=mu2=1", "--set=K=inf")
    assert command("derive", "mean-jobs", *flags, "--closed-form", "--factor")[1].startswith(
        "mean_jobs = -4·λ/((λ - 2)·(2 + λ))"
    )
    assert "Π" not in command("derive", "blocking", "--policy", "off", "--closed-form")[1]


@pytest.mark.parametrize(
    "quantity", "model blocks generator rewards stationary potentials difference R G-L blocking".split()
)
def test_derive(quantity, command):
    for kind, mark in (("text", "λ"), ("latex", r"\lambda"), ("markdown", r"\lambda")):
        status, out, err = command(
            "derive", quantity, "--model", "no-migration", "--set=n=1", "--set=m=1", "--format", kind
        )
        assert (status, err) == (0, "") and mark in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("prices", SETUP, "--price", "lam"), "lam is no price"),
        (("prices", SETUP, "--between", "3:1"), "from a lower R to a higher"),
        (("verify", SETUP, "--claim", "theorem-4"), "about the paper's model alone"),
        (("report", SETUP, "--out", "report.tex", "--price", "alpha"), "alpha is no price"),
        (("optimize", SETUP, "--at-most", "blocking=0"), "no policy"),
        (("optimize", SETUP, "--at-most", "blocking"), "--at-most takes NAME=VALUE"),
        (("derive", "critical-price", SETUP), "critical-price is for the paper's model alone"),
        (("evaluate", SETUP, "--policy", "threshold:2"), "must be on, off"),
        (("optimize", SMALL, "--model", "setup"), "no value for P2U, alpha"),
        (("optimize", SMALL, "--model", "nomigration"), "the nearest is no-migration"),
        (("optimize", SMALL, "--model", "__import__('os')"), "unknown model"),
        (("optimize", SMALL, "--set", "K=2"), "belongs to the model waiting-room"),
        (("optimize", SETUP, "--set", "K=2"), "no value for C23"),
        (("optimize", SETUP, "--set", "lam=inf"), "lam must be finite"),
        (("optimize", SETUP, "--set", "n=inf"), "only the top of a range may grow"),
        (("optimize", SETUP, "--set", "alpha=1", "--set", "α=2"), "given twice"),
        (("optimize", SETUP, "--set", "m=0"), "m must be"),
        (("optimize", SETUP, "--set", "m=10000"), "over the limit"),
    ],
    ids=lambda each: each if isinstance(each, str) else each[0],
)
def test_refusals(arguments, message, command, in_a_checkout):
    status, out, err = command(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
