"""The best mixture of a few points, by the dual simplex method in fractions (Lemke 1954).

Each point has a gain, and a *room* under each limit. The program is

    maximise Σ θ gain,  where Σ θ room ≥ 0 for each limit, Σ θ = 1 and θ ≥ 0.

The method starts from the point with the highest gain, and meets the limits that it breaks one by one. It takes the
first variable wherever it has a choice, so it cannot go round in a circle (Bland 1977).

Every limit is eased by an infinitesimal. So where several sets of multipliers are right, it ends with those of the
least sum, and a limit that the others imply has the multiplier 0.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import flint


class Basis(NamedTuple):
    """The end of the method. No point has more than `ceiling` of its gain plus its rooms times their `multipliers`.

    If no mixture keeps the limits, the same holds without the gain, and the ceiling is negative.

    Attributes:
        shares: Each basic point's place, with its θ.
        binding: The limits that the shares meet exactly. They are one fewer than the basic points.
    """

    is_feasible: bool
    shares: dict[int, Fraction]
    binding: list[int]
    multipliers: list[Fraction]
    ceiling: Fraction


def best_basis(points: Sequence[Sequence[Fraction]]) -> Basis:
    """Return the optimal basis, or one that shows that there is none. Each point is its gain, and then its rooms."""
    count, height = len(points), len(points[0])
    # The variables are the shares, and then each limit's unused room. The first row adds up the shares.
    columns = [[flint.fmpq(1), *(-_fmpq(room) for room in rooms)] for _, *rooms in points]
    columns += [[flint.fmpq(row == limit) for row in range(height)] for limit in range(1, height)]
    gains = [_fmpq(gain) for gain, *_ in points] + [flint.fmpq(0)] * (height - 1)
    matrix = flint.fmpq_mat(columns).transpose()
    basic = [max(range(count), key=gains.__getitem__), *range(count, len(columns))]

    while True:
        inverse = flint.fmpq_mat([columns[variable] for variable in basic]).transpose().inv()
        rows = inverse.tolist()
        duals = flint.fmpq_mat([[gains[variable] for variable in basic]]) * inverse
        negative = [place for place, row in enumerate(rows) if _is_negative(row)]
        if not negative:
            return _basis(True, basic, rows, duals.entries(), count)

        leaving = min(negative, key=basic.__getitem__)
        pivots = (flint.fmpq_mat([rows[leaving]]) * matrix).entries()
        losses = [price - gain for price, gain in zip((duals * matrix).entries(), gains, strict=True)]
        ratios = {variable: losses[variable] / -pivot for variable, pivot in enumerate(pivots) if pivot < 0}
        if not ratios:
            return _basis(False, basic, rows, rows[leaving], count)
        basic[leaving] = min(ratios, key=ratios.__getitem__)


def independent_rows(rows: Sequence[Sequence[Fraction]]) -> list[int]:
    """Return the places of the rows that are no combination of earlier ones."""
    return list(reduced_rows(list(zip(*rows, strict=True))))


def reduced_rows(rows: Sequence[Sequence[Fraction]]) -> dict[int, list[Fraction]]:
    """Return the rows of the reduced echelon form, by the columns of their pivots."""
    reduced, rank = flint.fmpq_mat([list(map(_fmpq, row)) for row in rows]).rref()
    pivots = (next(place for place, entry in enumerate(row) if entry) for row in reduced.tolist()[:rank])
    return {pivot: list(map(_fraction, row)) for pivot, row in zip(pivots, reduced.tolist(), strict=False)}


def _is_negative(row: list[flint.fmpq]) -> bool:
    """A basic variable is the first entry of its row of the inverse, plus the others times the infinitesimals."""
    value, *by_limit = row
    return next(term for term in (value, sum(by_limit), *by_limit) if term) < 0


def _basis(
    is_feasible: bool, basic: list[int], rows: list[list[flint.fmpq]], duals: list[flint.fmpq], count: int
) -> Basis:
    shares = {variable: _fraction(row[0]) for variable, row in zip(basic, rows, strict=True) if variable < count}
    binding = [limit for limit in range(len(basic) - 1) if count + limit not in basic]
    ceiling, *multipliers = map(_fraction, duals)
    return Basis(is_feasible, dict(sorted(shares.items())), binding, multipliers, ceiling)


def _fmpq(value: Fraction) -> flint.fmpq:
    return flint.fmpq(value.numerator, value.denominator)


def _fraction(value: flint.fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))
