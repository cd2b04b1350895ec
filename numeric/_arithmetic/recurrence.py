"""SymPy expressions as plain + − × ÷, which run in any arithmetic."""

import inspect
from collections.abc import Callable
from typing import Any

import sympy


def plain_function(arguments: list[sympy.Symbol], expression: Any) -> Callable[..., Any]:
    return sympy.lambdify(arguments, expression, modules=[{}], docstring_limit=0)


def lambdify_step(step: Callable[..., sympy.Expr]) -> Callable[..., Any]:
    return plain_function(_arguments(step), step(*_arguments(step)))


class Recurrence:
    """A step(previous, reward, *rates) of the form gain × previous + offset_per_reward × reward."""

    def __init__(self, step: Callable[..., sympy.Expr]) -> None:
        previous, reward, *rates = _arguments(step)
        following = step(previous, reward, *rates)
        self.step = lambdify_step(step)
        self.gain = plain_function(rates, following.diff(previous))
        self.offset_per_reward = plain_function(rates, following.diff(reward))


def _arguments(step: Callable[..., sympy.Expr]) -> list[sympy.Symbol]:
    return [sympy.Symbol(name) for name in inspect.signature(step).parameters]
