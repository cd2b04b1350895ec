"""`law_at` without a bound, against laws that are known in closed form."""

import json
import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from scipy import special, stats

import numeric
import oracle
from numeric._qbd.in_time.escape import Escape
from symbolic import Event, InputError, Model

k, mode, u = sympy.symbols("k mode u")
LEVELS = {k: (0, sympy.oo)}


def queue(lam, mu, servers=1, **more):
    return Model(LEVELS, [Event(lam, {k: k + 1}), Event(mu * sympy.Min(k, servers), {k: k - 1})], **more)


def arrivals(lam, size=1, **more):
    return Model(LEVELS, [Event(lam, {k: k + size})], **more)


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


def assert_encloses(digits, exact):
    low, high = digits.enclosure
    assert low <= exact <= high
    assert high - low <= abs(exact) * mpmath.mpf(10) ** -digits.digits


def test_batches_agree_with_two_long_cuts():
    events = [Event("1/2", {k: k + 2}), Event(2 + 3 * u, {k: k - 1}, when=k > 0)]
    law = numeric.law_at(Model(LEVELS, events, {u: [0, 1]}, reward=-k - 9 * u), {u: 1}, 2, start=0, precision=14)
    assert str(law.mean(k)[0]) == "0.36808018962949"
    assert str(law.at(0).probability[0]) == "0.80220101435414"


@pytest.mark.parametrize(("lam", "mu"), [(1, 2), (2, 2), (3, 2)])
def test_one_server_follows_bessel_s_functions_at_any_load(lam, mu):
    time, start, rho = 7, 3, lam / mu
    law = numeric.law_at(queue(lam, mu), None, time, start=start)

    def term(order):
        argument = 2 * time * math.sqrt(lam * mu)
        return special.ive(order, argument) * math.exp(argument - (lam + mu) * time)

    for level in range(12):
        rest = sum(rho ** (-order / 2) * term(order) for order in range(level + start + 2, 200))
        near = rho ** ((level - start) / 2) * (term(level - start) + term(level + start + 1) / math.sqrt(rho))
        assert law.laws[0][level] == close(near + (1 - rho) * rho**level * rest)


def test_every_digit_of_a_poisson_law_is_right():
    law = numeric.law_at(Model(LEVELS, [Event(3, {k: k + 1}), Event(k, {k: k - 1})]), None, ["1/4", 2], precision=25)
    with mpmath.workdps(2_000):
        for time, probabilities in zip((mpmath.mpf(1) / 4, 2), law.laws, strict=True):
            mean = 3 * (1 - mpmath.exp(-time))
            for level, probability in enumerate(probabilities):
                assert_encloses(probability, mpmath.exp(-mean) * mean**level / mpmath.factorial(level))
            assert 1 - mpmath.fsum(probabilities) < law.error < 1e-23


def test_the_moments_of_a_linear_birth_process():
    yule = Model({k: (1, sympy.oo)}, [Event(k, {k: k + 1}, name="birth")], reward=k)
    law = numeric.law_at(yule, None, [0, 1, 2])
    growth = np.exp([0, 1, 2])
    assert law.mean(k**2) == close(2 * growth**2 - growth)
    assert law.rates["birth"] == close(growth)
    assert law.earned == close(growth - 1)


def test_a_rare_reward_far_above_the_listed_levels_counts():
    law = numeric.law_at(arrivals(1), None, 1)
    assert law.listed_up_to < 30
    assert law.mean(sympy.Piecewise((10**90 * k, k >= 70), (0, True)))[0] == close(1e90 * stats.poisson.sf(68, 1))
    assert law.mean(k**30)[0] == close(float(sympy.bell(30)))
    assert law.at(100).probability[0] == close(stats.poisson.pmf(100, 1))


def test_catastrophes_hold_an_unstable_queue():
    model = Model(LEVELS, [Event(1, {k: k + 2}), Event(2, {k: 0})], measures={"jobs": k})
    times = np.array([0.5, 4, 1e6])
    assert numeric.law_at(model, None, times).means["jobs"] == close(1 - np.exp(-2 * times))


