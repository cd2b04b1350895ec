"""A bound on what a mean can gain from the paths that have left a cut, by a Lyapunov function.

Take V(k) = (k − lowest + a)^d. If the generator has Q V ≤ c V everywhere, the mean of V grows by at most exp(c t), and
the chain does not explode. So a measure with |f| ≤ C V has a mean of at most C V(top) exp(c t) after such a path has
left. The shift a is so large that c t ≤ 1 within the cut. In the tail, Q V and f are ratios of polynomials, and
are compared with V coefficient by coefficient.
"""

import functools
import math
from collections.abc import Iterable
from fractions import Fraction

import flint
import sympy

from numeric._arithmetic import Doubles, as_double, as_rational, numbers_of
from symbolic._input import InputError, read_value
from symbolic._mdp import ExactVector, PhaseRow, Unbounded

from .escape import log2_of

_SPARE_BITS = 2  # one for the mean in the cut chain itself, and one for the rounding of this bound


def degree_of(values: Iterable[sympy.Expr], k: sympy.Symbol) -> int:
    """Return a power of k, 1 at least, that none of some ratios of polynomials outgrows."""
    ratios = (_ratio(value, k) for value in values)
    return max([1, *(above.degree() - below.degree() for above, below in ratios)])


class Growth:
    """For a model whose top group lies beyond the cut. A bound is infinite while the cut is too low to prove one."""

    def __init__(self, model: Unbounded, degree: int, time: Fraction) -> None:
        boundary, transitions = model.window, model.source.transitions
        self._k = model.tail.variable
        self._rows = model.blocks.rows
        self._time = time
        first = boundary.top - boundary.width + 1
        self._level = flint.fmpq_poly([first, 1])  # polynomials are in the height above the cut

        rises = boundary.levels[transitions.targets] - boundary.levels[transitions.sources]
        leaving = max(map(as_rational, set(transitions.by_source(transitions.rates).values().tolist())))
        shift = 2 * degree * int(rises.max(initial=1)) * math.ceil(1 + leaving * time)
        above_the_lowest = first - int(boundary.levels.min())
        self._V = flint.fmpq_poly([above_the_lowest + shift, 1]) ** degree
        self._log_least = degree * log2_of(shift)
        self._log_at_the_top = degree * log2_of(above_the_lowest + boundary.width + shift)

    @functools.cached_property
    def log_of_the_mean(self) -> float:
        """The logarithm of a bound on the mean of V, after the chain has left."""
        rate = max(map(self._rate_of_growth, self._rows), default=Fraction(0))
        exponent = math.inf if rate == math.inf else max(as_double(rate * self._time), 1)
        return self._log_at_the_top + exponent / math.log(2) + _SPARE_BITS

    def log_of_a_mean(self, in_the_cut: ExactVector, in_the_tail: Iterable[sympy.Expr]) -> float:
        """Return the logarithm of what a mean may be off by, over the chance of leaving."""
        doubles = Doubles()
        with doubles.active():
            multiple = float(doubles.magnitudes(numbers_of(in_the_cut, doubles)).max()) - self._log_least
        for value in set(in_the_tail):
            above, below = self._above_the_cut(value)
            most = max(_greatest_ratio(side * above, below * self._V) for side in (1, -1))
            multiple = max(multiple, log2_of(most) if isinstance(most, Fraction) else math.inf)
        return multiple if math.isinf(multiple) else multiple + self.log_of_the_mean

    def _rate_of_growth(self, row: PhaseRow) -> Fraction | float:
        """Return a bound on Q V / V in one phase of the tail. A jump to a fixed state only lowers that."""
        above, below = flint.fmpq_poly([]), flint.fmpq_poly([1])
        for (step, _), rate in row.rates.items():
            rate_above, rate_below = self._above_the_cut(rate)
            change = self._V(flint.fmpq_poly([step, 1])) - self._V
            above, below = above * rate_below + below * rate_above * change, below * rate_below
        below *= self._V
        if above.degree() > below.degree() and above[above.degree()] > 0:
            k = self._k
            raise InputError(
                f"{k} rises at a rate that grows faster than {k} itself, and so may reach infinity in a finite time: "
                f"give {k} a bound, or stop at a level with until"
            )
        return _greatest_ratio(above, below)

    def _above_the_cut(self, value: sympy.Expr) -> tuple[flint.fmpq_poly, flint.fmpq_poly]:
        above, below = _ratio(value, self._k)
        return above(self._level), below(self._level)


def _greatest_ratio(above: flint.fmpq_poly, below: flint.fmpq_poly) -> Fraction | float:
    """Return a bound, 0 at least, on the ratio of two polynomials wherever their variable is not negative."""
    divisors = below.coeffs()
    if min(divisors) <= 0 or any(excess > 0 for excess in above.coeffs()[len(divisors) :]):
        return math.inf
    most = max(flint.fmpq(0), *(above[power] / divisor for power, divisor in enumerate(divisors)))
    return Fraction(int(most.p), int(most.q))


@functools.lru_cache(maxsize=4096)
def _ratio(value: sympy.Expr, k: sympy.Symbol) -> tuple[flint.fmpq_poly, flint.fmpq_poly]:
    """Return the numerator and the denominator, which is positive for large k."""

    def polynomial(part: sympy.Expr) -> flint.fmpq_poly:
        terms = (as_rational(read_value("a rate", term)) for term in reversed(sympy.Poly(part, k).all_coeffs()))
        return flint.fmpq_poly([flint.fmpq(term.numerator, term.denominator) for term in terms])

    above, below = map(polynomial, value.as_numer_denom())
    return (above, below) if below[below.degree()] > 0 else (-above, -below)
