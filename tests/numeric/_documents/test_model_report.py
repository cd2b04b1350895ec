"""The report on a model that is not the paper's."""

import math
import re

import pytest
import sympy

import numeric
import oracle
from symbolic import Event, Model

k, d = sympy.symbols("k d", integer=True)
toll = sympy.Symbol("toll")
EVENTS = [Event(2 * d, {k: k + 1}, k < 4, reward=toll), Event(3, {k: k - 1}, k > 0)]
NAOR = Model({k: (0, 4)}, EVENTS, {d: [0, 1]}, reward=-k).subs(toll=5)


def text_of(model, tmp_path, **options):
    return numeric.report(model, tmp_path / "it.tex", **options).document.read_text()


def rows_of_the_states(text):
    """Return the cells of the table of the states."""
    table = text.partition("caption{The stationary probability")[2].partition(r"\end{tabular}")[0]
    return [re.findall(r"mbox\{\$?(.*?)\$?\}(?= &| \\\\)", line) for line in table.splitlines() if "mbox" in line][1:]


@pytest.mark.parametrize(("name", "sizes"), [("no-migration", {"n": 2, "m": 2}), ("machine", {}), ("tandem", {"N": 4})])
def test_a_report_stands_by_itself(name, sizes, tmp_path, pdflatex):
    text = text_of(numeric.load(oracle.EXAMPLES / f"{name}.toml", **sizes), tmp_path)
    assert pdflatex(text) == []
    assert text.count(r"\begin{tikzpicture}") == 1
    assert re.findall(r"Lemma|Section~|no parameter|left out above|in every state\\end", text) == []
    for kind in ("Table", "Figure"):
        count = text.count(rf"\endcsname{{{kind.lower()}}}")
        assert set(map(int, re.findall(rf"{kind}~(\d+)", text))) == set(range(1, count + 1)), "each is referred to"
    blocks = re.findall(r"(?s)\\begin\{pmatrix\}.*?\\end\{pmatrix\}", text)
    assert len(blocks) == len(set(blocks)), "no block stands twice"


def test_its_prices_are_naor_s(tmp_path):
    assert "Prices" not in text_of(NAOR, tmp_path)
    text = text_of(NAOR, tmp_path, precision="exact", price="toll")
    assert all(price in text for price in ("8/9", "43/27", "194/81"))


def test_the_table_has_the_likeliest_states(tmp_path):
    """The number of busy servers is binomial."""
    text = text_of(Model({k: (0, 60)}, [Event(60 - k, {k: k + 1}), Event(2 * k, {k: k - 1})]), tmp_path)
    law = [math.comb(60, busy) * 2 ** (60 - busy) / 3**60 for busy in range(61)]
    likeliest = sorted(sorted(range(61), key=law.__getitem__)[-16:])
    assert rows_of_the_states(text) == [[str(busy), f"{law[busy]:.6g}"] for busy in likeliest]
    assert f"over {math.floor(100 * sum(law[busy] for busy in likeliest))}" in text


def test_a_queue_without_a_bound_has_its_tail_and_its_formula(tmp_path):
    events = [Event("a", {k: k + 1}), Event("b", {k: k - 1}, k > 0)]
    text = text_of(Model({k: (0, sympy.oo)}, events, measures={"jobs": k}).subs(a=1, b=2), tmp_path, precision="exact")
    assert rows_of_the_states(text)[:8] == [[str(jobs), f"1/{2 ** (jobs + 1)}"] for jobs in range(8)]
    assert r"\mathrm{jobs} &= \frac" in text
    assert "provided that" not in text, "the condition for stability stands once"


def test_the_title(tmp_path, command):
    weather = Model.from_probabilities([[0.9, 0.1], [0.5, 0.5]])
    assert r"\title{A discrete-time Markov chain with 2 states}" in text_of(weather, tmp_path)
    assert r"\title{Rain \& shine}" in text_of(weather, tmp_path, title="Rain & shine")
    assert command("report", oracle.EXAMPLES / "machine.toml", "--out", tmp_path / "it.tex", "--title", "Wear")[0] == 0
    assert r"\title{Wear}" in (tmp_path / "it.tex").read_text()


def test_a_model_without_decisions(tmp_path):
    model = Model({k: (0, 1)}, [Event(1, {k: 1 - k})], reward=k)
    text = numeric.report(model, tmp_path / "it.tex", precision="exact").document.read_text()
    assert "it earns $1/2$" in text and "Prices" not in text


def test_a_measure_keeps_its_capitals(tmp_path):
    model = Model({k: (0, 1)}, [Event(1, {k: 1 - k})], measures={"jobs_A": k})
    assert "{jobs A}" in numeric.report(model, tmp_path / "it.tex").document.read_text()
