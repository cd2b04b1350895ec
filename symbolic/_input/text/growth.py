"""Limits on the work that a short text can ask for. SymPy does it at once, so it is judged beforehand."""

import math
from collections.abc import Sequence

import sympy

from symbolic._input.values import MAX_EXPONENT

from .tokens import Mistake

MAX_BITS = 100_000  # of all the numbers in one text
_MAX_CASES = 64  # that the comparisons of sums of cases tell apart
_MAX_PAIRS = 600  # of operands of min and max, which SymPy compares
_FEW_CASES = 4
_MAX_TERMS = 500  # of a remainder's operands, which SymPy multiplies out
_MAX_CALLS = 6  # within one number, whose sign SymPy takes at each of them
_MAX_BITS_UNDER_A_ROOT = 500  # SymPy looks for the factors of such a number
_MAX_BITS_IN_A_ROOT = 1_000_000
_FAST_GROWING = (sympy.exp, sympy.sinh, sympy.cosh, sympy.gamma, sympy.factorial, sympy.erfc)
_LARGE = 10**18
_TOO_LARGE = "its numbers are too large: change the units"


class Budget:
    """What a text has asked for so far. A sum or a product has no more bits than its parts have together."""

    def __init__(self) -> None:
        self._bits = 0.0
        self._cases = 0
        self._pairs = 0

    def spend(self, bits: float) -> None:
        self._bits += bits
        if self._bits > MAX_BITS:
            raise Mistake(_TOO_LARGE)

    def admit_comparison(self, left: sympy.Expr, right: sympy.Expr) -> None:
        """Refuse too many cases. SymPy goes through every combination of those in a comparison."""
        cases = _cases_in(left) * _cases_in(right)
        self._cases += cases if cases > _FEW_CASES else 0
        if self._cases > _MAX_CASES:
            raise Mistake(f"its comparisons tell over {_MAX_CASES} cases apart: keep the count in a variable")

    def admit_power(self, base: sympy.Expr, exponent: sympy.Expr) -> None:
        """Refuse a power that is too large, also as the last storey of a tower."""
        size = max(map(_size, (exponent, *exponent.as_coeff_Add()[:1], *exponent.as_coeff_Mul()[:1])))
        inner = max((_size(factor.as_base_exp()[1]) for factor in sympy.Mul.make_args(base)), default=1)
        if size * max(inner, 1) > MAX_EXPONENT:
            raise Mistake(f"a power may be {MAX_EXPONENT:,} at most")
        bits = sum(map(bits_of, base.atoms(sympy.Rational))) + 2 * base.is_number * (not base.is_Rational)
        self.spend(bits * size)
        is_a_root = exponent.is_Rational and not exponent.is_Integer
        if is_a_root and (bits > _MAX_BITS_UNDER_A_ROOT or bits * min(exponent.q, 10**9) > _MAX_BITS_IN_A_ROOT):
            raise Mistake("a root of a number has too many digits: round it")

    def admit_call(self, function: object, arguments: Sequence[sympy.Expr]) -> None:
        """Refuse a function's value that is too large."""
        if any(argument.is_number and len(argument.atoms(sympy.Function)) > _MAX_CALLS for argument in arguments):
            raise Mistake("it is nested too deeply")
        if function is sympy.Mod and max(map(_terms_in, arguments)) > _MAX_TERMS:
            raise Mistake("a remainder is taken of too long a product")
        if function in (sympy.floor, sympy.ceiling, sympy.frac, sympy.Mod, sympy.sin, sympy.cos, sympy.tan):
            if not all(argument.is_Rational or _size(argument) < _LARGE for argument in arguments):
                raise Mistake(_TOO_LARGE)
        elif function in (sympy.Min, sympy.Max):
            self._pairs += math.comb(sum(map(_operands_in, arguments)), 2)
            if self._pairs > _MAX_PAIRS:
                raise Mistake("its min and max compare too many values")
        elif function is sympy.sqrt:
            self.admit_power(arguments[0], sympy.S.Half)
        elif function is sympy.binomial or function in _FAST_GROWING:
            size = _size(arguments[-1])
            if size > MAX_EXPONENT:
                raise Mistake(_TOO_LARGE)
            each_factor = sum(map(bits_of, arguments[0].atoms(sympy.Rational)))
            self.spend(size * (2 if function is sympy.exp else max(each_factor, 2)))
        if function is sympy.exp:  # SymPy writes exp(n log x) as a power of x
            for term in sympy.Add.make_args(arguments[0]):
                for logarithm in term.atoms(sympy.log):
                    self.admit_power(logarithm.args[0], term.as_coeff_Mul()[0])


def bits_of(number: sympy.Rational) -> float:
    return math.log2(max(abs(number.p), 1)) + math.log2(number.q)


def _cases_in(expression: sympy.Basic) -> int:
    """Return about how many cases SymPy goes through, where this stands in a condition."""
    if isinstance(expression, sympy.Piecewise):
        return sum(_cases_in(value) + len(when.atoms(sympy.Rel)) // 2 for value, when in expression.args)
    return math.prod(map(_cases_in, expression.args))


def _terms_in(value: sympy.Expr) -> int:
    """Return about how many terms it has when it is multiplied out."""
    if value.is_Add or value.is_Mul:
        return (sum if value.is_Add else math.prod)([_terms_in(part) for part in value.args])
    if value.is_Pow and value.exp.is_Integer:
        return min(math.comb(_terms_in(value.base) + abs(value.exp.p) - 1, abs(value.exp.p)), _LARGE)
    return max(map(_terms_in, value.args), default=1)


def _operands_in(value: sympy.Expr) -> int:
    return sum(map(_operands_in, value.args)) if isinstance(value, sympy.Min | sympy.Max) else 1


def _size(value: sympy.Expr) -> float:
    """Return the absolute value of a number, and 0 for anything else."""
    if not value.is_number:
        return 0
    size = abs(value if value.is_Rational else value.evalf(5))
    return float(min(size, _LARGE)) if size.is_comparable else 0
