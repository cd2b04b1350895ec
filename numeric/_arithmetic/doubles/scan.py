"""The recurrence x_k = gain_k x_{k−1} + offset_k for positive gains, vectorised and with no limit on range.

With P_k the product of the gains so far, x_k = P_k (x_0 + Σ offset_i / P_i): one running product and one
running sum. Both keep their exponents apart, since P can fall to 1e-60000 and climb back.
"""

import numpy as np

from numeric._arithmetic.method_thresholds import thresholds

from .float_ball import ROUNDING, ZERO_EXPONENT, FloatBall, shifted

# An estimate, not a bound: the errors that build up along a scan are common to the F and the T of a passage.
_ERROR = 32 * ROUNDING

Split = tuple[np.ndarray, np.ndarray]  # mantissas and exponents


def running_product(gains: FloatBall, steps: int) -> Split:
    """For up to 2^17 steps. A first gain of 0, as at the end of a chain, goes with x_0 = 0 and counts as 1."""
    block = thresholds().scan_block
    blocks, exponent = np.ones((-(-steps // block), block)), np.empty(steps, dtype=np.int64)
    blocks.reshape(-1)[:steps], shift = np.frexp(gains.middle)
    exponent[:] = gains.exponent + shift
    if blocks[0, 0] == 0:
        blocks[0, 0], exponent[0] = 1, 0
    np.cumprod(blocks, axis=1, out=blocks)
    ends, end_shifts = np.frexp(blocks[:-1, -1])
    blocks[1:] *= np.cumprod(ends)[:, None]
    mantissa, shift = np.frexp(blocks.reshape(-1)[:steps])
    exponent[block::block] += end_shifts
    return mantissa, np.cumsum(exponent) + shift


def affine_scan(start: FloatBall, product: Split, offsets: FloatBall) -> FloatBall:
    start = start.without_drift()
    if not (offsets.middle.any() or offsets.radius.any()) and _cannot_cancel(start, offsets):
        middle = start.middle * product[0]
        return FloatBall(middle, 2 * _ERROR * np.abs(middle), start.exponent + product[1], 1)
    terms, exponents = offsets.middle / product[0], offsets.exponent - product[1]
    sums, scale = _running_sum(start.middle, start.exponent, terms, exponents)
    if _cannot_cancel(start, offsets):
        middle, shift = np.frexp(sums * product[0])
        exponent = scale + product[1] + shift
        if not middle.all():
            exponent[middle == 0] = ZERO_EXPONENT
        return FloatBall(middle, 2 * _ERROR * np.abs(middle), exponent)
    # The error then goes with the same sum over the terms' sizes.
    errors = (_ERROR * np.abs(offsets.middle) + offsets.radius) / product[0]
    radii, _ = _running_sum(start.radius, start.exponent, errors, exponents)
    return FloatBall.normalised(sums * product[0], radii * product[0], scale + product[1])


def _cannot_cancel(start: FloatBall, offsets: FloatBall) -> bool:
    """Whether all terms have one sign, and none is already in doubt."""
    for sign in (1, -1):
        if (
            start.radius <= sign * 4 * _ERROR * start.middle
            and (offsets.radius <= sign * 2 * _ERROR * offsets.middle).all()
        ):
            return True
    return False


def _running_sum(first: np.ndarray, first_exponent: np.ndarray, terms: np.ndarray, exponents: np.ndarray) -> Split:
    """Piece by piece, each on the scale of its largest term."""
    largest = np.maximum(np.maximum.accumulate(exponents), first_exponent)
    sums, scale = np.empty(len(terms)), np.empty(len(terms), dtype=np.int64)
    start, carried, carried_scale = 0, first, first_exponent
    while start < len(terms):
        stop = int(np.searchsorted(largest, largest[start] + thresholds().scan_span))
        top = scale[start:stop] = largest[stop - 1]
        piece = shifted(terms[start:stop], exponents[start:stop] - top)
        piece[0] += shifted(carried, carried_scale - top)
        np.cumsum(piece, out=sums[start:stop])
        start, carried, carried_scale = stop, sums[stop - 1], top
    return sums, scale
