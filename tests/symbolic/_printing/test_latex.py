import pytest
import sympy

import numeric
import oracle
from symbolic import BirthDeath, DataCenter, InputError


def on(size, **values):
    return DataCenter(n=size, m=size, **values).under("on")


def general():
    return DataCenter().under("symbolic")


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
    "a collected margin": lambda: on(3).margin(2).collect(),
    "a collected price": lambda: on(1).critical_price(1).collect(),
    "a factored profit": lambda: on(3).profit().factor(),
    "a second derivative": lambda: on(3).critical_price().diff("lam", "mu2"),
    "a derivative at all sizes": lambda: general().potentials().diff("mu1"),
    "limits": lambda: on(2).potentials().limit("lam", sympy.oo),
    "many policies": lambda: sum(DataCenter(n=1, m=2).under([d, e]).profit() for d in range(3) for e in range(3)),
    "a product of matrices": lambda: on(2).generator() @ on(2).generator(),
    "the paper's generator": lambda: general().generator(),
    "its reduced generator": lambda: general().reduced_generator(),
    "its rewards": lambda: general().rewards(),
    "its factorization": lambda: general().rg_factorization(),
    "its recursion": lambda: general().rg_factorization().U,
    "its potentials": lambda: general().potentials("zero"),
}


@pytest.mark.parametrize("name", WIDE)
def test_nothing_runs_off_the_page(name, pdflatex, in_two_columns):
    formula = WIDE[name]()
    assert pdflatex(formula.latex(standalone=True)) == []
    assert in_two_columns(formula.latex(width="229pt")) == []


@pytest.mark.parametrize("width", ["180pt", "8cm", "6.5in", "60em"])
def test_a_document_has_the_width_that_it_is_given(width, pdflatex):
    assert (
        pdflatex(on(2).margin(1).collect().latex(True, width))
        == pdflatex(general().generator().latex(True, width))
        == []
    )


@pytest.mark.parametrize("width", [252, "wide", "1cm", "-252pt"])
def test_a_width_is_a_length(width):
    with pytest.raises(InputError, match="the width must be"):
        on(1).profit().latex(width=width)


@pytest.mark.parametrize("count", [3, 90])
def test_a_sweep_fits_a_column(count, in_two_columns):
    found = numeric.sweep(oracle.SMALL, {"lam": f"1:2:{count}"}, precision=60)
    assert in_two_columns(found.latex(width="229pt")) == []
    assert "longtable" not in numeric.sweep(oracle.SMALL, {"lam": "1:2:20"}).latex()


def test_markdown_has_every_line_and_no_command_of_a_document():
    markdown = on(20).profit().markdown()
    assert markdown.count("&=") == len(on(20).profit().definitions) + 1
    assert markdown.startswith("$$\n") and "\n$$\n\nwhere\n\n$$\n" in markdown
    assert "align*" not in markdown and "begingroup" not in markdown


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
