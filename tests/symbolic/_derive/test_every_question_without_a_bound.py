"""Formulas of unbounded queues with jumps, passages and symbolic levels, against those of the textbooks."""

import math
import pickle

import pytest
import sympy
from sympy import Eq, Max, Min, Piecewise, Rational, oo

import numeric
import oracle
from symbolic import Event, InputError, Model
from symbolic._formula import form_of, printed_length
from unbounded_queues import ARRIVAL, BUSY, MEANS, N, alpha, erlang_service, k, lam, line, mu, nu, s

n = sympy.Symbol("n", integer=True, nonnegative=True)
xi, r = sympy.symbols("xi r", positive=True)
z = sympy.Symbol("z")
EMPTY = Eq(k, 0)
SERVICE = Event(mu, {k: k - 1}, k > 0)
TEXTBOOK = {case["name"]: case for case in oracle.reference("unbounded_textbook")}


def queue(*events, **more):
    return Model({k: (0, oo)}, list(events), reward=k, **more).under()


def batches(size):
    return queue(Event(lam, {k: k + size}), SERVICE)


def bulk_service(size):
    return queue(ARRIVAL, Event(mu, {k: Max(k - size, 0)}))


def erlang_arrivals(stages):
    last = Eq(s, stages - 1)
    events = [Event(stages * lam, {s: s + 1}, ~last), Event(stages * lam, {k: k + 1, s: 0}, last), SERVICE]
    return Model({k: (0, oo), s: (0, stages - 1)}, events).under()


def hyperexponential_service():
    """In text, and so with no assumption on any symbol."""
    speed = "(mu1 if s == 0 else mu2)"
    events = [
        Event("lambda", {"k": "k + 1"}, when="k > 0"),
        Event("lambda * p", {"k": 1, "s": 0}, when="k == 0"),
        Event("lambda * (1 - p)", {"k": 1, "s": 1}, when="k == 0"),
        Event(f"{speed} * p", {"k": "k - 1", "s": 0}, when="k > 0"),
        Event(f"{speed} * (1 - p)", {"k": "k - 1", "s": "min(1, k - 1)"}, when="k > 0"),
    ]
    return Model({"k": "0..inf", "s": "0..min(k, 1)"}, events).under()


def with_a_set_up():
    service = Event(s * mu, {k: k - 1, s: Min(s, k - 1)})
    return Model(BUSY, [ARRIVAL, service, Event(alpha, {s: 1}, k > 0)], reward=k).under()


MM1 = queue(ARRIVAL, SERVICE)
CATASTROPHES = queue(ARRIVAL, SERVICE, Event(xi, {k: 0}))
DERIVED = {
    "E3/M/1 L": lambda: erlang_arrivals(3).mean(k),
    "M/H2/1 L": lambda: hyperexponential_service().mean("k"),
    "Batch arrivals of 2": lambda: batches(2).mean(k),
    "Bulk service of up to 2": lambda: bulk_service(2).mean(k),
    "Catastrophes": lambda: CATASTROPHES.mean(k),
    "Busy period, mean": lambda: MM1.time_until(EMPTY, start=1),
    "Busy period, transform": lambda: MM1.transform_until(EMPTY, z, start=1),
    "M/M/1 generating function": lambda: MM1.mean(z**k),
}


@pytest.mark.parametrize("name", TEXTBOOK)
def test_a_formula_has_the_textbooks_values_and_is_as_short(name):
    formula, case = DERIVED[name](), TEXTBOOK[name]
    for point in case["points"]:
        expected = float(sympy.sympify(point["value"]))
        assert float(formula.subs(point["at"])) == pytest.approx(expected, rel=1e-13)
        assert numeric.lambdify(formula)(point["at"]) == pytest.approx(expected, rel=1e-12)
    textbook = sympy.sympify(case["formula"], {"xi": xi})
    assert printed_length(form_of(formula).headline) <= printed_length(textbook) + 1


