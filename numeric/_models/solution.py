"""Any chain with one closed class, in any arithmetic: in linear time if it is birth-death, and else by blocks."""

import functools
import random
from abc import ABC, abstractmethod
from collections import defaultdict
from fractions import Fraction

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Doubles, Exact, Size, Values, thresholds
from numeric._chains import ChainSolution
from symbolic._input import InputError
from symbolic._models import ExactVector, Transitions

from .conversion import numbers_of, rough_sizes
from .elimination import Elimination

MAX_BLOCK_ENTRIES = 100_000_000  # in all the blocks, each of which is kept
_MOST_STEPS_OF_THE_WALK = 20_000


class FlowSolution(ABC):
    """Nothing but π is computed until it is asked for."""

    stationary: Values

    def __init__(self, transitions: Transitions, arithmetic: Arithmetic) -> None:
        self.transitions, self.arithmetic = transitions, arithmetic

    def mean(self, values: ExactVector) -> Values:
        return self.arithmetic.total(self.stationary, numbers_of(values, self.arithmetic))

    @abstractmethod
    def rises(self, sources: np.ndarray, targets: np.ndarray) -> Values:
        """g(target) − g(source)."""

    def potentials(self) -> Values:
        """With 1 in the first state."""
        return self.rises(np.zeros(self.transitions.count, dtype=np.intp), np.arange(self.transitions.count)) + 1

    @property
    def likeliest(self) -> int:
        return int(np.nanargmax(self.arithmetic.magnitudes(self.stationary)))

    def _varying_rewards(self, state: int) -> ExactVector:
        """A reward that every state shares drops out of g. Taking off that of a likely state saves digits."""
        return self.transitions.rewards - self.transitions.rewards[np.full(self.transitions.count, state)]

    def _difference(self, g: Values, sources: np.ndarray, targets: np.ndarray) -> Values:
        return (g[targets] - g[sources]) * (sources != targets).astype(np.int8)


class _LevelSolution(FlowSolution):
    def __init__(self, transitions: Transitions, arithmetic: Arithmetic) -> None:
        super().__init__(transitions, arithmetic)
        rising = transitions.targets > transitions.sources
        births = transitions.rates[rising].spread(transitions.sources[rising], transitions.count - 1)
        self._chain = ChainSolution(
            arithmetic, numbers_of(births, arithmetic), numbers_of(transitions.rates[~rising], arithmetic)
        )
        self.stationary = self._chain.stationary

    @functools.cached_property
    def _factors(self) -> Values:
        return self._chain.factors(numbers_of(self._varying_rewards(self.likeliest), self.arithmetic))

    def rises(self, sources: np.ndarray, targets: np.ndarray) -> Values:
        if (np.abs(targets - sources) > 1).any():
            return self._difference(self.potentials(), sources, targets)
        return self._factors[np.minimum(np.minimum(sources, targets), self.transitions.count - 2)] * (sources - targets)

    def potentials(self) -> Values:
        return self._chain.potentials(self._factors)


class _BlockSolution(FlowSolution):
    def __init__(self, transitions: Transitions, arithmetic: Arithmetic, hint: int | None) -> None:
        super().__init__(transitions, arithmetic)
        levels = levels_for_numbers(transitions)
        levels = _merged(levels) if isinstance(arithmetic, Doubles) else levels
        root = hint if hint is not None and transitions.recurrent[hint] else _often_visited(transitions)
        for _ in range(2):
            self._elimination, self._root = Elimination(transitions, levels, root, arithmetic), root
            self.stationary = self._elimination.stationary()
            share, root = self.stationary[root] / self.stationary[self.likeliest], self.likeliest
            if (
                isinstance(arithmetic, Exact)
                or arithmetic.signs(
                    arithmetic.vector([share - arithmetic.number(Fraction(thresholds.LEAST_SHARE_OF_THE_PEAK))])
                )[0]
                > 0
            ):
                break

    @functools.cached_property
    def _from_the_root(self) -> Values:
        rewards = numbers_of(self._varying_rewards(self._root), self.arithmetic)
        return self._elimination.potentials(rewards, self.arithmetic.total(self.stationary, rewards))

    def rises(self, sources: np.ndarray, targets: np.ndarray) -> Values:
        return self._difference(self._from_the_root, sources, targets)


def solution_of(transitions: Transitions, arithmetic: Arithmetic, hint: int | None = None) -> FlowSolution:
    """`hint` is a state that may be likely."""
    return (
        _LevelSolution(transitions, arithmetic)
        if transitions.is_birth_death
        else _BlockSolution(transitions, arithmetic, hint)
    )


def levels_for_numbers(transitions: Transitions) -> np.ndarray:
    levels = transitions.narrowest_levels
    if (np.bincount(levels) ** 2).sum() > MAX_BLOCK_ENTRIES:
        raise InputError(
            f"the blocks of these {transitions.count:,} states have over {MAX_BLOCK_ENTRIES:,} entries, which is the limit: "
            "use smaller ranges, or give a narrower level"
        )
    return levels


def size_of(transitions: Transitions) -> Size:
    sample = transitions.rates[:: len(transitions.rates) // 64 + 1].values()
    size = Size.of(transitions.count, [Fraction(rate) for rate in sample if not isinstance(rate, sympy.Expr)])
    if transitions.is_birth_death:
        return size
    widths = np.bincount(levels_for_numbers(transitions)).astype(float)
    # As measured in balls, beside one level of a birth-death chain.
    work = float((8 + widths**2 / 10 + widths**3 / 100).sum())
    return size._replace(width=max(float((widths**2).sum()) / transitions.count, 2.0), work=work)


def _merged(levels: np.ndarray) -> np.ndarray:
    groups, filled = [], thresholds.MERGED_WIDTH
    for width in np.bincount(levels).tolist():
        starts_anew = filled + width > thresholds.MERGED_WIDTH
        filled = width + (0 if starts_anew else filled)
        groups.append(starts_anew)
    return (np.cumsum(groups) - 1)[levels]


def _often_visited(transitions: Transitions) -> int:
    """By a short seeded walk. A poor guess costs only a second elimination."""
    state = int(np.argmax(transitions.recurrent))
    if transitions.recurrent.sum() == 1:
        return state
    starts = np.searchsorted(transitions.sources, np.arange(transitions.count + 1))
    rates, chance, stays = rough_sizes(transitions.rates), random.Random(0), defaultdict[int, float](float)
    length = min(10 * transitions.count, _MOST_STEPS_OF_THE_WALK)
    for step in range(length):
        weights = rates[starts[state] : starts[state + 1]].tolist()
        stays[state] += (2 * step > length) / sum(weights)
        state = int(transitions.targets[starts[state] + chance.choices(range(len(weights)), weights)[0]])
    return max(stays, key=stays.__getitem__)
