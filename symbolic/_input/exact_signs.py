"""The sign of a real number that is written in SymPy, such as (√2 + 1)² − 3 − 2√2.

SymPy's own comparisons guess where digits run out. Here a sign comes from digits that stay as more are taken, a zero
from algebra, and anything else is refused.
"""

import contextlib
import functools

import sympy
from sympy.core.evalf import PrecisionExhausted
from sympy.polys.polyerrors import NotAlgebraic

from .errors import InputError
from .values import MAX_EXPONENT, quote

_FEW_WORKING_DIGITS = 150
_MOST_WORKING_DIGITS = 3 * MAX_EXPONENT
_DIGITS_THAT_MUST_STAY = 10


@functools.lru_cache(maxsize=4096)
def sign_of_number(number: sympy.Expr) -> int:
    """Return 1, 0 or −1."""
    if number.is_Rational:
        return (number.p > 0) - (number.p < 0)
    if number in (sympy.oo, -sympy.oo):
        return 1 if number is sympy.oo else -1
    if number.has(sympy.zoo, sympy.nan):
        raise InputError("a condition or a minimum divides by zero at these values")

    sign = _sign_by_digits(number, _FEW_WORKING_DIGITS)
    if sign is None and _is_proved_zero(number):
        return 0
    if sign is None:
        sign = _sign_by_digits(number, _MOST_WORKING_DIGITS)
    if sign is None:
        raise InputError(f"cannot tell whether {quote(number)} is 0: write it in a simpler form")
    return sign


def floor_of_number(number: sympy.Expr) -> sympy.Integer:
    """Return the greatest whole number that is not above it."""
    if number.is_Rational or sign_of_number(number) == 0:
        return sympy.Integer(number.p // number.q if number.is_Rational else 0)
    whole_digits = len(str(int(abs(number.evalf(15, maxn=_MOST_WORKING_DIGITS)))))
    nearest = sympy.Integer(int(number.evalf(whole_digits + 15, maxn=_MOST_WORKING_DIGITS).round()))
    return nearest if sign_of_number(number - nearest) >= 0 else nearest - 1


def _sign_by_digits(number: sympy.Expr, working_digits: int) -> int | None:
    """SymPy does not track the error through every function, so two precisions must agree."""
    try:
        coarse, fine = (number.evalf(digits, maxn=working_digits, strict=True) for digits in (20, 60))
    except PrecisionExhausted:
        return None
    if not fine.is_Number:
        raise InputError(f"{quote(number)} is no real number, and has no sign")
    if fine == 0 or abs(coarse - fine) * 10**_DIGITS_THAT_MUST_STAY > abs(fine):
        return None
    return 1 if fine > 0 else -1


def _is_proved_zero(number: sympy.Expr) -> bool:
    above, _ = number.doit().as_numer_denom()
    expanded = _with_prime_logarithms(above).expand()
    if expanded == 0:
        return True
    if expanded.is_algebraic:
        with contextlib.suppress(NotAlgebraic, NotImplementedError):
            return bool(sympy.minimal_polynomial(expanded).is_Symbol)
    return bool(sympy.simplify(number) == 0)


def _with_prime_logarithms(number: sympy.Expr) -> sympy.Expr:
    """Return the number with log 12 as 2 log 2 + log 3, so that equal logarithms cancel."""
    largest_trial_factor = 10**5
    sums = {}
    for call in number.atoms(sympy.log):
        inside = call.args[0]
        if inside.is_Rational and inside > 0:
            factors = sympy.factorrat(inside, limit=largest_trial_factor)
            sums[call] = sympy.Add(*(power * sympy.log(factor) for factor, power in factors.items()))
    return number.xreplace(sums)
