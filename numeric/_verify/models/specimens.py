"""The small models on which `verify` audits every question, where it is given none. Each has what the others lack."""

import functools

import sympy
from sympy import Eq, Max, Min

from symbolic._api import Model
from symbolic._mdp import Event

k, s, d, u, K = sympy.symbols("k s d u K", integer=True)
lam, mu, nu, R = sympy.symbols("lambda mu nu R", positive=True)


def _admission() -> Model:
    """A birth-death chain that does not count from 0, with two decisions, of which one ties where it is idle."""
    events = [
        Event(lam * d, {k: k + 1}, k < K, reward=R, name="arrival"),
        Event(mu * u, {k: k - 1}, k > 1, name="service"),
    ]
    measures = {"jobs": k, "empty": Eq(k, 1), "speed": u}
    policies = {"busy": {d: 1, u: Min(k, 2)}}
    model = Model({k: (1, K)}, events, {d: [0, 1], u: (1, 2)}, -3 * k - u * (k - 1), measures, policies=policies)
    return model.subs({K: 4, lam: "7/3", mu: "6/5", R: "17/2"})


def _workshop() -> Model:
    """A chain in blocks of unequal sizes, with a decision that changes a target, and a state that all lead to."""
    events = [
        Event(lam, {k: k + 1}, k < 3, name="arrival"),
        Event(mu * s, {k: k - 1, s: Min(s, k - 1)}, s > 0, reward=R, name="service"),
        Event(nu, {s: Min(s + d, k, 2)}, name="set-up"),
        Event(sympy.Rational(1, 9), {k: 0, s: 0}, k > 0, reward=-2, name="failure"),
    ]
    measures = {"servers": s, "full": Eq(k, 3)}
    model = Model({k: (0, 3), s: (0, Min(k, 2))}, events, {d: (0, 2)}, -k - 3 * s - d * s / 5 - d / 7, measures)
    return model.subs({lam: "5/2", mu: "4/3", nu: "9/7", R: "13/5"})


def _ruin() -> Model:
    """Several closed classes, and a start that is not the first state."""
    is_playing = (k > 0) & (k < 4)
    events = [
        Event(lam, {k: Min(k + u, 4)}, is_playing, name="win"),
        Event(mu + u, {k: Max(k - u, 0)}, is_playing, reward=-1, name="loss"),
    ]
    reward = sympy.Piecewise((R, Eq(k, 4)), (0, True))
    model = Model({k: (0, 4)}, events, {u: (1, 2)}, reward, {"won": Eq(k, 4)}, start=2)
    return model.subs({lam: "11/4", mu: "3/2", R: 5})


def _servers() -> Model:
    """An unbounded birth-death chain, whose rates and best policy settle at different levels."""
    events = [Event(lam, {k: k + 1}, reward=R), Event(mu * (Min(k, 3) + d), {k: k - 1}, k > 0)]
    reward, measures = -(k**2) - 7 * R * d / 4, {"jobs": k, "wait": k >= 3}
    model = Model({k: (0, sympy.oo)}, events, {d: [0, 1]}, reward, measures, policies={"late": {d: k > 4}})
    return model.subs({lam: "4/5", mu: "6/5", R: 2})


def _breakdowns() -> Model:
    """An unbounded chain with phases, whose tail is irrational, and whose level is not its first variable."""
    events = [
        Event(lam, {k: k + 1}),
        Event(mu * (1 + s), {k: k - 1}, k > 0),
        Event(nu * (1 + d), {s: 1}, Eq(s, 0)),
        Event(1, {s: 0}, Eq(s, 1)),
    ]
    model = Model({s: (0, 1), k: (0, sympy.oo)}, events, {d: [0, 1]}, -k - d / 9, {"jobs": k, "fast": s})
    return model.subs({lam: "3/4", mu: "7/3", nu: "5/4"})


def _impatience() -> Model:
    """An unbounded chain whose rates never settle, so that its tail is a series."""
    events = [Event(lam, {k: k + 1}), Event(mu * Min(k, 2) + nu * Max(k - 2, 0), {k: k - 1}, k > 0)]
    return Model({k: (0, sympy.oo)}, events, reward=-k, measures={"wait": k >= 2}).subs({lam: 2, mu: "3/2", nu: "2/3"})


def _catastrophes() -> Model:
    """An unbounded chain with a step of two, and a jump to a fixed level."""
    events = [Event(sympy.Rational(1, 4), {k: k + 2}), Event(9, {k: k - 1}, k > 0), Event(1, {k: 0}, reward=-2)]
    return Model({k: (0, sympy.oo)}, events, reward=-k)


def _slots() -> Model:
    """A chain in discrete time, with an event that earns and stays, and a state that is always left."""
    events = [
        Event(lam, {k: Min(k + 1, 3)}, reward=R, name="arrival"),
        Event((1 - lam) * (1 + d) / 2, {k: 0}, k > 0, reward=-d, name="batch"),
    ]
    model = Model({k: (0, 3)}, events, {d: [0, 1]}, -k - 2 * d / 3, {"full": Eq(k, 3)}, discrete=True)
    return model.subs({lam: "2/5", R: "7/2"})


@functools.cache
def specimens_by_name() -> dict[str, Model]:
    makers = (_admission, _workshop, _ruin, _servers, _breakdowns, _impatience, _catastrophes, _slots)
    return {make.__name__.strip("_"): make() for make in makers}
