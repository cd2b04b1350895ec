"""A parameter whose value is written in another moves with it, in `sensitivities` as in a sweep."""

from fractions import Fraction

import pytest
import sympy

import numeric
import oracle
from numeric._data_center import sensitivity as of_the_center
from numeric._markov import factored_chain
from symbolic import PARAMETERS, DataCenter, Event, InputError, Model, models

k, K = sympy.symbols("k K", integer=True)
lam, mu, nu, p, q = sympy.symbols("lam mu nu p q", positive=True)
STEP = Fraction(1, 10**40)


def queue(down=mu, last=3):
    arrival = Event(lam, {k: k + 1}) if last is sympy.oo else Event(lam, {k: k + 1}, k < last)
    return Model({k: (0, last)}, [arrival, Event(down, {k: k - 1}, k > 0)], reward=-k * mu)


def test_a_load_that_is_held():
    """The profit is −μ L(p), with L = (p + 2 p² + 3 p³)/(1 + p + p² + p³)."""
    slopes = numeric.sensitivities(queue().subs(lam=p * mu).subs(p="1/2", mu=2), None, "exact")
    assert slopes == {"lam": Fraction(-388, 225), "mu": Fraction(-11, 15), "p": Fraction(-776, 225)}


def test_a_follower_of_a_follower_without_a_bound():
    """The profit is −μ p/(1 − p), with p = q²."""
    model = queue(last=sympy.oo).subs(lam=p * mu).subs(p=q**2).subs(q="1/2", mu=3)
    slopes = numeric.sensitivities(model, None, "exact")
    assert slopes == {"lam": Fraction(-16, 9), "mu": Fraction(-1, 3), "p": Fraction(-16, 3), "q": Fraction(-16, 3)}


def test_a_kink_that_the_follower_moves_along():
    slopes = numeric.sensitivities(queue(sympy.Min(mu, nu)).subs(nu=mu, lam=mu).subs(mu=2), None, "exact")
    assert slopes["mu"] == Fraction(-3, 2)
    assert slopes["nu"] is None


def test_a_kink_in_the_followers_value():
    assert numeric.sensitivities(queue().subs(lam=sympy.Max(mu, 2)).subs(mu=2))["mu"] is None


@pytest.mark.parametrize(("rate", "slope"), [("7/2", Fraction(-3, 2)), (3, None)])
def test_a_size_that_follows_moves_only_at_its_jumps(rate, slope):
    model = queue(last=K).subs(lam=mu, K=sympy.floor(mu)).subs(mu=rate)
    assert numeric.sensitivities(model, None, "exact")["mu"] == slope


@pytest.mark.parametrize(
    ("build", "mu1"),
    [
        (DataCenter, sympy.Symbol("mu1")),
        (lambda values: DataCenter(values).model(), sympy.Symbol("mu1")),
        (lambda values: models.waiting_room(values, K=0, C23=0), PARAMETERS["mu1"]),
    ],
    ids=["centre", "its model", "variant"],
)
def test_the_centre(build, mu1):
    def written_in(rate):
        return oracle.SMALL | {"lam": 3 * rate, "mu2": rate**2 / 2}

    moved = oracle.profit(written_in(1 + STEP) | {"mu1": 1 + STEP}, (1, 2, 3))
    expected = (moved - oracle.profit(oracle.SMALL, (1, 2, 3))) / STEP
    assert abs(numeric.sensitivities(build(written_in(mu1)), "on", "exact")["mu1"] - expected) < 1e-30


@pytest.mark.parametrize("follower", [{"lam": sympy.Max(3, 3 * PARAMETERS["mu1"])}, {"n": 2 * PARAMETERS["mu1"]}])
def test_the_centre_at_a_kink_or_a_jump(follower):
    assert numeric.sensitivities(DataCenter(oracle.SMALL | follower), "on")["mu1"] is None


@pytest.mark.parametrize("policy", ["on", "off", "optimal"])
def test_the_centre_in_several_chunks(force, policy):
    center = oracle.SMALL | {"n": 6, "m": 9}
    exact = numeric.sensitivities(center, policy, "exact")
    force(few_levels=0, chunk=4)
    assert numeric.sensitivities(center, policy) == pytest.approx(exact, rel=1e-9, abs=0)


@pytest.mark.parametrize("name", oracle.NAMES)
def test_a_wrong_slope_of_the_centre_is_an_error(monkeypatch, name):
    sound = of_the_center._partial_derivatives

    def spoilt(solution):
        partials = sound(solution)
        return partials | {name: partials[name] * 1001 / 1000}

    monkeypatch.setattr(of_the_center, "_partial_derivatives", spoilt)
    with pytest.raises(numeric.NotSettledError, match="change of units"):
        numeric.sensitivities(oracle.SMALL, "on")


@pytest.mark.parametrize("precision", ["float", "exact"])
def test_slopes_from_wrong_potentials_are_an_error(monkeypatch, precision):
    sound = factored_chain._PotentialsByCut.differences
    monkeypatch.setattr(factored_chain._PotentialsByCut, "differences", lambda *given: sound(*given) * 1001 / 1000)
    with pytest.raises(numeric.NotSettledError, match="Poisson"):
        numeric.sensitivities(queue().subs(lam=1, mu=2), None, precision)


def test_two_parameters_with_one_keyword_keep_their_slopes():
    first, second = sympy.Symbol("x_1"), sympy.Symbol("x_{1}")
    model = Model({k: (0, 0)}, [], reward=2 * first + 3 * second).subs({first: 1, second: 1})
    assert sorted(numeric.sensitivities(model).values()) == [2, 3]


def test_a_cost_that_follows_the_price():
    """The first wake price is where the policies on either side of it earn the same."""
    center = DataCenter(oracle.SMALL | {"C4": PARAMETERS["R"] / 5})
    intervals = numeric.prices(center.model(), "exact").intervals
    there = oracle.SMALL | {"R": intervals[0].high, "C4": intervals[0].high / 5}
    below, above = ([choice for (choice,) in interval.policy[3:]] for interval in intervals[:2])
    assert oracle.profit(there, below) == oracle.profit(there, above)
    with pytest.raises(InputError, match="C4 would move with R"):
        numeric.wake_prices(center)
