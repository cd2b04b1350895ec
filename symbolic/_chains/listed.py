"""A birth-death chain whose rates are listed level by level."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy

from symbolic._formula import Bound, Domain, Formula
from symbolic._input import InputError, Value, as_expression, check_rate, quote, read_value

from .description import REWARD, SERVICE, ChainDescription, Quantity


class ListedChain(ChainDescription):
    def __init__(self, births: object, deaths: object, rewards: object) -> None:
        self._births = _read_all("births", births)
        self._deaths = _read_all("deaths", deaths)
        self._rewards = _read_all("rewards", rewards)
        sizes = len(self._births), len(self._deaths), len(self._rewards)
        if not 1 <= sizes[0] == sizes[1] == sizes[2] - 1:
            raise InputError(
                "a chain needs N births, N deaths and N + 1 rewards, with N ≥ 1, "
                f"not {sizes[0]}, {sizes[1]} and {sizes[2]}"
            )
        for name, rate in self._named_rates():
            check_rate(name, rate)

    @property
    def top(self) -> int:
        return len(self._births)

    @functools.cached_property
    def domain(self) -> Domain:
        values = [value for part in self.lists() for value in part if isinstance(value, sympy.Expr)]
        unsure = {rate: name for name, rate in self._named_rates() if not as_expression(rate).is_positive}
        bounds = tuple(Bound(name, rate) for rate, name in unsure.items())
        return Domain({}, frozenset().union(*(value.free_symbols for value in values)), bounds)

    def birth(self, k: int) -> sympy.Expr:
        return as_expression(self._births[k])

    def rate(self, quantity: Quantity, k: int) -> sympy.Expr:
        if quantity is REWARD:
            return as_expression(self._rewards[k])
        return as_expression(self._deaths[k - 1] if quantity is SERVICE and k else k)

    def lists(self) -> tuple[Sequence[Value], Sequence[Value], Sequence[Value]]:
        return self._births, self._deaths, self._rewards

    def _named_rates(self) -> list[tuple[str, Value]]:
        parts = (("births", self._births), ("deaths", self._deaths))
        return [(f"{name}[{k}]", rate) for name, rates in parts for k, rate in enumerate(rates)]


def _read_all(name: str, values: Any) -> tuple[Any, ...]:
    if isinstance(values, Formula):
        values = values.expr
    if isinstance(values, str | Mapping) or not (isinstance(values, Iterable) or getattr(values, "is_Matrix", False)):
        raise InputError(f"{name} must be a sequence with one entry a level, not {quote(values)}")
    return tuple(read_value(f"{name}[{k}]", value) for k, value in enumerate(values))
