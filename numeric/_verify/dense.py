"""Any small decision process as tables of fractions, solved densely: what a Model's results are compared with."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import flint

from numeric._arithmetic import Number, Precision, Vector

_LEAST_DOUBLE = Fraction(1, 10**300)  # doubles promise nothing beyond their range


class Outcome(NamedTuple):
    """What one choice does in one state."""

    rates: Mapping[int, Fraction]  # by the place of the target
    reward: Fraction


def solved(rows: Sequence[Sequence[Fraction | int]], right: Sequence[Fraction | int]) -> list[Fraction]:
    """Return the x of rows · x = right."""
    column = _matrix([[entry] for entry in right])
    return [Fraction(int(entry.p), int(entry.q)) for entry in _matrix(rows).solve(column).entries()]


def _matrix(rows: Sequence[Sequence[Fraction | int]]) -> flint.fmpq_mat:
    return flint.fmpq_mat([[flint.fmpq(entry.numerator, entry.denominator) for entry in row] for row in rows])


class DenseChain:
    """The chain in which each state has this outcome."""

    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        self._places = range(len(outcomes))
        self._rewards = [outcome.reward for outcome in outcomes]
        self._generator = []
        for at, outcome in enumerate(outcomes):
            row = [outcome.rates.get(to, Fraction(0)) * (to != at) for to in self._places]
            row[at] = -sum(row, Fraction(0))
            self._generator.append(row)

    @property
    def has_one_closed_class(self) -> bool:
        return _matrix(self._generator).rank() == len(self._places) - 1

    @functools.cached_property
    def stationary(self) -> list[Fraction]:
        """π, where there is one closed class."""
        _, *balances = zip(*self._generator, strict=True)
        return solved([[1] * len(self._places), *balances], [1] + [0] * len(balances))

    @functools.cached_property
    def _poisson(self) -> list[Fraction]:
        return solved([[-1, *row[1:]] for row in self._generator], [-reward for reward in self._rewards])

    @property
    def profit(self) -> Fraction:
        return self._poisson[0]

    @functools.cached_property
    def potentials(self) -> list[Fraction]:
        """g, with 1 in the first state."""
        return [Fraction(1), *(1 + each for each in self._poisson[1:])]

    def advantages(self, at: int, outcomes: Sequence[Outcome]) -> Iterator[Fraction]:
        """Yield the advantage of each of these outcomes in one state."""
        g = self.potentials
        for outcome in outcomes:
            yield outcome.reward + sum(rate * (g[to] - g[at]) for to, rate in outcome.rates.items()) - self.profit

    def chances_of_ending(self, end: int) -> list[Fraction]:
        """Return the chance from each state of ending in this one, where every closed class is one state."""
        rows = [row if any(row) else [int(to == at) for to in self._places] for at, row in enumerate(self._generator)]
        return solved(rows, [int(at == end) for at in self._places])


def keeps_its_promise(found: Number | Vector, exact: Fraction | Sequence[Fraction], precision: Precision) -> bool:
    """Return whether a number, or each of a vector's, has the digits that its precision promises."""
    if isinstance(exact, Sequence):
        pairs = zip(found, exact, strict=True)  # type: ignore[arg-type]
        return all(keeps_its_promise(entry, wanted, precision) for entry, wanted in pairs)
    if precision == "exact":
        return bool(found == exact)
    if precision == "float" and not _LEAST_DOUBLE < abs(exact) < 1 / _LEAST_DOUBLE and exact:
        return True
    digits = 9 if precision == "float" else int(precision) - 1
    return str(found).strip("-") != "inf" and abs(Fraction(str(found)) - exact) <= abs(exact) / 10**digits
