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