def test_what_cannot_be_reached_is_just_zero():
    model = Model(LEVELS, [Event(1, {k: k + 2}), Event(2, {k: k - 2}, when=k > 1)])
    law = numeric.law_at(model, None, 1, start=1, precision=12, until=sympy.Eq(k, 0))
    assert {entry.enclosure for entry in law.laws[0][::2]} == {(0, 0)}
    assert law.stopped[0].enclosure == (0, 0)


def test_what_is_reached_only_by_way_of_high_levels_is_not_zero():
    """The mode counts the arrivals, and the last of them empties the queue."""
    events = [Event(1, {k: k + 1, mode: mode + 1}, when=mode < 24), Event(1, {k: 0, mode: 25}, when=sympy.Eq(mode, 24))]
    law = numeric.law_at(Model({**LEVELS, mode: (0, 25)}, events), None, "1/100")
    assert law.mean(sympy.Eq(mode, 25))[0] == close(stats.poisson.sf(24, 0.01))


def test_an_unstable_queue_empties_with_a_chance_below_one():
    law = numeric.law_at(queue(3, 1, reward=1), None, [0, 60], start=2, until=sympy.Eq(k, 0))
    assert law.stopped == close([0, 1 / 9])
    assert law.earned[1] == close(60 * 8 / 9 + 1 / 9)  # a walk that does empty takes 2/(3 − 1) on average


def test_a_walk_in_discrete_time_is_exact():
    walk = arrivals("1/3", discrete=True, reward=k)
    law = numeric.law_at(walk, None, [0, 20], precision="exact")
    assert law.laws[1] == tuple(Fraction(math.comb(20, level) * 2 ** (20 - level), 3**20) for level in range(21))
    assert law.earned == (0, Fraction(190, 3))
    assert law.error == 0
    assert law.at(50).probability == (0, 0)


def test_many_steps_need_far_fewer_levels():
    law = numeric.law_at(queue(Fraction(1, 22), Fraction(1, 2), discrete=True), None, 10**6, precision=8)
    assert law.listed_up_to < 10
    assert str(law.mean(k)[0]) == "0.10000000"


@pytest.mark.parametrize(("servers", "precision"), [(1, 20), (3, "float")])
def test_the_waiting_time_of_a_tagged_job_is_erlang_s(servers, precision):
    lam, times = Fraction(servers, 2), [0, 1, 20]
    waits = numeric.evaluate(queue(lam, 1, servers), precision="exact").mean(k >= servers)
    ahead = Model(LEVELS, [Event(servers, {k: k - 1}, when=k >= servers)])
    law = numeric.law_at(ahead, None, times, numeric.evaluate(queue(lam, 1, servers)), precision, until=k < servers)
    with mpmath.workdps(60):
        late = [mpmath.mpf(waits.numerator) / waits.denominator * mpmath.exp(-servers * time / 2) for time in times]
        for stopped, still_there, expected in zip(law.stopped, law.mean(k >= servers), late, strict=True):
            tolerance = 1e-9 if precision == "float" else 1e-20
            assert abs(stopped / (1 - expected) - 1) < tolerance
            assert abs(still_there / expected - 1) < tolerance


def test_a_stationary_start_stays_as_it_is():
    server = numeric.load(oracle.ROOT / "docs/examples/server.toml").subs({"lambda": "1/10", "C": 400})
    optimum = numeric.optimize(server)
    law = numeric.law_at(server, optimum, [0, 3], start=optimum)
    assert law.means["jobs"] == close([optimum.means["jobs"]] * 2)
    assert law.marginal("mode")["setup"] == close([optimum.marginal("mode")["setup"]] * 2)


