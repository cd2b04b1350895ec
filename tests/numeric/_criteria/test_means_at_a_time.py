"""The means of `law_at` in doubles have nine digits, or come with a warning."""

import math

import mpmath
import pytest
import sympy

import numeric
from numeric._arithmetic import strict_checks
from numeric._criteria import transient_laws as law_at
from numeric._markov import uniformization as transient
from symbolic import Event, InputError, Model

k = sympy.Symbol("k", integer=True)


def queue(up, down, last, **measures):
    events = [Event(up, {k: k + 1}, k < last), Event(down, {k: k - 1}, k > 0)]
    return Model({k: (0, last)}, events, measures=measures)


def nine_digits(expected):
    return pytest.approx(float(expected), rel=1e-9, abs=0)


def poisson_tail(mean, least):
    return mpmath.gammainc(least, 0, mean, regularized=True)


def test_a_mean_that_cancels():
    """M/M/∞ from empty has the mean 1 − exp(−t)."""
    gaps = numeric.law_at(queue(1, k, 60, gap=k - 1), None, [30, 1]).means["gap"]
    assert gaps[0] == nine_digits(-math.exp(-30))
    assert gaps[1] == nine_digits(-math.exp(-1))


def test_a_mean_that_cancels_in_too_many_states_warns():
    with pytest.warns(numeric.PrecisionWarning, match="the mean of gap is small"):
        means = numeric.law_at(queue(1, k, 400, gap=k - 1, jobs=k), None, 30).means
    assert means["jobs"][0] == nine_digits(1 - math.exp(-30))


@pytest.mark.parametrize("last", [100, 1_000])
@pytest.mark.parametrize("time", [0.001, 1, 5])
def test_a_rare_event(last, time):
    far = numeric.law_at(queue(1, k, last, far=k >= 60), None, time).means["far"][0]
    assert far == nine_digits(poisson_tail(-math.expm1(-time), 60))


@pytest.mark.parametrize("last", [100, 400])
def test_a_small_chance_of_having_stopped(last):
    """Without service, the time to the level 90 is Erlang's."""
    stopped = numeric.law_at(queue(1, 0, last), None, [0, 1, 20], until=k >= 90).stopped
    assert stopped[0] == 0
    assert stopped[1] == nine_digits(poisson_tail(1, 90))
    assert stopped[2] == nine_digits(poisson_tail(20, 90))


def test_a_rare_event_in_the_long_run_needs_no_balls(monkeypatch):
    monkeypatch.setattr(law_at, "MOST_STATES_IN_BALLS", 0)
    far = numeric.law_at(queue(1, 14, 150, far=k >= 120), None, 10**9).means["far"][0]
    assert far == nine_digits(1 / 14**120)


def test_a_mean_that_is_zero_by_symmetry(force):
    force(few_transient_states=0)
    assert numeric.law_at(queue(1, 1, 10, gap=k - 5), None, 3, start=5).means["gap"][0] == 0


def test_digits_of_a_mean_that_cannot_be_told_from_zero_warn():
    with pytest.warns(numeric.PrecisionWarning, match="cannot be told from 0"):
        assert numeric.law_at(queue(1, 1, 1, gap=2 * k - 1), None, 10**5, precision=10).means["gap"][0] == 0


def test_measures_named_as_our_columns_have_their_own():
    shown = str(numeric.law_at(queue(1, 1, 2, time=3, stopped=4), None, 7, until=k >= 0)).splitlines()
    assert shown[2].split() == ["7", "3", "4", "1"]


def test_a_mapping_is_no_list_of_times():
    with pytest.raises(InputError, match="one number or a list"):
        numeric.law_at(queue(1, 1, 2), None, {1: 2})


def spoil_the_steps(monkeypatch, clock):
    sound = clock._stepped
    monkeypatch.setattr(clock, "_stepped", lambda *arguments: sound(*arguments) * 1.001)


def test_a_law_that_does_not_sum_to_one_goes_on_to_balls(monkeypatch):
    spoil_the_steps(monkeypatch, transient.DoubleUniformization)
    model = queue(1, k, 50, jobs=k)
    assert numeric.law_at(model, None, 0.1).means["jobs"][0] == nine_digits(-math.expm1(-0.1))
    with strict_checks(), pytest.raises(numeric.NotSettledError, match="sum to 1"):
        numeric.law_at(model, None, 0.1)


@pytest.mark.parametrize(("clock", "last"), [(transient.DoubleUniformization, 400), (transient.BallUniformization, 5)])
def test_after_the_last_arithmetic_it_is_an_error(monkeypatch, clock, last):
    spoil_the_steps(monkeypatch, clock)
    with pytest.raises(numeric.NotSettledError, match="sum to 1"):
        numeric.law_at(queue(1, k, last), None, 0.1)


def test_a_mean_that_is_not_the_law_times_its_measure_is_an_error(monkeypatch):
    sound = law_at.numbers_of
    monkeypatch.setattr(law_at, "numbers_of", lambda *arguments: sound(*arguments) * 2)
    with pytest.raises(numeric.NotSettledError, match="the mean of jobs"):
        numeric.law_at(queue(1, k, 5, jobs=k), None, 1)
