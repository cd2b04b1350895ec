"""A formula with the root in (0, 1) of an equation. The expected values come from mpmath's own root finder."""

import pickle
from fractions import Fraction

import mpmath
import pytest
import sympy

import numeric
from symbolic import Formula, InputError
from symbolic._formula import Domain, Gate, Workspace
from symbolic._printing import unit_root

lam, mu = sympy.symbols("lambda mu", positive=True)
x = sympy.Symbol("x")


def erlang_arrivals(stages: int | sympy.Symbol, service: sympy.Symbol = mu) -> Formula:
    """The mean number in E_r/M/1."""
    gate = Gate(Domain(symbols=frozenset({lam, service})))
    gate.require(lam < service, "the queue is unstable")
    space = Workspace(gate.domain)
    equation = sympy.Eq(x, (stages * lam / (stages * lam + service * (1 - x))) ** stages)
    sigma = space.define("sigma", lambda: unit_root(equation, x))
    return space.scalar("jobs", "L", lam / service / (1 - sigma))


def expected_jobs(stages: int, load: Fraction) -> Fraction:
    """With y = 1 − σ, the equation is divided by y, so that it loses the root σ = 1."""
    context = mpmath.mp.clone()
    context.dps = 300
    rho = context.mpf(load.numerator) / load.denominator
    y = context.findroot(lambda y: ((1 + y / (stages * rho)) ** -stages - 1 + y) / y, (1 - rho, 1), solver="anderson")
    return Fraction(str(rho / y))


LOADS = [Fraction(2, 3), Fraction(1, 10**20), 1 - Fraction(1, 10**40)]


def test_it_is_shown_by_name_with_its_equation():
    jobs = erlang_arrivals(3)
    assert str(jobs).splitlines()[:3] == [
        "L = λ/(μ·(1 - σ))",
        "where",
        "  σ is the root in (0, 1) of σ = (3·λ/(3·λ + μ·(1 - σ)))^3",
    ]
    assert r"\sigma = \left(\frac{3 \lambda}{3 \lambda + \mu (1 - \sigma)}\right)^{3}" in jobs.latex()
    assert "is the root in" in jobs._repr_latex_()


@pytest.mark.parametrize("rewrite", [Formula.expand, Formula.factor, Formula.closed_form])
def test_a_rewritten_formula_names_it_too(rewrite):
    assert str(rewrite(erlang_arrivals(3))).count("is the root in (0, 1) of σ = ") == 1


def test_its_name_gives_way_to_the_users():
    jobs = erlang_arrivals(3, sympy.Symbol("sigma", positive=True))
    assert "  σ is the root" not in str(jobs)
    assert "  σ is the root" not in str(jobs.factor())


def test_numbers_give_the_exact_algebraic_number():
    cubic = sympy.CRootOf(x**3 - 8 * x**2 + 19 * x - 8, 0)
    assert erlang_arrivals(3).subs(lam=2, mu=3).expr == 2 / (1 - cubic) / 3
    assert erlang_arrivals(2).subs(lam=2, mu=3).equals(4 / (sympy.sqrt(57) - 5))


def test_a_root_that_is_a_fraction_is_exact():
    # σ = 1/8 solves σ = (3λ/(3λ + μ(1 − σ)))³ where 3λ = 7μ/8.
    assert erlang_arrivals(3).subs(lam=7, mu=24).expr == sympy.Rational(1, 3)
    assert numeric.lambdify(erlang_arrivals(3), "exact")(lam=7, mu=24) == Fraction(1, 3)


def test_fractions_refuse_an_irrational_root():
    with pytest.raises(InputError, match="ask for digits"):
        numeric.lambdify(erlang_arrivals(3), "exact")(lam=2, mu=3)


@pytest.mark.parametrize(("stages", "load"), [*((3, load) for load in LOADS), (20, Fraction(9, 10))], ids=str)
def test_every_digit_is_right_in_each_form(stages, load):
    jobs, expected = erlang_arrivals(stages), expected_jobs(stages, load)
    namespace = {}
    exec(jobs.python(), namespace)
    assert float(jobs.subs(lam=load, mu=1)) == pytest.approx(float(expected), rel=1e-15, abs=0)
    assert numeric.lambdify(jobs)(lam=[load], mu=1)[0] == pytest.approx(float(expected), rel=1e-15, abs=0)
    assert namespace["jobs"](load, 1) == pytest.approx(float(expected), rel=1e-15, abs=0)
    assert abs(Fraction(str(numeric.lambdify(jobs, 50)(lam=load, mu=1))) / expected - 1) < Fraction(1, 10**49)


