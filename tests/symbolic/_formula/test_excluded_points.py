"""A closed form is general. Where it does not hold, each way of giving it values still has the model's number."""

import functools
import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy import Eq, Min, Piecewise, oo

import numeric
from queues import run
from symbolic import Event, Formula, InputError, Model

k, s = sympy.symbols("k s", integer=True)
c, K, N = sympy.symbols("c K N", integer=True, positive=True)
lam, mu, nu, p, x = sympy.symbols("lambda mu nu p x", positive=True)


def line(up, down, top=oo, when=sympy.true, **more):
    arrival = Event(up, {k: k + 1}) if top is oo and when is sympy.true else Event(up, {k: k + 1}, (k < top) & when)
    return Model({k: (0, top)}, [arrival, Event(down, {k: k - 1}, k > 0)], **more).under()


def law(birth, death, top):
    """By detailed balance."""
    weights = list(itertools.accumulate(range(top), lambda w, j: w * birth(j) / death(j + 1), initial=Fraction(1)))
    return [weight / sum(weights) for weight in weights]


@functools.cache
def two_speeds():
    return line(lam, Piecewise((mu, k <= N), (nu, True)), K).blocking().closed_form()


def blocking_at_two_speeds(lam, mu, nu, N, K):
    return law(lambda j: lam, lambda j: mu if j <= N else nu, K)[-1]


def test_other_coincidences_are_printed_as_exclusions():
    text = str(two_speeds())
    assert text.count(" if ") <= 1
    assert text.endswith("provided that λ ≠ μ and λ ≠ ν")


@pytest.mark.parametrize("rates", [(1, 1, 2), (1, 2, 1), (2, 1, 1), (1, 1, 1)])
@pytest.mark.parametrize("sizes", [(1, 3), (5, 3)])
def test_each_way_of_giving_values_is_right_where_rates_are_equal(rates, sizes):
    values = dict(zip(["lam", "mu", "nu", "N", "K"], [*map(Fraction, rates), *sizes], strict=True))
    expected = blocking_at_two_speeds(**values)
    assert two_speeds().subs(values).expr == expected
    assert numeric.lambdify(two_speeds(), "exact")(values) == expected
    assert run(two_speeds(), **values) == expected


@pytest.mark.parametrize("precision", ["float", 25])
def test_an_array_may_have_excluded_points(precision):
    speeds = list(range(1, 21))
    function = pickle.loads(pickle.dumps(numeric.lambdify(two_speeds(), precision)))
    table = function(lam=[[1], [2]], mu=1, nu=speeds, N=2, K=4)
    expected = [[float(blocking_at_two_speeds(load, 1, speed, 2, 4)) for speed in speeds] for load in (1, 2)]
    assert np.allclose(table.astype(float), expected, rtol=1e-12, atol=0)


def test_an_excluded_point_may_leave_the_sizes_open():
    equal_rates = two_speeds().subs(mu=lam)
    assert "Σ" not in str(equal_rates)
    assert equal_rates.subs(lam=1, nu=2, N=2, K=4).expr == blocking_at_two_speeds(1, 1, 2, 2, 4)


def test_plain_sympy_has_no_value_where_the_sizes_are_in_another_order():
    chance = line(1, mu, K).mean(k >= N).closed_form()
    assert chance.expr.subs({mu: 2, K: 2, N: 5}) is sympy.nan
    assert chance.subs(mu=2, K=2, N=5).expr == 0


def test_a_vector_may_exclude_some_of_its_levels():
    closed = line(1, Piecewise((mu, k <= N), (nu, True)), K).stationary().closed_form()
    values = {"mu": 2, "nu": 3, "N": 2, "K": 4}
    expected = law(lambda j: 1, lambda j: 2 if j <= 2 else 3, 4)
    assert list(closed.subs(values).doit().expr) == expected
    assert closed.subs(values)[0].expr == expected[0]
    assert list(numeric.lambdify(closed, "exact")(values)) == expected


def test_a_matrix_without_sums_keeps_its_steps():
    closed = (Formula("", 1 + x) * sympy.Matrix([[Piecewise((1, N > 1), (0, True)), 1], [1, 0]])).closed_form()
    assert "provided" not in str(closed)
    assert closed.subs(x=1, N=1).expr == sympy.Matrix([[0, 2], [2, 0]])


def test_plain_sympy_keeps_the_cases_of_nested_sums_apart():
    births = Piecewise((lam / (k + 1), k < c), (0, True))
    factor = line(births, mu, K, reward=Piecewise((1 / (K - k), k < K), (0, True))).realization_factor(1)
    # With two states π = (2/3, 1/3), so η = 2/3, and G = η/μ.
    assert factor.expr.subs({lam: 1, mu: 2, K: 1, c: 3}).doit() == Fraction(1, 3)


def test_exported_inequalities_test_their_conditions():
    with pytest.raises(ValueError, match="rate"):
        run(line(lam * (1 - p), mu).stability(), lam="1", mu="1", p="2")


def test_a_step_may_be_steep():
    closed = line(1, 2, K).mean(2 * k > K).closed_form()
    assert "Σ" not in str(closed)
    assert closed.subs(K=4).expr == sum(law(lambda j: 1, lambda j: 2, 4)[3:])


