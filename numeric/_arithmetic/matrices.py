"""Small dense matrices of fractions or of balls, on FLINT, with their true zeros kept exact."""

import functools
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

import flint
import numpy as np

from .interface import Undecided
from .values import Operand

FlintMatrix: TypeAlias = flint.fmpq_mat | flint.arb_mat

_MOST_DOUBLINGS = 400  # enough for a load within 1e-100 of 1
_LEAST_BITS_OF_A_REST = 16


def matrix_of(rows: Sequence[Sequence[Operand]]) -> FlintMatrix:
    """Return the matrix of these fractions; or of balls, if any entry is one."""
    has_a_ball = any(isinstance(entry, flint.arb) for row in rows for entry in row)
    return (flint.arb_mat if has_a_ball else flint.fmpq_mat)([list(row) for row in rows])


def identity_like(matrix: FlintMatrix) -> FlintMatrix:
    return type(matrix)(np.eye(matrix.nrows(), dtype=int).tolist())


def pattern_of(matrix: FlintMatrix) -> np.ndarray:
    """Return whether each entry is anything but exactly 0."""
    return np.array([[not entry == 0 for entry in row] for row in matrix.tolist()])  # noqa: SIM201  (balls)


def closure_of(pattern: np.ndarray) -> np.ndarray:
    """Return whether a path of the pattern's entries, perhaps of none, leads from each row to each column."""
    leads = (pattern | np.eye(len(pattern), dtype=bool)).astype(float)
    while ((wider := (leads @ leads > 0).astype(float)) != leads).any():
        leads = wider
    return leads > 0


def paths_of(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return where the product of two matrices with these patterns, and no negative entry, is not 0."""
    return first.astype(float) @ second.astype(float) > 0


def inverse_of(matrix: FlintMatrix) -> FlintMatrix:
    """Return the inverse of an M-matrix, which is 0 just where no path of its entries leads."""
    if isinstance(matrix, flint.fmpq_mat):
        return matrix.inv()
    try:
        inverse = matrix.inv()
    except ZeroDivisionError:
        raise Undecided from None
    for row, column in np.argwhere(~closure_of(pattern_of(matrix))).tolist():
        inverse[row, column] = 0
    return inverse


def logarithmic_reduction(
    up: FlintMatrix, local: FlintMatrix, down: FlintMatrix, rising: Sequence[int] = ()
) -> flint.arb_mat:
    """Return balls around G, the least solution of D + L G + A G² = 0. The rows of A + L + D sum to at most 0.

    This is the logarithmic reduction of Latouche and Ramaswami (1993). After m steps G = X + T H, where T has the
    chances of climbing 2^m levels first, and H = G^(2^m) those of coming back from there. The rows of H sum to at most
    1, so each entry of G lies between that of X, and that plus the row sum of T. That tends to 0 unless the level
    drifts upwards in some closed set of phases, which must then be named as `rising`.

    There H tends to 0 instead. It is the least solution of H = F + U H², where F and U have the chances of falling and
    of rising 2^m levels first. If the rows of F sum to at most ε ≤ 1/4, then by induction those of H sum to at most 2ε.

    Without any drift T only halves in a step, while the balls grow. So it also ends where T has few bits left.
    """
    is_possible = possible_passages(*map(pattern_of, (up, local, down)))
    stay = inverse_of(-flint.arb_mat(local))
    rise, fall = stay * flint.arb_mat(up), stay * flint.arb_mat(down)
    passed, pending = fall, rise
    identity, ones = identity_like(stay), flint.arb_mat([[1]] * stay.nrows())
    for _ in range(_MOST_DOUBLINGS + flint.ctx.prec):
        rests = (pending * _most_returns(fall, ones, rising)).entries()
        showing = [rest for rest in rests if not rest.abs_upper() < flint.arb((1, -flint.ctx.prec))]
        if not showing or any(rest.rel_accuracy_bits() < _LEAST_BITS_OF_A_REST for rest in showing):
            rows = zip(passed.tolist(), rests, is_possible, strict=True)
            return flint.arb_mat(
                [
                    [entry + flint.arb(0, rest.abs_upper()) if can else 0 for entry, can in zip(row, cans, strict=True)]
                    for row, rest, cans in rows
                ]
            )
        returns = inverse_of(identity - rise * fall - fall * rise)
        rise, fall = returns * (rise * rise), returns * (fall * fall)
        passed, pending = passed + pending * fall, pending * rise
    raise Undecided


def _most_returns(fall: flint.arb_mat, ones: flint.arb_mat, rising: Sequence[int]) -> flint.arb_mat:
    """Return a column with a bound on each row sum of H."""
    if not rising:
        return ones
    falls = fall * ones
    most = functools.reduce(flint.arb.max, (falls[phase, 0].abs_upper() for phase in rising))
    bounds = flint.arb_mat(ones)
    if 4 * most < 1:
        for phase in rising:
            bounds[phase, 0] = 2 * most
    return bounds


def possible_passages(up: np.ndarray, local: np.ndarray, down: np.ndarray) -> np.ndarray:
    """Return where G is not 0: the least solution of its equation in truth values."""
    up, local, passages = (block.astype(float) for block in (up, local, down))
    while ((wider := (down + local @ passages + up @ passages @ passages > 0).astype(float)) != passages).any():
        passages = wider
    return passages > 0


def irrational_factor(up: flint.fmpq_mat, local: flint.fmpq_mat, down: flint.fmpq_mat) -> flint.fmpz_poly | None:
    """Return a factor of det(D + L z + A z²) with roots on both sides of the unit circle. G is rational without one."""
    z = flint.fmpq_poly([0, 1])
    determinant, basis = flint.fmpq_poly([]), flint.fmpq_poly([1])
    for point in range(2 * up.nrows() + 1):  # Newton's interpolation
        determinant += basis * (((down + local * point + up * point**2).det() - determinant(point)) / basis(point))
        basis *= z - point
    for factor, _ in determinant.numer().factor()[1]:
        sizes = [abs(root) for root, _ in factor.complex_roots()]
        if any(size < 1 for size in sizes) and any(size > 1 for size in sizes):
            return factor
    return None


def simplest_within(balls: flint.arb_mat, bits: int) -> flint.fmpq_mat:
    """Return the fractions nearest to the midpoints whose denominators have at most so many bits."""

    def nearest(ball: flint.arb) -> flint.fmpq:
        mantissa, exponent = ball.mid().man_exp()
        fraction = (int(mantissa) * Fraction(2) ** int(exponent)).limit_denominator(2**bits)
        return flint.fmpq(fraction.numerator, fraction.denominator)

    return flint.fmpq_mat([list(map(nearest, row)) for row in balls.tolist()])


def power_of(matrix: FlintMatrix, exponent: int) -> FlintMatrix:
    """Return a power of any size, by squaring."""
    power = identity_like(matrix)
    for bit in f"{exponent:b}":
        power = power * power * matrix if bit == "1" else power * power
    return power