def test_the_degree_may_be_a_symbol():
    jobs = erlang_arrivals(sympy.Symbol("r", integer=True, positive=True))
    assert numeric.lambdify(jobs)(lam=2, mu=3, r=5) == pytest.approx(float(expected_jobs(5, Fraction(2, 3))))


def test_a_rate_may_be_irrational():
    nearby = Fraction(str(sympy.sqrt(2).evalf(40))) / 3
    assert float(erlang_arrivals(3).subs(lam=sympy.sqrt(2), mu=3)) == pytest.approx(float(expected_jobs(3, nearby)))


def test_the_derivative_is_implicit():
    step = Fraction(1, 10**20)
    below, at, above = (expected_jobs(3, Fraction(2, 3) + offset) for offset in (-step, 0, step))
    jobs = erlang_arrivals(3)
    first, second = (numeric.lambdify(jobs.diff("lam", order))(lam="2/3", mu=1) for order in (1, 2))
    assert first == pytest.approx(float((above - below) / (2 * step)), rel=1e-14)
    assert second == pytest.approx(float((above - 2 * at + below) / step**2), rel=1e-14)


def busy_period_with_triples() -> Formula:
    """The transform of the busy period that one job starts, if three arrive at a time."""
    s = sympy.Symbol("s", nonnegative=True)
    return Formula("B", unit_root(sympy.Eq(x, (mu + lam * x**4) / (lam + mu + s)), x, may_be_one=True))


@pytest.mark.parametrize("service", [5, sympy.sqrt(30)])
def test_the_least_positive_root_may_be_one(service):
    transform, point = busy_period_with_triples(), {"lam": 1, "mu": service, "s": 0}
    mean = float(1 / (service - sympy.S(3)))
    assert float(transform.subs(point)) == 1
    assert float(-transform.diff("s").subs(point)) == pytest.approx(mean)
    assert numeric.lambdify(-transform.diff("s"))(point) == pytest.approx(mean)


def test_the_code_of_the_least_positive_root_tells_one_from_a_root_below_it():
    namespace = {}
    exec(busy_period_with_triples().python(), namespace)
    assert namespace["formula"](lam=1, mu=5, s=0) == 1
    assert namespace["formula"](lam=8, mu=7, s=0) == pytest.approx(0.5)  # 8/16 + 7 = 15/2


def test_equals_knows_the_equation():
    jobs = erlang_arrivals(3)
    sigma = 1 - lam / mu / jobs
    cubic = sympy.cancel((x * (3 * lam + mu * (1 - x)) ** 3 - 27 * lam**3) / (x - 1))
    assert sigma.equals((3 * lam / (3 * lam + mu * (1 - sigma))) ** 3)
    assert sigma.equals(unit_root(cubic, x))
    assert not sigma.equals((3 * lam / (3 * lam + mu * (1 - sigma))) ** 2)


def test_limits_in_heavy_and_in_light_traffic():
    jobs = erlang_arrivals(3)
    # Kingman's limit is half the sum of the two squared coefficients of variation.
    assert ((1 - lam / mu) * jobs).limit(lam, mu, "-").expr == (1 + sympy.Rational(1, 3)) / 2
    assert jobs.limit(lam, mu, "-").expr == sympy.oo
    sigma = 1 - lam / mu / erlang_arrivals(6)  # it starts with the sixth power of λ
    assert (lam**4 / sigma).limit(lam, 0).expr == sympy.oo
    assert jobs.series(lam, 0, 5).removeO() == lam / mu + 27 * lam**4 / mu**4


def test_a_limit_inside_the_domain_is_the_value_there():
    assert erlang_arrivals(3).subs(mu=3).limit(lam, 2).equals(erlang_arrivals(3).subs(lam=2, mu=3))


def test_the_series_of_a_transform_has_its_moments():
    series = busy_period_with_triples().subs(lam=1, mu=5).series("s", 0, 2).removeO()
    assert series == 1 - sympy.Symbol("s", nonnegative=True) / 2


def test_it_pickles():
    jobs = erlang_arrivals(3)
    assert pickle.loads(pickle.dumps(jobs)).equals(jobs)


def test_an_equation_that_is_not_algebraic_is_refused():
    with pytest.raises(InputError, match="no algebraic equation"):
        unit_root(sympy.Eq(x, sympy.exp(mu * (x - 1))), x)
