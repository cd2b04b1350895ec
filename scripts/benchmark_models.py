"""The models of scripts/benchmark.py that are no variants, as a user would declare them."""

import math
from fractions import Fraction

import numpy as np
import scipy.sparse
import sympy

from benchmark_peers import Values
from symbolic import PARAMETERS, Event, Model, terms

k, s, u = sympy.symbols("k s u", integer=True)

DISCOUNT = Fraction(1, 9)
CUT_FOR_12_DIGITS = 36_000  # of `modulated` at the load 0.999, whose weights fall by about 0.9991 a level
_RATIO = (4 - math.sqrt(8)) / 4  # the lesser root of 2 r² − 4 r + 1
MEAN_WITH_CATASTROPHES = _RATIO / (1 - _RATIO)


def with_catastrophes(states: int) -> Model:
    events = [Event(1, {k: k + 1}, k < states - 1), Event(2, {k: k - 1}, k > 0), Event(1, {k: 0})]
    return Model({k: (0, states - 1)}, events, reward=k)


def with_three_speeds(states: int) -> Model:
    """The service-rate control of Puterman and Chan."""
    events = [Event("1/5", {k: k + 1}, k < states - 1), Event(u / 5, {k: k - 1}, k > 0)]
    return Model({k: (0, states - 1)}, events, {u: [1, 2, 3]}, reward=-(k**2) - 5 * u**3)


def three_speeds_by_quantecon(states: int) -> np.ndarray:
    """Its values by policy iteration, on the uniformised chain."""
    import quantecon

    level, action = np.divmod(np.arange(3 * states), 3)
    up, down = 0.2 * (level < states - 1), 0.2 * (action + 1) * (level > 0)
    targets = np.clip(np.concatenate([level + 1, level - 1, level]), 0, states - 1)
    chances = np.concatenate([up, down, 1 - up - down])
    steps = scipy.sparse.csr_matrix((chances, (np.tile(np.arange(3 * states), 3), targets)))
    factor = float(1 / (1 + DISCOUNT))
    rewards = -(level**2 + 5.0 * (action + 1) ** 3) * factor
    return quantecon.markov.DiscreteDP(rewards, steps, factor, level, action).solve("policy_iteration").v


def modulated(phases: int, load: str, top: int | None) -> Model:
    """A queue whose arrivals follow a wheel, which spends the same time in each phase."""
    arrivals = sympy.Rational(load) * 2 * (s + 1) / (phases + 1)
    events = [
        Event(arrivals, {k: k + 1}, True if top is None else k < top),
        Event(1, {k: k - 1}, k > 0),
        Event(20, {s: s + 1}, s < phases - 1),
        Event(20, {s: 0}, s >= phases - 1),
    ]
    return Model({k: (0, sympy.oo if top is None else top), s: (0, phases - 1)}, events, reward=k)


def with_a_subsidy(values: Values) -> Model:
    """The centre without migration, which serves all of Group 2 or none of it, and is paid W while it sleeps."""
    p, (i, j, on), subsidy = PARAMETERS, sympy.symbols("i j on", integer=True), sympy.Symbol("W")
    n, m = p["n"], p["m"]
    events = [
        Event(p["lam"], {i: i + 1}, i < n),
        Event(p["lam"], {j: j + 1}, sympy.Eq(i, n) & (j < m)),
        Event(p["lam"], when=sympy.Eq(i + j, n + m), reward=-p["C4"]),
        Event(i * p["mu1"], {i: i - 1}, reward=p["R"]),
        Event(on * j * p["mu2"], {j: j - 1}, reward=p["R"]),
    ]
    cost = terms.cost(p, terms.State(i=i, j=j, on=on * j, serving=on * j, backlog=0, full=0))
    model = Model({i: (0, n), j: (0, m)}, events, {on: [0, 1]}, reward=subsidy * (1 - on) - cost)
    return model.subs({name: value for name, value in values.items() if name != "C3"})