def test_a_finite_result_is_a_start_too():
    room = Model({k: (0, 2)}, [Event(1, {k: k + 1}, when=k < 2), Event(2, {k: k - 1}, when=k > 0)])
    start = numeric.evaluate(room)
    assert numeric.law_at(room, None, 1, start).laws[0] == close([4 / 7, 2 / 7, 1 / 7])
    assert numeric.law_at(arrivals(2), None, 1, start).mean(k)[0] == close(2 + 4 / 7)
    with pytest.raises(InputError, match="too few digits"):
        numeric.law_at(room, None, 1, start, precision=30)


@pytest.mark.parametrize("precision", ["float", 6])
def test_a_result_has_all_its_forms(precision):
    law = pickle.loads(pickle.dumps(numeric.law_at(arrivals(2), None, [1, 2], precision=precision)))
    marginal, last = law.marginal(k), law.listed_up_to
    assert law.states[-1] == (last,)
    assert json.loads(law.to_json())["unbounded"] == "k"
    assert len(law.to_pandas()) == 2 * (last + 1)
    assert f"The laws end at k = {last}" in str(law)
    assert f"The values above {last}" in str(marginal)
    assert list(map(float, marginal[3])) == pytest.approx(stats.poisson.pmf(3, [2, 4]), rel=1e-6)
    assert list(map(float, marginal.rest)) == pytest.approx(stats.poisson.sf(last, [2, 4]), rel=1e-6, abs=0)
    assert float(marginal[last + 9][1]) == pytest.approx(stats.poisson.pmf(last + 9, 4), rel=1e-6, abs=0)


def test_real_sizes():
    servers = Model(LEVELS, [Event(1_000, {k: k + 1}), Event(k, {k: k - 1})], measures={"busy": k})
    assert numeric.law_at(servers, None, 2).means["busy"][0] == close(1_000 * (1 - math.exp(-2)))
    overloaded = numeric.law_at(queue(3, 2, measures={"jobs": k}), None, 2_000)
    assert overloaded.means["jobs"][0] == close(2_000 + 2)  # the server idles for 1/(3 − 2) in all


def test_digits_on_more_states_than_a_dense_matrix_of_balls_holds():
    law = numeric.law_at(arrivals(120, measures={"jobs": k}), None, 1, precision=12)
    assert law.listed_up_to > 200
    assert str(law.means["jobs"][0]) == "120.000000000"


@pytest.mark.parametrize(
    ("ask", "reason"),
    [
        (lambda: numeric.law_at(Model(LEVELS, [Event(1 + k**2, {k: k + 1})]), None, 1), "may reach infinity"),
        (lambda: numeric.law_at(queue(3, 2), None, 10**9), "ask for an earlier time"),
        (lambda: numeric.law_at(queue(1, 2), None, 1, precision="exact"), "has exponentials"),
        (lambda: numeric.law_at(queue(1, 2), None, 1, start=-1), "no state -1|no state \\(-1"),
        (lambda: numeric.law_at(queue(1, 2), None, 1).mean(2**k), "must be a polynomial"),
        (lambda: numeric.law_at(queue(1, 2), None, 1).marginal(2 * k), "no end of values"),
        (lambda: numeric.law_at(Model({k: (0, 3)}, []), None, 1, numeric.evaluate(queue(1, 2))), "has none either"),
    ],
)
def test_a_refusal_says_why(ask, reason):
    with pytest.raises(InputError, match=reason):
        ask()


def test_verify_finds_a_cut_that_is_too_low(monkeypatch):
    model = queue(9, 1, measures={"jobs": k})
    monkeypatch.setattr(Escape, "log_chance", lambda *arguments: -1_000.0)
    assert numeric.verify(model, "law-at", precision="float")["law-at"].counterexample


def test_the_marginal_of_a_level_is_a_start_at_every_level():
    ahead = Model({"ahead": "0..inf"}, [Event(10, {"ahead": "ahead - 1"}, when="ahead > 0")])
    law = numeric.law_at(ahead, None, 10, numeric.evaluate(queue(1, 10)).marginal(k))
    assert law.mean("ahead > 0")[0] == close(math.exp(-90) / 10)
