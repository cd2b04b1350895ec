"""A sweep in doubles, which leaves only the few settings of a grid that may be the best."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Size, as_double, quietly
from numeric._sweep import PointProblem, SweepPoint, run_sweep
from symbolic._input import Value
from symbolic._mdp import UnstableChain

from .trials import Setting, Trials

_DOUBT = 1e-8  # of a mean in doubles, which has nine digits or more


class Screening:
    """The heights of every setting of a grid, each with a bound on its error. The last parameter varies fastest.

    Attributes:
        is_stable: Whether each setting has a long run.
        heights, errors: A row for the cost and for each slack, with a column for each setting.
    """

    def __init__(
        self, trials: Trials, grid: Mapping[sympy.Symbol, Sequence[Value]], jobs: int | None, progress: bool
    ) -> None:
        self._grid = grid
        self._shape = tuple(map(len, grid.values()))
        family = replace(trials.family, at=functools.partial(_unless_unstable, trials.family.at))
        swept = quietly(functools.partial(run_sweep, family, grid, list(trials.means), jobs=jobs, progress=progress))
        means = [np.asarray(swept[name], dtype=float) for name in trials.means]
        self.is_stable = ~np.isnan(means[0])

        axes = np.meshgrid(*(list(map(as_double, values)) for values in grid.values()), indexing="ij")
        inputs = [*means, *(axis.ravel() for axis in axes)]
        symbols = [*trials.means.values(), *(trials.stand_ins[symbol] for symbol in grid)]
        self.heights, self.errors = _with_errors(sympy.lambdify(symbols, trials.heights, "scipy"), inputs)

    def setting(self, place: int) -> Setting:
        places = map(int, np.unravel_index(place, self._shape))
        return {symbol: values[at] for (symbol, values), at in zip(self._grid.items(), places, strict=True)}

    @property
    def contenders(self) -> np.ndarray:
        """The places of the stable settings that doubles cannot rule out. Among them are those without a cost."""
        lowest, highest = self.heights - self.errors, self.heights + self.errors
        surely_keeps = self.is_stable & (lowest[1:] >= 0).all(axis=0) & np.isfinite(highest[0])
        to_beat = highest[0][surely_keeps].min(initial=math.inf)
        return np.flatnonzero(self.is_stable & ~(highest[1:] < 0).any(axis=0) & ~(lowest[0] > to_beat))

    def ranking(self) -> np.ndarray:
        """Return the places of the stable settings: by how far they break the limits, and then by their cost."""
        stable = np.flatnonzero(self.is_stable)
        costs, breaches = self.heights[0, stable], np.maximum(-self.heights[1:, stable], 0)
        units = breaches.max(axis=1, initial=0, keepdims=True)
        return stable[np.lexsort((costs, (breaches / np.where(units > 0, units, 1)).sum(axis=0)))]


@np.errstate(all="ignore")
def _with_errors(
    heights_of: Callable[..., list[np.ndarray]], inputs: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the heights, and how far they move as each input moves within its doubt."""

    def heights(*arguments: np.ndarray) -> np.ndarray:
        return np.array([np.broadcast_to(row, inputs[0].shape) for row in heights_of(*arguments)], dtype=float)

    middle = heights(*inputs)
    errors = np.abs(middle) * np.finfo(float).eps
    for place, values in enumerate(inputs):
        doubt = np.abs(values) * _DOUBT + np.finfo(float).tiny
        moved = [heights(*inputs[:place], values + side * doubt, *inputs[place + 1 :]) for side in (-1, 1)]
        errors += np.maximum(*(np.abs(there - middle) for there in moved))
    return middle, errors


class _Unstable:
    """A point of the sweep that has no means."""

    size = Size(1, 1)

    def quantities(self, arithmetic: Arithmetic, names: Sequence[str]) -> list[object]:
        return [math.nan] * len(names)


def _unless_unstable(problem_at: Callable[[SweepPoint], PointProblem], point: SweepPoint) -> PointProblem:
    try:
        return problem_at(point)
    except UnstableChain:
        return _Unstable()
