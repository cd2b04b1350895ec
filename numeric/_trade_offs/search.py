"""The global minimum of a function of some means.

The means of all policies, with lots or without, lie in the outer polyhedron of a `Sandwich`. The function's shape
says where on that it can be least. If it is nowhere below the best corner so far, that corner is the optimum.
Otherwise the search probes towards the lowest point. So it looks only at that part of the frontier which might win.
"""

import contextlib
import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import flint
import sympy
from flint import fmpq

from numeric._arithmetic import Arithmetic, Balls, Exact, Irrational, bits_for, value_of
from numeric._means import Corner, Objective, is_linear
from symbolic._formula import DividesByZero
from symbolic._input import InputError

from .cone import Point, moved
from .points import as_fmpq, least_gain, rounded
from .sandwich import Sandwich, TooFarOut
from .shape import Condition, Shape, ShapeProver

_BITS_OF_A_GRADIENT = 24
_SPARE_BITS = 256
_LEAST_GAIN_OF_LOTS = fmpq(1, 10**12)  # their best may be irrational, and is only named in a refusal


class _Low(NamedTuple):
    """A point of the outer polyhedron with its value. One that breaks a condition has none, and counts as lowest."""

    point: Point
    value: fmpq = fmpq(0)
    broken: Condition | None = None

    def rank(self) -> tuple[bool, fmpq]:
        return self.broken is None, self.value


