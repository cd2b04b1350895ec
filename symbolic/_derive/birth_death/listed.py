"""A birth-death chain whose rates are listed level by level."""

import functools
import itertools
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy

from symbolic._formula import Bound, Domain, Formula, birth_bound
from symbolic._input import (
    Entries,
    InputError,
    Value,
    as_expression,
    in_order,
    indicator,
    quote,
    read_rate,
    read_rate_or_zero,
    read_value,
)

from .description import REWARD, SERVICE, ChainDescription, Quantity


class Decimals(Sequence[Value]):
    """Doubles, each of which stands for its shortest decimal. They are read only if that is needed."""

    def __init__(self, doubles: list[float]) -> None:
        self.doubles = doubles

    def __len__(self) -> int:
        return len(self.doubles)

    def __getitem__(self, place: Any) -> Any:
        doubles = self.doubles[place]
        return Decimals(doubles) if isinstance(place, slice) else Fraction(Decimal(repr(doubles)))


class ListedChain(ChainDescription):
    def __init__(self, births: object, deaths: object, rewards: object) -> None:
        lists = [values for values in (births, deaths, rewards) if isinstance(values, Collection | sympy.MatrixBase)]
        texts = Entries(itertools.chain(*lists))
        self._births = _read_all("births", births, read_rate_or_zero, texts)
        self._deaths = _read_all("deaths", deaths, read_rate, texts)
        self._rewards = _read_all("rewards", [0] * (self.top + 1) if rewards is None else rewards, _read_reward, texts)
        sizes = len(self._births), len(self._deaths), len(self._rewards)
        if not 1 <= sizes[0] == sizes[1] == sizes[2] - 1:
            raise InputError(
                "a chain needs N births, N deaths and N + 1 rewards, with N ≥ 1, "
                f"not {sizes[0]}, {sizes[1]} and {sizes[2]}"
            )

    @property
    def top(self) -> int:
        return len(self._births)

    @functools.cached_property
    def domain(self) -> Domain:
        births, deaths, rewards = map(expressions_in, self.lists())
        bounds = [birth_bound(f"births[{k}]", rate) for rate, k in births.items()]
        bounds += [Bound(f"deaths[{k}]", rate) for rate, k in deaths.items() if not rate.is_positive]
        symbols = frozenset().union(*(value.free_symbols for value in (*births, *deaths, *rewards)))
        return Domain({}, symbols, tuple(bounds))

    def birth(self, k: int) -> sympy.Expr:
        return as_expression(self._births[k])

    def rate(self, quantity: Quantity, k: int) -> sympy.Expr:
        if quantity is REWARD:
            return as_expression(self._rewards[k])
        return as_expression(self._deaths[k - 1] if quantity is SERVICE and k else k)

    def lists(self) -> tuple[Sequence[Value], Sequence[Value], Sequence[Value]]:
        return self._births, self._deaths, self._rewards


def expressions_in(values: Sequence[Value]) -> dict[sympy.Expr, int]:
    """Return the values that are no fractions, each with a place where it stands."""
    if isinstance(values, Decimals):
        return {}
    return {value: k for k, value in enumerate(values) if isinstance(value, sympy.Expr)}


def _read_reward(name: str, written: Any) -> Value:
    """A condition counts as 0 or 1."""
    if isinstance(written, bool) or getattr(written, "dtype", None) == "bool":
        return Fraction(bool(written))
    return read_value(name, indicator(written))


def _read_all(name: str, values: Any, read: Callable[[str, object], Value], texts: Entries) -> Sequence[Value]:
    if isinstance(values, Formula):
        values = values.expr
    if isinstance(values, str | Mapping) or not (isinstance(values, Iterable) or getattr(values, "is_Matrix", False)):
        raise InputError(f"{name} must be a sequence with one entry a level, not {quote(values)}")
    values = in_order(name, values)
    values = values.ravel() if getattr(values, "ndim", 1) == 2 and 1 in values.shape else values
    is_plain = getattr(values, "dtype", None) in ("float64", "int64") and values.ndim == 1
    values = values.tolist() if is_plain else list(values)
    if values and set(map(type, values)) <= {float, int} and all(abs(value) < 2**53 for value in values):
        least = values.index(min(values))
        read(f"{name}[{least}]", values[least])
        return Decimals(values)
    entries = ((f"{name}[{k}]", value) for k, value in enumerate(values))
    return tuple(read(what, texts.parse(what, value)) for what, value in entries)
