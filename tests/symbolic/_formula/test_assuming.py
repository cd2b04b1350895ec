"""A formula under one more condition."""

import pickle

import pytest
import sympy

import numeric
from symbolic import Event, Formula, InputError, Model

K, c = sympy.symbols("K c", integer=True, positive=True)
k = sympy.Symbol("k", integer=True)
lam, mu = sympy.symbols("lambda mu", positive=True)


def queue(service=mu, top=K):
    events = [Event(lam, {k: k + 1}, when=k < top), Event(service, {k: k - 1}, when=k > 0)]
    return Model({k: (0, top)}, events).under()


def test_the_blocking_of_several_servers_with_room_for_all_of_them():
    blocking = queue(sympy.Min(k, c) * mu).blocking().closed_form().assuming("K >= c")
    assert str(blocking).endswith("provided that K ≥ c")
    exact = numeric.lambdify(blocking, "exact")
    points = [(2, 3, 2, 5), (6, 2, 3, 7), (7, 1, 4, 4)]
    values = [exact(dict(zip((lam, mu, c, K), point, strict=True))) for point in points]
    assert list(map(str, values)) == ["2/485", "9/62", "2401/4553"]
    for put_in in (blocking.subs, exact):
        with pytest.raises(InputError, match="assumes that K ≥ c"):
            put_in(lam=1, mu=1, c=3, K=2)


def test_text_may_use_a_name_of_the_formula():
    blocking = queue().blocking().closed_form()
    light = pickle.loads(pickle.dumps(blocking.assuming("rho < 1")))
    assert str(light).startswith("π(K) = ρ^K·(1 - ρ)/(1 - ρ^(K + 1))\n")
    assert str(blocking.assuming("lam == mu")) == "π(K) = 1/(K + 1)\nprovided that λ = μ"
    assert numeric.verify(light, scenarios=4).passed


def test_steps_are_decided_by_what_follows_from_the_condition():
    steps = Formula("x", sympy.Min(K, c) + sympy.Max(K - 1, c) + abs(lam - mu))
    assert steps.assuming((c < K) & (mu > lam)).headline == c + K - 1 + mu - lam
    assert steps.assuming(c <= K).headline == c + sympy.Max(K - 1, c) + abs(lam - mu)


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("lam > 2 * mu", "contradicts the formula's condition λ < μ"),
        ("mu < 0", "cannot hold"),
        ("nu > 1", "unknown parameter nu"),
        (mu, "is a condition"),
    ],
)
def test_a_condition_that_cannot_be_assumed_is_refused(condition, message):
    with pytest.raises(InputError, match=message):
        queue(top=sympy.oo).mean(k).assuming(condition)
