"""The proof of a mean.

For any vector g, the mean of h = f + Q g is that of f, since π Q = 0. So the least and the greatest entry of h in a
closed class bracket its mean. If g nearly solves the Poisson equation, h is nearly constant and the bracket is narrow.

Each round solves for a correction of g in doubles, rounds it to whole numbers, and adds its drift to h exactly (as in
Wan 2006). So no rounding error enters the proof, and g, a sum of such layers, gets as many digits as a tiny mean needs.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from numeric._arithmetic import as_double
from numeric._linear import Multigrid

from .bracket import Bracket
from .equations import LEAST_SHARE, MAX_WORK, Equations
from .whole_numbers import VECTOR_BITS, bits_of, scaled_doubles, scaled_integers

_MOST_ROUNDS = 150
_MOST_STALLS = 3  # rounds that do not halve the width
_SPARE = 30  # a solve shrinks the sum of squares, and the greatest entry may lag behind that


class Layer(NamedTuple):
    """A part of g: whole numbers, times a unit."""

    numbers: np.ndarray
    unit: Fraction


class Refinement:
    """h for one vector f of whole numbers, each off by at most the share `error` of itself."""

    def __init__(self, equations: Equations, values: np.ndarray, error: Fraction) -> None:
        self.values = values
        self.error = error
        self.layers: list[Layer] = []
        self._equations = equations
        self._scaled = values.astype(object)  # h times 2^shift
        self._shift = 0
        # By how much h may be off through rounded rates and rewards: anywhere, and in the closed classes.
        self._slack = error * 2 ** bits_of(values)
        self._slack_in_the_classes = self._slack if values[equations.recurrent].any() else Fraction(0)
        self._brackets: list[Bracket] | None = None
        self.tightest = self.brackets  # a layer that fails may widen a bracket

    @property
    def brackets(self) -> list[Bracket]:
        """That of each closed class."""
        if self._brackets is None:
            equations = self._equations
            scaled = self._scaled[equations.recurrent]
            lows, highs = (equations.by_class(extreme, scaled) for extreme in (np.minimum, np.maximum))
            slack = self._slack_in_the_classes
            self._brackets = [
                Bracket(self._true(low) - slack, self._true(high) + slack)
                for low, high in zip(lows, highs, strict=True)
            ]
        return self._brackets

    def extremes(self, states: np.ndarray) -> Bracket:
        """Return two bounds on h in some states."""
        scaled = self._scaled[states]
        return Bracket(self._true(scaled.min()) - self._slack, self._true(scaled.max()) + self._slack)

    def narrow(self, what: str, goal: Callable[[Bracket], Fraction]) -> None:
        """Improve g in the closed classes, until each bracket is within the width of its goal or the work is spent."""
        equations = self._equations

        def shortfall() -> Fraction:
            self.tightest = list(map(Bracket.intersection, self.tightest, self.brackets))
            return max(bracket.width / goal(tight) for bracket, tight in zip(self.brackets, self.tightest, strict=True))

        def residual() -> tuple[np.ndarray, int]:
            scaled = self._scaled[equations.recurrent]
            return scaled_doubles(scaled - scaled[equations.firsts][equations.classes])

        if shortfall() > 1:
            self._improve(what, equations.within_the_classes, equations.recurrent, residual, shortfall)

    def level_the_transient_states(self, gains: np.ndarray, unit: Fraction, width: Fraction) -> Fraction:
        """Improve g in those states, until h is within a width of the profit from each. Return the width reached.

        That profit is the first class's, and `gains` times the unit more.
        """
        equations = self._equations

        def residual() -> tuple[np.ndarray, int]:
            first = self._scaled[equations.recurrent[0]]
            doubles, bits = scaled_doubles(self._scaled[equations.transient] - first)
            if not gains.any():
                return doubles, bits
            gain_bits = int(unit * 2**self._shift).bit_length()
            top = max(bits, gain_bits)
            return np.ldexp(doubles, bits - top) - gains * as_double(unit / self._true(2**top)), top

        def shortfall() -> Fraction:
            return self._size_of(*residual()) / width

        if shortfall() > 1:
            self._improve(
                "the transient states", equations.before_the_classes, equations.transient, residual, shortfall
            )
        return shortfall() * width

    def _improve(
        self,
        what: str,
        solver: Multigrid,
        states: np.ndarray,
        residual: Callable[[], tuple[np.ndarray, int]],
        shortfall: Callable[[], Fraction],
    ) -> None:
        """Add layers in some states. `shortfall` says by what factor the error is still too large."""
        equations, stalls = self._equations, 0
        limit, is_in_the_classes = equations.work + MAX_WORK, states is equations.recurrent
        left, (doubles, bits) = shortfall(), residual()
        for _ in range(_MOST_ROUNDS):
            correction, _ = equations.solve(what, solver, doubles, max(float(1 / (_SPARE * left)), LEAST_SHARE))
            if is_in_the_classes:
                correction -= correction[equations.firsts][equations.classes]
            if not 0 < np.abs(correction).max() < math.inf:
                return
            size_before, slack_before = self._size_of(doubles, bits), self._slack
            numbers, exponent = scaled_integers(correction)
            self._add(equations.spread(numbers, states), exponent + bits - equations.generator.bits)
            if is_in_the_classes:
                self._slack_in_the_classes += self._slack - slack_before

            left = shortfall()
            if left <= 1 or equations.work > limit:
                return
            doubles, bits = residual()
            size = self._size_of(doubles, bits)
            stalls += 2 * size > size_before
            if size < self._slack or stalls == _MOST_STALLS:
                return

    def _size_of(self, doubles: np.ndarray, bits: int) -> Fraction:
        return Fraction(np.abs(doubles).max()) * self._true(2**bits)

    def _add(self, numbers: np.ndarray, exponent: int) -> None:
        """Add the layer whose drift, on the present scale, is that of these numbers times 2^exponent."""
        generator = self._equations.generator
        drifts = generator.product(numbers)
        unit = Fraction(2) ** (exponent - self._shift)
        if exponent < 0:
            self._scaled = (self._scaled << -exponent) + drifts
            self._shift -= exponent
        else:
            self._scaled = self._scaled + (drifts << exponent)
        self.layers.append(Layer(numbers, unit * generator.denominator))
        self._slack += generator.error * generator.most_links * 2 ** (generator.bits + VECTOR_BITS + 1) * unit
        self._brackets = None

    def _true(self, scaled: int) -> Fraction:
        return Fraction(scaled, 2**self._shift)
