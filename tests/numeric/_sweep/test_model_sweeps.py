"""Sweeps of a Model and of chains."""

import json
from fractions import Fraction

import pytest
import sympy

import numeric
import oracle
from symbolic import BirthDeath, DataCenter, Event, InputError, Model, QuasiBirthDeath

k, d, theta = sympy.symbols("k d theta", integer=True)
a = sympy.Symbol("a", positive=True)
PAPER = DataCenter(oracle.NO_THRESHOLD).model()


@pytest.mark.parametrize("precision", ["exact", 20, "float"])
def test_the_optimum_at_each_point(precision):
    found = numeric.sweep(PAPER, {"m": [1, 2], "R": "1:5:3"}, precision=precision)
    points = [oracle.NO_THRESHOLD | {"m": m, "R": R} for m in (1, 2) for R in (1, 3, 5)]
    best = list(map(oracle.best_policy, points))
    assert [policy[2:] for policy in found["policy"]] == [tuple(zip(policy)) for policy in best]
    for name in ("profit", "power"):
        assert oracle.agrees(
            found[name], [oracle.solve(*each)[name] for each in zip(points, best, strict=True)], precision
        )


def test_a_symbol_of_the_policy():
    policy = {d: sympy.Piecewise((k - 1, k > theta), (0, True))}
    found = numeric.sweep(PAPER, {"theta": [1, 2, 3]}, policy, "profit", "exact")
    assert list(found["profit"]) == [Fraction(-272, 19), Fraction(-430, 29), Fraction(-218, 15)]


@pytest.mark.parametrize(
    "chain",
    [
        BirthDeath([a], [1], [0, 1]),
        QuasiBirthDeath([[[a, 0]]], [[[0]], [[0, 2], [0, 0]]], [[[0], [2]]], [[0], [1, 1]]),
        Model({k: (0, 1)}, [Event(a * (1 - k) + k, {k: 1 - k})], reward=k),
        Model({k: (0, 1)}, [Event(a * (1 - k) + k, {k: 1 - k})], reward=k).under(),
    ],
    ids=["birth-death", "blocks", "model", "its chain"],
)
def test_chains(chain):
    found = numeric.sweep(chain, {a: [1, 3]}, quantities=["profit", "stationary"], precision="exact")
    assert list(found["profit"]) == [Fraction(1, 2), Fraction(3, 4)] and found["stationary"][1][0] == Fraction(1, 4)
    assert numeric.plot_sweep(numeric.sweep(chain, {"a": [1, 3]})).lines[0].get_ydata() == pytest.approx([0.5, 0.75])


def test_workers_give_the_digits_of_a_serial_run():
    model, grid = numeric.load(oracle.EXAMPLES / "setup.toml", n=1, m=2), {"alpha": "1:4:4"}
    assert numeric.sweep(model, grid, jobs=2).to_json() == numeric.sweep(model, grid).to_json()


def test_a_table_and_the_files(tmp_path, pdflatex):
    (table := tmp_path / "table.csv").write_text("hour;price\n1;3,0\n2;\n")
    with pytest.warns(numeric.ColumnWarning, match="missing"):
        found = numeric.sweep(PAPER, table=table, columns={"R": "price"}, missing="skip", precision="exact")
    saved = json.loads(found.to_json())
    assert (saved["policy"], saved["profit"]) == ([[[0], [0], [1], [0]], None], ["-128/9", None])
    assert '"0,0,1,0",-128/9' in found.to_csv() and len(found.to_pandas()) == 2
    assert numeric.evaluate(PAPER, "0,0,1,0", "exact").profit == Fraction(-128, 9)
    assert pdflatex(found.latex(standalone=True)) == []


@pytest.mark.parametrize(
    ("grid", "quantities", "message"),
    [
        ({"b": [1]}, None, "no parameter here|unknown"),
        ({"a": [1]}, "power", "power"),
        ({"a": [1, 3]}, None, "at a = 3: event 1 has the negative rate -1"),
    ],
)
def test_refusals(grid, quantities, message):
    with pytest.raises(InputError, match=message):
        numeric.sweep(Model({k: (0, 1)}, [Event(2 - a, {k: 1 - k})]), grid, quantities=quantities)
