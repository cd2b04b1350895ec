"""The block RG-factorization in numbers, from both ends towards the level of one recurrent state, the root.

Above that level these are the UL-type measures, and below it their mirror image. A recurrent root keeps every block
invertible whichever levels are transient. The potentials come as g = F − η T, where T is the mean time to the root and
F the reward on the way: neither subtracts, and from a likely root both are small. In doubles each level's vectors have
an exponent of their own. In balls the work is on midpoints, since radii would double at each level, and the radius
comes afterwards: changing each rate by a factor 1 ± ε changes π and T by at most (1 ± ε)^(2S), by the matrix-tree
theorem.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import flint
import numpy as np

from numeric._arithmetic import ROUNDING, ZERO_EXPONENT, Arithmetic, Balls, Scaled, Undecided, Values, thresholds
from symbolic._models import Transitions

from .conversion import numbers_of
from .inverses import BALL_GUARD_BITS, BlockNumbers


class _Between(NamedTuple):
    """The rates from one level to another, in the order of their rows."""

    rows: np.ndarray
    columns: np.ndarray
    rates: np.ndarray
    shape: tuple[int, int]


class _Part(NamedTuple):
    """values × 2^exponent."""

    values: np.ndarray
    exponent: int = 0


def _kept_in_range(values: np.ndarray, exponent: int) -> _Part:
    if values.dtype == object:
        return _Part(values)
    if not np.isfinite(largest := np.abs(values).max()):
        raise Undecided
    shift = math.frexp(largest)[1]
    return _Part(np.ldexp(values, -shift), exponent + shift)


def _added(left: _Part, right: _Part) -> _Part:
    if left.values.dtype == object:
        return _Part(left.values + right.values)
    top = max(part.exponent if part.values.any() else ZERO_EXPONENT for part in (left, right))
    first, second = (np.ldexp(each, np.clip(shift - top, -2200, 0)) for each, shift in (left, right))
    return _kept_in_range(first + second, top)


class Elimination:
    def __init__(self, transitions: Transitions, levels: np.ndarray, root: int, arithmetic: Arithmetic) -> None:
        self._arithmetic, self._root, self._count = arithmetic, root, transitions.count
        self._order, widths = np.argsort(levels, kind="stable"), np.bincount(levels).tolist()
        self._members, self._middle = np.split(self._order, np.cumsum(widths)[:-1]), int(levels[root])
        self._numbers = BlockNumbers(arithmetic, min(thresholds.MOST_JUMPS, max(4e5 / len(widths), 50)))
        self._places = np.empty(transitions.count, dtype=np.intp)
        self._places[self._order] = np.arange(transitions.count) - np.repeat(np.cumsum(widths) - widths, widths)
        self._rates, self._time_unit = self._plain(numbers_of(transitions.rates, arithmetic))
        if self._numbers.in_doubles and self._rates.min(initial=1) < 1e-150:
            raise Undecided
        keys = 3 * levels[transitions.sources] + levels[transitions.targets] - levels[transitions.sources] + 1
        self._transitions, self._by_block = transitions, np.argsort(keys, kind="stable")
        self._starts = np.searchsorted(keys[self._by_block], np.arange(3 * len(widths) + 1))
        # Each level with its neighbour nearer the root, the outermost first.
        self._inward = [(k, k - 1) for k in range(len(widths) - 1, self._middle, -1)] + [
            (k, k + 1) for k in range(self._middle)
        ]
        self._stays: dict[int, np.ndarray] = {}  # (−U_k)⁻¹
        self._eliminate()

    def stationary(self) -> Values:
        weights = {self._middle: _kept_in_range(self._from_the_root, 0)}
        for k, inner in reversed(self._inward):
            entering = self._after(weights[inner].values[None, :], self._between(inner, k))
            weights[k] = _kept_in_range(self._numbers.product(entering, self._stays[k])[0], weights[inner].exponent)
        found = self._widened(*self._gathered(weights))
        return found / self._arithmetic.total(found)

    def potentials(self, rewards: Values, profit: Values) -> Values:
        """With 0 at the root."""
        plain, unit = self._plain(rewards)
        columns = np.stack([self._numbers.zeros(self._count) + 1, plain, np.abs(plain)], axis=1)
        earned, stayed = {k: _Part(columns[states]) for k, states in enumerate(self._members)}, {}
        for k, inner in self._inward:
            stayed[k] = _kept_in_range(self._numbers.product(self._stays[k], earned[k].values), earned[k].exponent)
            earned[inner] = _added(
                earned[inner], _Part(self._before(self._between(inner, k), stayed[k].values), stayed[k].exponent)
            )
        values, exponent = earned[self._middle]
        found = {self._middle: _kept_in_range(self._stays[self._middle] @ values, exponent)}
        for k, inner in reversed(self._inward):
            onward = self._numbers.product(self._stays[k], self._before(self._between(k, inner), found[inner].values))
            found[k] = _added(stayed[k], _Part(onward, found[inner].exponent))
        values, exponents = self._gathered(found)
        time, reward = self._widened(values[:, 0], exponents), self._widened(values[:, 1], exponents, values[:, 2])
        return (reward * unit - profit * time) / self._time_unit

    def _eliminate(self) -> None:
        returning: dict[int, Any] = {}
        for k, inner in self._inward:
            down = self._between(k, inner)
            leaving = self._before(down, self._numbers.zeros(down.shape[1], 1) + 1)[:, 0]
            self._stays[k] = self._numbers.inverse(self._within(k, returning.pop(k, None)), leaving)
            added = self._after(self._before(self._between(inner, k), self._stays[k]), down)
            returning[inner] = returning[inner] + added if inner in returning else added
        within, root = self._within(self._middle, returning.get(self._middle)), self._places[self._root]
        others, stay = np.flatnonzero(np.arange(len(within)) != root), self._numbers.zeros(*within.shape)
        if len(others):
            stay[np.ix_(others, others)] = self._numbers.inverse(within[np.ix_(others, others)], within[others, root])
        self._stays[self._middle], self._from_the_root = stay, within[root] @ stay
        self._from_the_root[root] += 1

    def _between(self, k: int, to: int) -> _Between:
        chosen = self._by_block[self._starts[2 * k + to + 1] : self._starts[2 * k + to + 2]]
        rows, columns = (self._places[each[chosen]] for each in (self._transitions.sources, self._transitions.targets))
        return _Between(rows, columns, self._rates[chosen], (len(self._members[k]), len(self._members[to])))

    def _within(self, k: int, returning: np.ndarray | None) -> np.ndarray:
        rows, columns, rates, shape = self._between(k, k)
        within = self._numbers.zeros(*shape) if returning is None else returning
        within[rows, columns] += rates
        return within

    def _before(self, block: _Between, matrix: np.ndarray) -> np.ndarray:
        """block @ matrix."""
        found = self._numbers.zeros(block.shape[0], matrix.shape[1])
        if len(starts := np.flatnonzero(np.diff(block.rows, prepend=-1))):
            terms = block.rates[:, None] * matrix[block.columns]
            found[block.rows[starts]] = terms if len(starts) == len(terms) else np.add.reduceat(terms, starts)
        return found

    def _after(self, matrix: np.ndarray, block: _Between) -> np.ndarray:
        """matrix @ block."""
        order = np.argsort(block.columns, kind="stable")
        return self._before(
            _Between(block.columns[order], block.rows[order], block.rates[order], block.shape[::-1]), matrix.T
        ).T

    def _plain(self, vector: Values) -> tuple[np.ndarray, Values]:
        """In doubles, as multiples of a power of two, which comes second."""
        if not self._numbers.in_doubles:
            return vector, self._arithmetic.number(1)
        unit = Scaled(np.float64(0.5), np.float64(0), np.int64(vector.exponent.max() + 1 if vector.middle.any() else 1))
        return (vector / unit).doubles(), unit

    def _gathered(self, parts: Mapping[int, _Part]) -> tuple[np.ndarray, np.ndarray]:
        """In the order of the states."""
        ordered = [parts[k] for k in range(len(parts))]
        exponents = np.repeat([part.exponent for part in ordered], list(map(len, self._members)))
        back = np.argsort(self._order)
        return np.concatenate([part.values for part in ordered])[back], exponents[back]

    def _widened(self, values: np.ndarray, exponents: np.ndarray, sizes: np.ndarray | None = None) -> Values:
        """With the error of the elimination, in proportion to `sizes`. In doubles that is an estimate."""
        sizes = values if sizes is None else sizes
        if self._numbers.in_doubles:
            return Scaled.normalised(values, ROUNDING * (64 + 2 * self._numbers.jumps) * sizes, exponents)
        if not isinstance(self._arithmetic, Balls):
            return values
        return values + sizes * flint.arb(0, flint.arb((16 * self._count**2, BALL_GUARD_BITS - self._arithmetic.bits)))
