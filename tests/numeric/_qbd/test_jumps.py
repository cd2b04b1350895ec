"""The long run of unbounded models with long steps and resets, against values that were computed apart."""

from fractions import Fraction

import mpmath
import pytest
import sympy

import numeric
from numeric import InputError
from oracle import agrees
from symbolic import Event, Model
from unbounded_questions import CASES, first_level_with_u, model_of

SWITCH = {"u": [0, 1]}


def queue(*events, low=0, **options):
    return Model({"k": f"{low}..inf"}, [Event(rate, {"k": to}, *more) for rate, to, *more in events], **options)


@pytest.mark.parametrize("precision", ["float", 20])
@pytest.mark.parametrize("name", ["batches", "bulk", "clearing"])
def test_the_optimum_with_jumps(name, precision):
    best, expected = numeric.optimize(model_of(name), precision), CASES[name]["optimum"]
    assert float(best.profit) == pytest.approx(float(expected["profit"]), rel=1e-12)
    assert first_level_with_u(best) == expected["first_k_with_u_1"]


@pytest.mark.parametrize(("size", "precision"), [(3, "exact"), (100, "float")])
def test_batches_have_the_mean_of_pollaczek_and_khinchine(size, precision):
    result = numeric.evaluate(queue((1, f"k + {size}"), (2 * size, "k - 1", "k > 0"), reward="k"), None, precision)
    assert agrees(result.profit, Fraction(size + 1, 2), precision)  # ρ (b + 1)/(2 (1 − ρ)) at ρ = 1/2


def test_bulk_service_is_geometric_at_any_level():
    # σ = 1/2 solves μ (σ + σ² + σ³) = λ.
    result = numeric.evaluate(queue((7, "k + 1"), (8, "max(k - 3, -5)"), low=-5), None, "exact")
    assert result.at(995).probability == Fraction(1, 2**1001)
    assert result.marginal("k")[995] == Fraction(1, 2**1001)


def test_resets_make_a_growing_queue_stable():
    result = numeric.evaluate(queue((3, "k + 1"), (1, "0"), reward="k"), None, "exact")
    assert result.profit == 3
    assert result.at(40).potential - result.at(0).potential == 40


def test_a_long_jump_of_the_lowest_level_is_not_cut_short():
    result = numeric.evaluate(queue((1, "10", "k == 0"), (1, "k - 1", "k > 0"), reward="k"), None, "exact")
    assert result.profit == 5


def test_steps_of_two_keep_to_the_levels_of_their_start():
    events = (1, "k + 2"), ("2 + u", "k - 2", "k > 1")
    best = numeric.optimize(queue(*events, decisions=SWITCH, reward="-k - 9 * u", start=1), "exact")
    halved = queue((1, "k + 1"), ("2 + u", "k - 1", "k > 0"), decisions=SWITCH, reward="-2 * k - 1 - 9 * u")
    in_pairs = numeric.optimize(halved, "exact")
    assert best.profit == in_pairs.profit
    assert best.at(41).margin == in_pairs.at(20).margin
    with pytest.raises(InputError, match="never leads to it"):
        best.at(40)
    with pytest.raises(InputError, match="2 closed classes"):
        numeric.evaluate(queue(*events, decisions=SWITCH), {"u": 1})


def test_infinitely_many_servers_with_batches():
    """The mean is λ b/μ, and the variance λ b (b + 1)/(2 μ)."""
    result = numeric.evaluate(
        queue((20, "k + 3"), ("2 * k", "k - 1"), measures={"square": "k^2"}, reward="k"), None, 25
    )
    assert agrees(result.profit, 30, 25)
    assert agrees(result.means["square"], 900 + 60, 25)


def test_the_slopes_with_batches_and_resets():
    """With no service the mean is 2 λ/ξ."""
    model = queue(("lam", "k + 2"), ("xi", "0", True, "-C"), reward="k").subs(lam=3, xi=2, C=5)
    assert numeric.sensitivities(model, None, "exact") == {"C": -2, "lam": 1, "xi": Fraction(-3, 2) - 5}


@pytest.mark.parametrize("precision", ["float", 30])
def test_irrational_rewards(precision):
    """The best threshold is found among all of them, each with its product form."""
    model = queue(
        (1, "k + 1"), ("2 + 2 * u", "k - 1", "k > 0"), decisions=SWITCH, reward="-sqrt(2) * k - 9 * log(2) * u"
    )
    with mpmath.workdps(45):

        def profit(first):
            weights = [mpmath.mpf(2) ** -(k + max(k - first + 1, 0)) for k in range(120)]
            costs = [mpmath.sqrt(2) * k + 9 * mpmath.log(2) * (k >= first) for k in range(120)]
            return -mpmath.fdot(weights, costs) / mpmath.fsum(weights)

        first = max(range(1, 12), key=profit)
        expected = Fraction(str(profit(first)))
    best = numeric.optimize(model, precision)
    assert first_level_with_u(best) == first
    assert agrees(best.profit, expected, precision)
    with pytest.raises(InputError, match="digits"):
        numeric.optimize(model, "exact")


def servers(c, lam, alpha, beta=None):
    """Servers that need a set-up. With β an idle one switches off at that rate, and without it at once."""
    is_delayed = beta is not None
    events = [
        Event(lam, {"j": "j + 1"}),
        Event("min(a, j)", {"j": "j - 1", "a": "a" if is_delayed else "min(a, j - 1)"}),
        Event(f"max(min(j, {c}) - a, 0) * {alpha}", {"a": "a + 1"}),
        *[Event(f"max(a - j, 0) * {beta}", {"a": "a - 1"})] * is_delayed,
    ]
    states = {"j": "0..inf", "a": f"0..{c}" if is_delayed else f"0..min(j, {c})"}
    return Model(states, events, measures={"jobs": "j", "power": f"max(a, min(j, {c}))"})


@pytest.mark.parametrize("way", ["set-up", "delayed"])
@pytest.mark.parametrize("size", ["A", "B"])
def test_servers_with_a_set_up(size, way):
    c, lam, alpha, beta = CASES["set-up"]["parameters"][size].values()
    means = numeric.evaluate(servers(c, lam, alpha, beta if way == "delayed" else None)).means
    values = CASES["set-up"]["values"]
    expected = {name: float(values[key]) for name in means if (key := f"{size} {way} {name}") in values}
    assert {name: means[name] for name in expected} == pytest.approx(expected, rel=1e-10)


def test_the_value_function_of_a_server_with_a_set_up():
    events = [
        Event(1, {"k": "k + 1"}),
        Event(2, {"k": "k - 1", "s": "min(k - 1, 1)"}, when="s == 1"),
        Event("1/2", {"s": 1}, when="k > 0"),
    ]
    result = numeric.evaluate(Model({"k": "0..inf", "s": "0..min(k, 1)"}, events, reward="k"), None, "exact")
    for s in (0, 1):
        expected = sympy.sympify(CASES["value functions"]["values"][f"set-up, s={s}"]).subs("k", 1000)
        assert result.at((1000, s)).potential - result.at((0, 0)).potential == expected


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([(1, "k + 3"), (2, "k - 1", "k > 0")], "rises at the mean rate 3 and falls at 2"),
        ([(1, "k + 10^7"), (2, "0")], "may change by 600 at most"),
        ([("k + 1", "k + 1"), (2, "0")], "no digits are certified"),
    ],
)
def test_refusals(events, message):
    with pytest.raises(InputError, match=message):
        numeric.evaluate(queue(*events))