def test_a_phase_type_service_reads_as_pollaczek_and_khinchine_write_it():
    lines = str(hyperexponential_service().mean("k")).splitlines()
    assert lines[:3] == ["mean = ρ + λ^2·(p/μ1^2 + (1 - p)/μ2^2)/(1 - ρ)", "where", "  ρ = λ·(p/μ1 + (1 - p)/μ2)"]


def test_a_service_of_twenty_stages():
    rho = lam / mu
    assert erlang_service(20).under().mean(k).equals(rho + rho**2 * Rational(21, 20) / (2 * (1 - rho)))


def test_bulk_service_has_a_geometric_law_in_one_named_root():
    law = bulk_service(3).stationary()
    assert str(law).startswith("π(k) = σ^k·(1 - σ)\nwhere\n  σ is the root in (0, 1)")
    assert law.subs({lam: 7, mu: 8, "k": 2}).expr == Rational(1, 8)  # σ + σ² + σ³ = 7/8 at σ = 1/2


def test_the_generating_function_of_batches_needs_its_radius():
    series = batches(2).mean(z**k)
    assert series.equals((mu - 2 * lam) / (mu - lam * z - lam * z**2))
    assert series.subs(lam=1, mu=6, z="19/10").expr == Rational(400, 49)
    with pytest.raises(InputError, match="outgrow the tail"):
        series.subs(lam=1, mu=6, z=2)


def test_the_generating_function_with_stages_is_refused_past_its_second_pole_too():
    """There its denominator is positive again."""
    with pytest.raises(InputError, match="outgrow the tail"):
        erlang_service(2).under().mean(z**k).subs(lam=1, mu=2, z=100)


def test_infinitely_many_servers_have_poissons_generating_function():
    assert line(k * mu).under().mean(z**k).equals(sympy.exp(lam * (z - 1) / mu))


def test_the_value_functions_of_a_server_with_a_set_up():
    chain = with_a_set_up()
    on, off = (chain.potentials(level=(n, phase)).subs(lam=1, mu=2, alpha="1/2") - 1 for phase in (1, 0))
    assert on.equals(n * (n + 1) / 2 - 2 * n)
    assert off.equals(n * (n + 1) / 2 + 2 * n)


def test_the_law_at_a_symbolic_level_goes_back_to_the_model_where_its_two_bases_meet():
    law = with_a_set_up().stationary((n, 1))
    assert "λ + α ≠ μ" in str(law)
    assert law.subs(lam=1, alpha=1, mu=2, n=3).expr == Rational(3, 32)  # n 2⁻ⁿ/4


def test_the_mean_potential_is_zero_where_it_is_asked_to_be():
    g = batches(2).potentials("zero").subs(lam=1, mu=4)
    assert g.equals(g.parameters[0] * (g.parameters[0] + 1) / 4 - Rational(17, 8))  # E k (k + 1) = 17/2


def test_the_busy_period_has_its_moments_in_its_transform():
    transform = erlang_service(2).under().transform_until(EMPTY, z, start=(1, 0))
    assert transform.diff(z).subs(lam=1, mu=3, z=0).expr == -Rational(1, 2)


def test_a_queue_that_drifts_up_may_never_empty():
    assert MM1.time_until(EMPTY, start=n).subs(lam=3, mu=2, n=1).expr == oo
    chance = MM1.chance_of(EMPTY, start=n)
    assert [chance.subs(lam=rate, mu=2, n=2).expr for rate in (1, 2, 3)] == [1, 1, Rational(4, 9)]
    with pytest.raises(InputError, match="may never stop and go on earning"):
        MM1.reward_until(EMPTY, start=1).subs(lam=3, mu=2)


def test_a_passage_up_needs_no_stability():
    time = MM1.time_until(Eq(k, 2), start=0)
    assert str(time).count("provided") == 0
    assert time.equals(2 / lam + mu / lam**2)


