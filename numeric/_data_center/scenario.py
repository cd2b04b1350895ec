"""A data centre with a number for every parameter that a computation needs, and its policies as arrays."""

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

import numpy as np
import sympy

from numeric._arithmetic import Size, as_rational
from symbolic._data_center import PARAMETERS, RATES, DataCenter, Listed, Window, read_policy
from symbolic._formula import require_numbers
from symbolic._input import InputError, Scalar, Value, read_unless_zero, read_value
from symbolic._printing import by_position, python_name

from . import measures

CenterLike: TypeAlias = DataCenter | Mapping[str, Scalar]


@dataclass(frozen=True)
class Scenario:
    values: Mapping[str, Value]

    @staticmethod
    def of(center: CenterLike, needs: Iterable[str] = PARAMETERS) -> "Scenario":
        """A parameter that is not needed may have no value, and counts as 0."""
        given = as_center(center).parameters
        require_numbers(given[name] for name in needs)
        return Scenario(
            {name: Fraction(0) if value.free_symbols else read_value(name, value) for name, value in given.items()}
        )

    @property
    def n(self) -> int:
        return int(self.values["n"])

    @property
    def m(self) -> int:
        return int(self.values["m"])

    @property
    def size(self) -> Size:
        return Size.of(self.n + self.m, (self.values[name] for name in RATES))

    @property
    def waking_cost(self) -> Value:
        return measures.waking_cost(**self.values)

    @property
    def waking_sign(self) -> int:
        cost = as_rational(self.waking_cost)
        return (cost > 0) - (cost < 0)

    def require_arrivals(self, what: str) -> None:
        read_unless_zero(what, "lam", self.values["lam"])

    def but(self, **values: Value) -> "Scenario":
        return Scenario({**self.values, **values})


def as_center(center: object) -> DataCenter:
    """Return the centre of a question that only the paper's own model has."""
    if isinstance(center, Mapping):
        return DataCenter(center)
    if not isinstance(center, DataCenter):
        raise InputError(
            "this is for the paper's model alone, since it is about the states (n, j) under all their policies: "
            f"it needs a DataCenter, and not a {type(center).__name__}"
        )
    return center


def read_decisions(written: object, m: int) -> np.ndarray:
    """Short ones are remembered, since a sweep asks at every point."""
    return (_remembered if isinstance(written, str) and m < 1000 else _decisions)(written, m)


def _decisions(written: object, m: int) -> np.ndarray:
    policy = read_policy(written, sympy.Integer(m))
    if symbols := by_position(policy.free_symbols):
        raise InputError(f"numbers need a policy without symbols, and this one has {python_name(symbols[0].name)}")
    if isinstance(policy, Listed):
        return np.array(policy.decisions, dtype=np.int64)
    assert isinstance(policy, Window)
    j = np.arange(1, m + 1)
    return j * ((int(policy.first) <= j) & (j <= int(policy.last)))


_remembered = functools.lru_cache(maxsize=16)(_decisions)
