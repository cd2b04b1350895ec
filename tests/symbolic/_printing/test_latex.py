import pytest
import sympy

import oracle
from symbolic import BirthDeath, DataCenter


def on(size, **values):
    return DataCenter(n=size, m=size, **values).under("on")


def awkward_chain():
    x = sympy.symbols("ρ arrival_rate_2 cost% x1:40", positive=True)
    long = sum(x[3:])
    return BirthDeath(
        [x[0], sympy.exp(-long), 1 / long],
        [x[1], sympy.sqrt(long), long**2 * (long + 1)],
        [x[2], 0, sympy.Max(long, 1), 1],
    )


WIDE = {
    "a generator of 15 columns": lambda: on(7).generator(),
    "a narrow generator of 12 columns": lambda: BirthDeath([1] * 11, [1] * 11, [0] * 12).generator(),
    "the factorization": lambda: on(6).rg_factorization(),
    "the inverse": lambda: on(6).rg_factorization().inverse,
    "a critical price": lambda: on(15).critical_price(8),
    "a critical price as the paper has it": lambda: on(15).critical_price(8, "paper"),
    "an expanded critical price": lambda: on(15).critical_price(8).expand(),
    "the expanded profit": lambda: on(4).profit().expand(),
    "expanded potentials": lambda: on(2).potentials("zero").expand(),
    "numbers of many digits": lambda: DataCenter(oracle.benchmark(60)).under("on").profit().expand(),
    "long coefficients": lambda: on(25, lam="32.123456789", mu1=1, mu2=0.5).profit().expand(),
    "symbolic decisions": lambda: DataCenter(n=2, m=3).under("symbolic").profit().expand(),
    "potentials at all sizes": lambda: DataCenter().threshold().potentials("profit"),
    "a window at all sizes": lambda: DataCenter().under("window:a-z").critical_price(),
    "a difference": lambda: on(8).difference(DataCenter(n=8, m=8).under("off")),
    "Theorem 2": lambda: on(10).potentials("profit", "paper"),
    "a user's long rates": lambda: awkward_chain().potentials(),
}


@pytest.mark.parametrize("name", WIDE)
def test_nothing_runs_off_the_page(name, pdflatex):
    assert pdflatex(WIDE[name]().latex(standalone=True)) == []


@pytest.mark.parametrize("size", ["11pt", "12pt"])
def test_a_fragment_pastes_into_a_paper(size, pdflatex):
    fragments = on(4).profit().expand().latex() + on(2).generator().latex()
    preamble = rf"\documentclass[{size}]{{article}}\usepackage{{amsmath,amssymb}}"
    assert pdflatex(rf"{preamble}\begin{{document}}We have {fragments} as claimed.\end{{document}}") == []


def test_the_check_sees_an_overfull_box(pdflatex):
    unbroken = sympy.latex(on(3).profit().expanded())
    assert "Overfull" in pdflatex(rf"\documentclass{{article}}\begin{{document}}\[{unbroken}\]\end{{document}}")[0]


def test_the_papers_notation():
    assert r"c &= R - \frac{(P_{2,W} - P_{2,S}) C_{1}}{\mu_{2}}" in DataCenter().c().latex()
    assert r"\xi_{i,0} &= \frac{\lambda^{i}}{i! \mu_{1}^{i}}" in DataCenter().under("on").profit().latex()


def test_breaking_lines_loses_no_digit_and_no_sign():
    p = oracle.benchmark(40, R=1)
    latex = DataCenter(p).under("on").profit().expand().latex()
    headline, above, below = latex.split("&=")[1:]
    digits = ("".join(filter(str.isdigit, part.partition(r"\mathrm")[0])) for part in (above, below))
    assert headline.strip().startswith(r"-\frac")
    assert -sympy.Rational(*digits) == oracle.profit(p, range(1, 41))
