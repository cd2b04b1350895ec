"""A check that anyone can follow: how far given numbers are from solving the Poisson equation."""

from fractions import Fraction
from typing import Any

from numeric._formulas import lambdify
from symbolic._chains import BirthDeath
from symbolic._input import InputError, read_value


def poisson_residual(chain: BirthDeath, profit: Any, potentials: Any) -> Fraction:
    """The largest entry of |B g + f − η e|, exactly, with each number taken just as it prints."""
    generator, rewards = (lambdify(formula, "exact")() for formula in (chain.generator(), chain.rewards()))
    eta, g = (
        read_value("profit", str(profit)),
        [read_value("a potential", str(value)) for value in potentials],
    )
    if len(g) != len(rewards):
        raise InputError(f"the chain has {len(rewards)} levels, but there are {len(g)} potentials")
    return max(abs(generator @ g + rewards - eta))
