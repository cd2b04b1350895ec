"""A check that anyone can follow: how far given numbers are from solving the Poisson equation."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from numeric._lambdify import lambdify
from symbolic._api import Chain
from symbolic._input import InputError, Scalar, read_value


def poisson_residual(chain: Chain, profit: Scalar, potentials: Iterable[Scalar]) -> Fraction:
    """How far given numbers are from solving the Poisson equation, with each taken just as it prints.

    Args:
        chain: A chain with numbers for all its symbols.
        profit: The η to try.
        potentials: The g to try, by state.

    Returns:
        The largest entry of |B g + f − η e|, exactly.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> result = numeric.evaluate(center, "on", 30)
        >>> numeric.poisson_residual(center.under("on"), result.profit, result.potentials) < 1e-27
        True
    """
    if not isinstance(chain, Chain):
        raise InputError(
            f"the Poisson equation is that of one policy: give model.under(policy), not {type(chain).__name__}"
        )
    generator, rewards = (np.asarray(lambdify(formula, "exact")()) for formula in (chain.generator(), chain.rewards()))
    eta, g = (
        read_value("profit", str(profit)),
        [read_value("a potential", str(value)) for value in potentials],
    )
    if len(g) != len(rewards):
        raise InputError(f"the chain has {len(rewards)} states, but there are {len(g)} potentials")
    return max(abs(generator @ g + rewards - eta))
