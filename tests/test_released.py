"""Programs and files of every release keep working. The data were written by those releases, and never change."""

import csv
import json
import warnings
from fractions import Fraction

import pytest
import sympy

import numeric
import oracle
import surface
from symbolic import PARAMETERS, BirthDeath, DataCenter

RELEASES = sorted((oracle.ROOT / "tests" / "data" / "released").iterdir())
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
SCENARIO = oracle.SMALL | {"lam": Fraction(10, 3)}
WORDING = ("basis", "cases", "method", "statement", "latex", "hypotheses", "description")


def still_takes(old, new):
    """Whether every call with the old arguments means the same with the new."""
    placed = [each for each in old if each[1] != "KEYWORD_ONLY"]
    now = {name: (kind, default) for name, kind, default in new}
    added = [each for each in new if each[0] not in {name for name, _, _ in old}]
    return (
        [name for name, _, _ in new[: len(placed)]] == [name for name, _, _ in placed]
        and all(name in now and now[name][0] == kind and default in (None, now[name][1]) for name, kind, default in old)
        and all(default is not None or kind.startswith("VAR") for _, kind, default in added)
    )


def contains(new, old):
    if isinstance(old, dict):
        return all(key in new and (key in WORDING or contains(new[key], value)) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(contains, new, old))
    return type(new) is type(old) and new == (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old)


def surface_of(release):
    return json.loads((release / "surface.json").read_text())


def takes_a_center(name, taken):
    return name.startswith("numeric.") and bool(taken) and taken[0][0] == "center"


@every_release
def test_names_arguments_and_flags(release):
    released, today = surface_of(release), surface.describe()
    for name, taken in released.items():
        if takes_a_center(name, taken):  # the next test calls it by that keyword
            taken[0][0] = "model"
    assert [name for name in released if name not in today] == []
    assert [name for name, taken in released.items() if taken and not still_takes(taken, today[name])] == []


BESIDE_THE_CENTER = {
    "evaluate": {"policy": "on"},
    "law_at": {"policy": "on", "times": 1},
    "optimize": {},
    "price_bounds": {},
    "prices": {},
    "sensitivities": {"policy": "on"},
    "sweep": {"grid": {"R": [1, 2]}},
    "verify": {"claims": "threshold-optimality"},
    "wake_prices": {},
}


@pytest.mark.parametrize("name", BESIDE_THE_CENTER)
def test_the_first_argument_goes_by_its_released_keyword_too(name):
    function, others = getattr(numeric, name), BESIDE_THE_CENTER[name]
    center = DataCenter(SCENARIO)
    expected = repr(function(center, **others))
    assert repr(function(center=center, **others)) == expected
    assert repr(function(model=center, **others)) == expected


def test_so_does_that_of_a_plot_and_of_a_report(tmp_path):
    assert numeric.plot_decision(center=DataCenter(SCENARIO), policy="on", j=1).lines
    with pytest.raises(numeric.InputError, match="not 'no model'"):
        numeric.report(center="no model", path=tmp_path / "report.tex")


@every_release
def test_no_function_with_that_keyword_is_left_out(release):
    names = {name for name, taken in surface_of(release).items() if takes_a_center(name, taken)}
    assert names <= {f"numeric.{name}" for name in (*BESIDE_THE_CENTER, "plot_decision", "report")}


def test_the_comparisons_notice_a_break():
    a, b = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]
    assert still_takes([a], [a, b])
    assert not any(still_takes([a, b], new) for new in ([a], [b, a], [a, [*b[:2], "2"]], [a, b, ["c", *a[1:]]]))
    assert not any(contains(new, {"x": ["1"]}) for new in ({}, {"x": [1]}, {"x": ["1", "2"]}))


@every_release
def test_commands_give_the_saved_results(release, command, tmp_path, monkeypatch):
    monkeypatch.chdir(release)
    for line in (release / "commands.txt").read_text().splitlines():
        saved, *words = line.split()
        status, out, err = command(*(tmp_path / saved if word == "OUT" else word for word in words))
        assert (status, err) == (0, "")
        if "OUT" in words:
            assert (tmp_path / saved).read_bytes() == (release / saved).read_bytes()
        else:
            assert contains(json.loads(out), json.loads((release / saved).read_text())), saved


@every_release
def test_scenarios_tables_and_results_open(release):
    center = DataCenter(SCENARIO)
    assert numeric.load(release / "scenario.toml") == numeric.load(release / "scenario.json") == center
    table = numeric.sweep(center, None, "on", "profit", "exact", table=release / "table.csv")
    assert list(table["note"]) == ["night; quiet", "two\nlines", 'soirée, 5" rack']
    assert table["profit"][2] == oracle.profit(SCENARIO | {"lam": Fraction(2469, 2), "C1": 2}, (1, 2, 3))
    with warnings.catch_warnings(action="ignore", category=numeric.ColumnWarning):
        again = numeric.sweep(center, quantities="profit", precision="exact", table=release / "sweep.csv")
    with (release / "sweep.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(again["profit"]) == [Fraction(row["profit"]) for row in csv.DictReader(file)]
    refuted = json.loads((release / "verify.json").read_text())["claims"][1]
    assert DataCenter(refuted["counterexample"]["scenario"]) == center


def test_the_papers_symbols_keep_their_keywords_outside_its_model():
    lam, cost, power = (PARAMETERS[name] for name in ("lam", "C21", "P1W"))
    profit = BirthDeath([lam], [1], [power, cost]).profit()
    assert "def profit(lam, P1W, C21):" in profit.python()
    assert numeric.lambdify(profit.expr).parameters == ("lam", "P1W", "C21")
    assert profit.subs(LAMBDA=1, p_1w=2, C21=4, R=5).expr == 3
    assert numeric.lambdify(2 * sympy.Symbol("lambda"), "exact")(lam=3) == 6
