"""The report on a model that is not the paper's."""

import pytest
import sympy

import numeric
import oracle
from symbolic import Event, Model

k, d = sympy.symbols("k d", integer=True)
toll = sympy.Symbol("toll")
EVENTS = [Event(2 * d, {k: k + 1}, k < 4, reward=toll), Event(3, {k: k - 1}, k > 0)]
NAOR = Model({k: (0, 4)}, EVENTS, {d: [0, 1]}, reward=-k).subs(toll=5)


@pytest.mark.parametrize(("name", "sizes"), [("no-migration", {"n": 4, "m": 4}), ("groups", {})])
def test_a_variant_s_report_compiles(name, sizes, tmp_path, pdflatex):
    written = numeric.report(numeric.load(oracle.EXAMPLES / f"{name}.toml", **sizes), tmp_path / "it.tex")
    text = written.document.read_text()
    assert "left out" not in text and r"\eta &=" in text and len(written.figures) == 3
    assert pdflatex(text) == []


def test_its_prices_are_naor_s(tmp_path):
    assert "No price was named" in numeric.report(NAOR, tmp_path / "it.tex").document.read_text()
    text = numeric.report(NAOR, tmp_path / "it.tex", precision="exact", price="toll").document.read_text()
    assert all(price in text for price in ("8/9", "43/27", "194/81"))


def test_a_model_without_decisions(tmp_path):
    model = Model({k: (0, 1)}, [Event(1, {k: 1 - k})], reward=k)
    text = numeric.report(model, tmp_path / "it.tex", precision="exact").document.read_text()
    assert "It earns $1/2$" in text and "Prices" not in text


def test_a_measure_keeps_its_capitals(tmp_path):
    model = Model({k: (0, 1)}, [Event(1, {k: 1 - k})], measures={"jobs_A": k})
    assert "{jobs A}" in numeric.report(model, tmp_path / "it.tex").document.read_text()