def test_a_discount_needs_no_stability():
    """With no service, the queue is the Poisson process."""
    assert queue(ARRIVAL).discounted(r, start=n).equals(n / r + lam / r**2)


def test_the_busy_period_of_an_n_policy():
    assert MEANS["N-policy"].under().time_until(EMPTY, start=(N, 1)).equals(N / (mu - lam))


def test_the_busy_period_of_two_speeds_at_each_threshold():
    """It is (1/π(0) − 1)/λ, and at these rates the weights are 1 below N, and then halve."""
    time = line(Piecewise((nu, k < N), (mu, True))).under().time_until(EMPTY, start=1)
    assert [time.subs(lam=1, nu=1, mu=2, N=threshold).expr for threshold in (1, 2, 9)] == [1, 2, 9]


def test_the_busy_period_of_infinitely_many_servers():
    assert line(k * mu).under().time_until(EMPTY, start=1).equals((sympy.exp(lam / mu) - 1) / lam)


def test_the_time_to_fall_to_a_symbolic_level():
    assert MM1.time_until(k <= N, start=n).equals((n - N) / (mu - lam))


def test_infinitely_many_servers_with_batches_and_catastrophes():
    """The mean m follows m′ = 2λ − (μ + ξ) m."""
    chain = queue(Event(lam, {k: k + 2}), Event(k * mu, {k: k - 1}), Event(xi, {k: 0}))
    assert chain.mean(k).equals(2 * lam / (mu + xi))
    assert chain.discounted(r, start=n).equals((n + 2 * lam / r) / (r + mu + xi))


def test_a_notebook_shows_a_chain_with_jumps():
    assert "infinitely many" in CATASTROPHES._repr_markdown_()


def test_the_time_until_an_event():
    chain = queue(ARRIVAL, SERVICE, Event(xi, {k: 0}, name="disaster"))
    assert chain.time_until("disaster", start=n).equals(1 / xi)


def test_a_far_start_is_as_quick_as_a_near_one():
    assert MM1.time_until(EMPTY, start=10**9).equals(10**9 / (mu - lam))


def test_the_busy_period_in_discrete_time():
    events = [Event("1/4", {k: k + 1}), Event("1/2", {k: k - 1}, k > 0)]
    series = queue(*events, discrete=True).transform_until(EMPTY, start=1, factor=z)
    assert float(series.subs(z="4/5")) == pytest.approx(2 - math.sqrt(2))  # φ = z (φ²/4 + φ/4 + 1/2)


def test_jumps_both_ways_have_the_matrix_r_by_name():
    chain = queue(Event(lam, {k: k + 2}), Event(mu, {k: Max(k - 3, 0)}))
    jobs = chain.mean(k)
    assert "the least X" in str(jobs)
    with pytest.raises(InputError, match="give a number to n"):
        chain.time_until(EMPTY, start=n)
    cut = Model({k: (0, 150)}, [Event(1, {k: Min(k + 2, 150)}), Event(2, {k: Max(k - 3, 0)})], reward=k)
    assert float(jobs.subs(lam=1, mu=2)) == pytest.approx(numeric.evaluate(cut).profit, rel=1e-11)


def test_what_has_no_closed_form_says_what_to_give_a_value():
    with pytest.raises(InputError, match=r"no closed form at every level: give a number to n$"):
        batches(3).stationary(n)


def test_a_formula_with_cases_and_roots_pickles_and_compiles(pdflatex):
    formulas = [batches(2).chance_of(EMPTY, start=n), batches(2).transform_until(EMPTY, r), CATASTROPHES.mean(z**k)]
    assert list(map(str, pickle.loads(pickle.dumps(formulas)))) == list(map(str, formulas))
    assert pdflatex(formulas[0].latex(standalone=True)) == []


def test_verify_takes_a_passage_of_a_chain_with_jumps():
    assert numeric.verify(batches(2).subs(lam=1, mu=10).time_until(EMPTY, start=n)).passed
