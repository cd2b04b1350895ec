"""Small chains and models for tests of unusual input, and a queue's numbers by its product form."""

from fractions import Fraction

import sympy

from symbolic import BirthDeath, Event, Model

i, j, d, K, N = sympy.symbols("i j d K N", integer=True)
x, y = sympy.symbols("x y", positive=True)
f = sympy.Function("f")


def share(rate):
    """rate / (1 + rate), as a Formula."""
    return BirthDeath([rate], [1], [0, 1]).profit()


def queue(up=1, top=2, when=True, **more):
    events = [Event(up, {j: j + 1}, sympy.And(j < top, when)), Event(1, {j: j - 1}, j > 0)]
    return Model({j: (0, top)}, events, **more)


def run(formula, **values):
    """The value of its exported code."""
    namespace = {}
    exec(formula.python(), namespace)
    return list(namespace.values())[-1](
        **{name: each if type(each) is int else Fraction(each) for name, each in values.items()}
    )


def routing_to_two_queues():
    """Three servers of the rate 2, and two of the rate 3. The first queue gets none, the share p or all of the jobs."""
    events = [
        Event("5 * share", {"x": "x + 1"}, when="x < 9"),
        Event("5 * (1 - share)", {"y": "y + 1"}, when="y < 9"),
        Event("2 * min(x, 3)", {"x": "x - 1"}),
        Event("3 * min(y, 2)", {"y": "y - 1"}),
    ]
    return Model({"x": "0..9", "y": "0..9"}, events, {"share": [0, "p", 1]}, reward="-x - y")