def test_an_excluded_point_of_a_long_chain():
    """The weights are 1 up to the level N, and then halve."""
    value = numeric.lambdify(two_speeds())(lam=1, mu=1, nu=2, N=999_998, K=1_000_000)
    assert value == pytest.approx(0.25 / (999_999 + 0.75), rel=1e-12)


def test_exported_code_takes_rates_that_differ_by_rounding_for_equal():
    namespace = {}
    exec(line(lam, 3 * mu, K).mean(k).closed_form().python(), namespace)
    assert namespace["mean"](lam=0.3, mu=0.1, K=4) == pytest.approx(2)


def test_exported_code_names_the_exclusion_where_there_are_no_sums_to_go_back_to():
    chance = line(1, 2).mean(k > sympy.Symbol("t"))
    with pytest.raises(ValueError, match="needs t to be whole"):
        run(chance, t="5/2")


def test_exported_code_leaves_alone_a_case_that_is_not_taken():
    busy = line(lam * (K - k), mu, K).mean(Min(k, c)).closed_form()
    assert run(busy, lam="1", mu="1", K=2, c=6) == Fraction(6, 5)
    assert numeric.lambdify(busy, "exact")(lam=1, mu=1, K=2, c=6) == Fraction(6, 5)


def test_the_special_case_goes_once_the_values_decide_it():
    assert str(line(lam, mu, K).blocking().closed_form().subs(lam=1, mu=1, K=2)) == "π(K) = 1/3"


def test_a_derivative_at_the_special_case_is_that_of_the_general_one():
    """The derivative of ρ²/(1 + ρ + ρ²) at 1 is 1/3."""
    slope = line(lam, mu, K).blocking().closed_form().diff(lam)
    assert slope.subs(lam=1, mu=1, K=2).expr == Fraction(1, 3)
    assert numeric.lambdify(slope, "exact")(lam=1, mu=1, K=2) == Fraction(1, 3)


@pytest.mark.parametrize("assumptions", [{}, {"positive": True}, {"real": True}])
def test_a_threshold_need_not_be_whole(assumptions):
    threshold = sympy.Symbol("t", **assumptions)
    chance = line(1, 2).mean(k > threshold)
    assert chance.subs(t="5/2").expr == Fraction(1, 8)
    assert list(numeric.lambdify(chance)(t=[2, 2.5, 3])) == [1 / 8, 1 / 8, 1 / 16]


def test_a_threshold_may_be_negative():
    assert line(1, 2).mean(k > sympy.Symbol("t", integer=True)).subs(t=-5).expr == 1


@pytest.mark.parametrize("top", [1, 2, 5])
def test_a_threshold_may_be_a_quotient(top):
    expected = sum(law(lambda j: 1, lambda j: 2, top)[math.ceil(top / 2) :])
    assert line(1, 2, K).mean(k >= K / 2).closed_form().subs(K=top).expr == expected


def test_a_floor_may_count_the_terms_of_a_sum():
    blocking = line(lam, k * mu, when=k < x).mean(k >= x)
    expected = law(lambda j: 2, lambda j: j, 3)[-1]
    assert numeric.lambdify(blocking, "exact")(lam=2, mu=1, x="5/2") == expected
    assert numeric.lambdify(blocking)(lam=2, mu=1, x=2.5) == pytest.approx(float(expected))
    assert run(blocking, lam="2", mu="1", x="5/2") == expected


def test_the_sign_of_a_price_is_not_taken_for_granted():
    r = sympy.Symbol("r", real=True)
    profit = line(1, 2, reward=sympy.Max(r * k, 0)).profit()
    assert [profit.subs(r=price).expr for price in (-1, 0, 3)] == [0, 0, 3]


def test_an_infinite_time_is_a_number_too():
    time = line(lam, mu, 2, when=k < N).time_until(Eq(k, 2), start=0)
    assert list(numeric.lambdify(time)(lam=1, mu=1, N=[1, 2])) == [math.inf, 3]
    assert run(time.subs(N=1)) == math.inf


def test_a_formula_without_a_model_is_refused_where_it_reads_zero_by_zero():
    quotient = (x - 1) / Formula("", x**2 - 1).named("D")
    with pytest.raises(InputError, match="divides by zero"):
        quotient.subs(x=1)


def test_a_load_is_positive():
    assert str(line(lam, mu * (1 - p)).mean(k)).startswith("mean = ρ/(1 - ρ)\nwhere\n  ρ = λ/(μ·(1 - p))")


def test_a_load_keeps_clear_of_the_name_of_the_measure():
    text = str(line(lam, k * mu, K, measures={"a": Eq(k, K)}).mean("a").closed_form())
    assert [row.strip().startswith("a = ") for row in text.splitlines()].count(True) == 1


def test_the_entries_of_a_rate_matrix_are_printed_by_its_name():
    jobs = Model({k: (0, oo)}, [Event(lam, {k: k + 2}), Event(mu, {k: sympy.Max(k - 3, 0)})]).under().mean(k)
    for formula in (jobs.closed_form(), jobs.factor()):
        assert "RateEntry" not in str(formula) + formula.latex()
        assert "the least X ≥ 0 with" in str(formula)