class ObjectiveSearch:
    """It minimises `function`, which is least where the objective is best. The sandwich has a corner already."""

    def __init__(
        self, objective: Objective, function: sympy.Expr, sandwich: Sandwich, arithmetic: Arithmetic, level: str
    ) -> None:
        """`level` names the unbounded variable, if there is one."""
        self._objective = objective
        self._symbols = objective.symbols
        self._function = function
        self._sandwich = sandwich
        self._arithmetic = arithmetic
        self._level = level
        self._fractions = Exact("exact")
        self._low_at = functools.cache(self._find_the_low_at)
        self._value_of = functools.cache(self._find_the_value_of)

    def optimum(self) -> Corner:
        """Return a corner that no policy beats, or refuse the objective."""
        start = self._sandwich.points[self._after_a_step_downhill()]
        if any(self._limit(self._function, start, ray) == -sympy.oo for ray in self._sandwich.rays):
            raise self._needs_a_bound()
        in_the_hull: set[Point] = set()
        with_lots: _Low | None = None
        while True:
            target = self._just_below(self._value_of(self._best()))
            if with_lots is not None:
                target = min(target, with_lots.value - abs(with_lots.value) * _LEAST_GAIN_OF_LOTS)
            lows = (low for low in self._lows(target) if low.point not in in_the_hull)
            lowest = min(lows, key=_Low.rank, default=None)
            if lowest is None:
                break
            if not self._probe_towards(lowest):
                in_the_hull.add(lowest.point)
                if self._shape.quotient is not None and lowest.broken is None:
                    with_lots = lowest

        self._require_no_fall_along_the_rays()
        if with_lots is not None and with_lots.value < self._just_below(self._value_of(self._best())):
            raise self._needs_lots(with_lots.point)
        return self._after_a_step_downhill()

    @functools.cached_property
    def _shape(self) -> Shape:
        shape = ShapeProver(self._symbols, self._sign_of).shape(self._function)
        if shape is None:
            raise InputError(
                f"the best policy to {self._objective} may draw lots, and no global optimum can be proved: "
                "take a product to minimize, a ratio, or a mean less a variance; or see the frontier"
            )
        return shape

    def _best(self) -> Corner:
        return min(self._sandwich.points, key=self._value_of)

    def _just_below(self, value: fmpq) -> fmpq:
        return value - abs(value) * least_gain(self._arithmetic)

    def _after_a_step_downhill(self) -> Corner:
        """Return the optimum of the tangent at the best corner, unless that is worse.

        It has the right choices even in states that are too improbable to show in the value.
        """
        best = self._best()
        with contextlib.suppress(DividesByZero):
            downhill = self._gradient(-self._function, self._sandwich.points[best])
            if all(downhill) and self._sandwich.can_probe(downhill):
                corner = self._sandwich.probe(rounded(downhill, _BITS_OF_A_GRADIENT))
                return corner if self._just_below(self._value_of(corner)) <= self._value_of(best) else best
        return best

    def _probe_towards(self, low: _Low) -> bool:
        hint = None
        if low.broken is not None and is_linear(low.broken.function, self._symbols):
            hint = self._gradient(-low.broken.function, low.point)
        try:
            return self._sandwich.probe_towards(low.point, self._best(), hint)
        except TooFarOut:
            raise self._needs_a_bound() from None

    def _lows(self, target: fmpq) -> Iterator[_Low]:
        """Yield points of the outer polyhedron below a target, if it has any."""
        at_vertices = list(map(self._low_at, self._sandwich.vertices()))
        yield from (low for low in at_vertices if low.broken is not None or low.value < target)
        if self._shape.quotient is None or any(low.broken is not None for low in at_vertices):
            return
        for start, end in self._sandwich.edges():
            along = moved(end, start, fmpq(-1))
            lines = [flint.fmpq_poly([here, way]) for here, way in zip(start, along, strict=True)]
            numerator, denominator = (_polynomial_at(terms, lines) for terms in self._terms)
            gap = numerator - denominator * target
            for step in self._turning_points(gap):
                if 0 < step < 1 and gap(step) < 0:
                    yield _Low(moved(start, along, step), numerator(step) / denominator(step))

    def _turning_points(self, polynomial: flint.fmpq_poly) -> list[fmpq]:
        slope = polynomial.derivative()
        if slope.degree() <= 1:
            return [-slope[0] / slope[1]] if slope.degree() == 1 else []
        with self._balls.active():
            return [as_fmpq(self._balls.approximately(root.real)) for root, _ in slope.complex_roots()]

    @functools.cached_property
    def _terms(self) -> list[dict[tuple[int, ...], fmpq]]:
        """The coefficients of the numerator and of the denominator, by their exponents."""
        assert self._shape.quotient is not None
        origin = (fmpq(0),) * len(self._symbols)
        return [
            {powers: self._at(coefficient, origin) for powers, coefficient in polynomial.terms()}
            for polynomial in self._shape.quotient
        ]

    def _find_the_low_at(self, point: Point) -> _Low:
        for condition in self._shape.conditions:
            value = self._at(condition.function, point)
            if value < 0 or (condition.is_strict and value == 0):
                return _Low(point, broken=condition)
        return _Low(point, self._at(self._function, point))

    def _find_the_value_of(self, corner: Corner) -> fmpq:
        """A corner that breaks a condition ends the search."""
        for condition in self._shape.conditions:
            if self._sign_at(condition.function, corner) < condition.is_strict:
                raise InputError(f"{self._objective.text} {condition.failure}: {self._breach(condition, corner)}")
        return self._at(self._function, self._sandwich.points[corner])

    def _sign_of(self, function: sympy.Expr) -> int:
        """Return a sign that a function has under some policy. Where it has been 0 so far, look to both sides."""
        sandwich = self._sandwich
        for side in (1, -1, 0):
            signs = [self._sign_at(function, corner) for corner in sandwich.points]
            if any(signs):
                return next(filter(None, signs))
            direction = self._gradient(side * function, next(iter(sandwich.points.values())))
            if any(direction) and sandwich.can_probe(direction):
                sandwich.probe(direction)
        return 1

    def _sign_at(self, function: sympy.Expr, corner: Corner) -> int:
        arithmetic = self._arithmetic
        means = dict(zip(self._symbols, corner.means(arithmetic), strict=True))
        return arithmetic.sign(arithmetic.number(0) + value_of(function, arithmetic, means))

    def _require_no_fall_along_the_rays(self) -> None:
        """The vertices and the edges speak for the whole polyhedron only if going further out is never better."""
        best = self._sandwich.points[self._best()]
        target = self._just_below(self._value_of(self._best()))
        for ray in self._sandwich.rays:
            keeps_the_conditions = all(self._limit(each.function, best, ray) >= 0 for each in self._shape.conditions)
            if not (keeps_the_conditions and self._stays_above(target, best, ray)):
                raise self._needs_a_bound()

    def _stays_above(self, target: fmpq, best: Point, ray: Point) -> bool:
        if self._shape.quotient is not None:
            numerator, denominator = self._shape.quotient
            if numerator.total_degree() <= 2 and denominator.total_degree() <= 1:
                gap = numerator.as_expr() - _as_rational(target) * denominator.as_expr()
                vertices = self._sandwich.vertices()
                slope = self._slope(gap, ray)  # which is linear
                is_rising = all(self._slope(slope, other) >= 0 for other in self._sandwich.rays)
                return is_rising and all(self._at(slope, vertex) >= 0 for vertex in vertices)
            if self._slope(denominator.as_expr(), ray) != 0:
                return False
        return bool(self._limit(self._function, best, ray) >= _as_rational(target))

    def _slope(self, function: sympy.Expr, ray: Point) -> sympy.Expr:
        terms = (_as_rational(way) * function.diff(symbol) for symbol, way in zip(self._symbols, ray, strict=True))
        return sympy.expand(sympy.Add(*terms))

    def _limit(self, function: sympy.Expr, start: Point, ray: Point) -> sympy.Expr:
        """Return the limit along a ray, or −∞ if it has no real one."""
        far = sympy.Dummy("far", positive=True)
        line = (_as_rational(here) + _as_rational(way) * far for here, way in zip(start, ray, strict=True))
        limit = sympy.limit(function.xreplace(dict(zip(self._symbols, line, strict=True))), far, sympy.oo)
        return limit if limit.is_extended_real and limit.is_number else -sympy.oo

    def _gradient(self, function: sympy.Expr, point: Point) -> Point:
        real = {symbol: sympy.Dummy(real=True) for symbol in self._symbols}  # so that |x| has a derivative
        back = {dummy: symbol for symbol, dummy in real.items()}
        slopes = (function.xreplace(real).diff(dummy).xreplace(back) for dummy in real.values())
        return tuple(self._at(slope, point) for slope in slopes)

    def _at(self, function: sympy.Expr, point: Point) -> fmpq:
        """Return a function's value at a point. An irrational one has far more digits than the point."""
        has_a_root = not all(power.exp.is_integer for power in function.atoms(sympy.Pow))
        if isinstance(self._arithmetic, Exact) or not has_a_root:  # SymPy is slow to try a root of a long fraction
            with contextlib.suppress(Irrational):
                return fmpq(0) + value_of(function, self._fractions, dict(zip(self._symbols, point, strict=True)))
        with self._balls.active():
            value = flint.arb(
                value_of(function, self._balls, dict(zip(self._symbols, map(flint.arb, point), strict=True)))
            )
            if not value.is_finite():
                raise DividesByZero
            return as_fmpq(self._balls.approximately(value))

    @functools.cached_property
    def _balls(self) -> Balls:
        digits = self._arithmetic.digits
        return Balls("float", _SPARE_BITS + (0 if digits == "exact" else 2 * bits_for(digits)))

    def _breach(self, condition: Condition, corner: Corner) -> str:
        """Return the words for a policy that breaks a condition."""
        point = self._sandwich.points[corner]
        named = [
            (symbol, mean) for symbol, mean in zip(self._symbols, point, strict=True) if condition.function.has(symbol)
        ]
        return f"one policy has {_in_words(named)}"

    def _needs_lots(self, point: Point) -> InputError:
        return InputError(
            f"no plain policy can {self._objective}: the best draws lots, with about "
            f"{_in_words(list(zip(self._symbols, point, strict=True)), 4)}; to come near it, put a limit on one mean"
        )

    def _needs_a_bound(self) -> InputError:
        return InputError(
            f"to {self._objective}, it may pay to let {self._level} grow ever larger, "
            f"so no policy is proved best: give {self._level} a bound"
        )


def _polynomial_at(terms: dict[tuple[int, ...], fmpq], lines: list[flint.fmpq_poly]) -> flint.fmpq_poly:
    monomials = (
        math.prod(line**power for line, power in zip(lines, powers, strict=True)) * coefficient
        for powers, coefficient in terms.items()
    )
    return sum(monomials, flint.fmpq_poly([]))


def _as_rational(value: fmpq) -> sympy.Rational:
    return sympy.Rational(int(value.p), int(value.q))


def _in_words(means: list[tuple[sympy.Symbol, fmpq]], digits: int = 6) -> str:
    return " and ".join(f"{symbol} = {float(mean):.{digits}g}" for symbol, mean in means)
