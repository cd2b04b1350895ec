"""The one reader of values. Whatever people write for a number becomes exact; text is never evaluated."""

import numbers
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, SupportsFloat, TypeAlias

import flint
import sympy
from sympy.logic.boolalg import Boolean, BooleanFunction

from .errors import InputError

MAX_WRITTEN_DIGITS = 10_000
MAX_EXPONENT = 10_000

Scalar: TypeAlias = str | SupportsFloat | sympy.Expr
"""A number as a user may give it: an int, a float, a Fraction, text such as "1/3", or a SymPy expression."""


Value: TypeAlias = Fraction | sympy.Expr
"""A rational number, or else a SymPy expression: irrational, or with symbols."""

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
UNSIGNED_DECIMAL = rf"(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][+-]?{_DIGITS})?"
_DECIMAL = rf"[+-]?{UNSIGNED_DECIMAL}"
_NUMBER = re.compile(rf"({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?")
# The minus sign and the full-width forms. Unicode's own folding would also turn 2² into 22.
AS_ASCII = {ord("−"): "-"} | {ord(letter) + 0xFEE0: letter for letter in "0123456789.+-/"}
_NOT_FINITE = re.compile(r"[+-]?(s?nan|inf|infinity|∞)", re.IGNORECASE)


def read_value(name: str, value: Any) -> Value:
    """The exact value of `value`; `name` is for the message if it has none."""
    if isinstance(value, Fraction):
        return value
    if isinstance(value, sympy.Expr) and not value.is_Matrix:
        return _read_expression(name, value)
    refuse_masked(name, value)
    if getattr(value, "shape", None) == () and not isinstance(value, numbers.Number | str | bytes):
        value = value[()]
    if isinstance(value, bool):
        raise InputError(f"{name} must be a number, not {value}")
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if hasattr(value, "_mpf_"):
        return _read_binary(name, value)
    if isinstance(value, str | Decimal | numbers.Real):
        # A float prints as the shortest decimal that gives it back: the one that was typed.
        return _read_text(name, str(value))
    raise InputError(f"{name} must be a real number, not {quote(value)}")


def is_number_text(text: str) -> bool:
    """Return whether a text is just a number or a fraction, finite or not."""
    tidy = text.strip().translate(AS_ASCII)
    return bool(_NUMBER.fullmatch(tidy) or _NOT_FINITE.fullmatch(tidy))


def infinity_in(written: Scalar) -> int:
    """Return 1 or −1 if this is an infinity of that sign, in any of the usual spellings; and else 0."""
    is_short = not isinstance(written, int | Fraction)  # a long integer has no text
    match = re.fullmatch(r"([-+−]?)(oo|inf|infinity|∞)", str(written).strip().lower()) if is_short else None
    return 0 if match is None else 1 if match[1] in "+" else -1


def read_expression(name: str, value: Scalar) -> sympy.Expr:
    return as_expression(read_value(name, value))


def indicator(value: Scalar | bool) -> Scalar:
    """1 where a SymPy condition holds, and 0 where it does not. Anything else stays as it is."""
    return sympy.Piecewise((1, value), (0, True)) if is_condition(value) else value


def is_an_indicator(value: sympy.Basic) -> bool:
    """Return whether this is 1 where a condition holds, and 0 elsewhere."""
    is_by_cases = isinstance(value, sympy.Piecewise) and value.args[-1].cond is sympy.true
    return is_by_cases and [case for case, _ in value.args] == [1, 0]


def is_condition(value: object) -> bool:
    """Return whether this is a SymPy condition. SymPy takes a bare symbol for one, and we do not."""
    return isinstance(value, Boolean) and not isinstance(value, sympy.Expr)


def in_plain_terms(name: str, expression: sympy.Basic) -> sympy.Basic:
    """Return the expression with exact numbers, comparisons for its conditions, and matrices for its arrays."""
    decimals = {
        number: as_expression(_read_text(name, _typed_decimal(number))) for number in expression.atoms(sympy.Float)
    }
    expression = expression.xreplace(decimals)
    if not expression.has(sympy.Contains, sympy.Indexed, sympy.Piecewise) and not is_condition(expression):
        return expression

    expression = expression.replace(_is_an_entry_of_an_array, lambda entry: _look_up(name, entry.base, entry.indices))
    conditions = [when for cases in expression.atoms(sympy.Piecewise) for _, when in cases.args]
    plain = {
        condition: _in_comparisons(name, condition)
        for condition in conditions + [expression] * is_condition(expression)
    }
    changed = {old: new for old, new in plain.items() if old != new}
    return in_plain_terms(name, expression.xreplace(changed)) if changed else expression


def _in_comparisons(name: str, condition: Boolean) -> Boolean:
    if condition is sympy.true or condition is sympy.false:
        return condition
    if isinstance(condition, sympy.Rel) and not any(map(is_condition, condition.args)):
        # Every symbol is finite, which SymPy does not know of a plain one, as in k < oo.
        constants = [side.as_coeff_Add()[0] if isinstance(side, sympy.Expr) else side for side in condition.args]
        return condition.func(*constants) if {sympy.oo, -sympy.oo} & set(constants) else condition
    if isinstance(condition, sympy.Contains) and hasattr(condition.args[1], "as_relational"):
        member, members = condition.args
        return _in_comparisons(name, members.as_relational(member))
    if isinstance(condition, sympy.And | sympy.Or | sympy.Not):
        return condition.func(*(_in_comparisons(name, part) for part in condition.args))
    if isinstance(condition, BooleanFunction):
        return _in_comparisons(name, condition.to_nnf(simplify=False))
    raise InputError(
        f"{name} has the condition {quote(condition)}: write it with comparisons, such as Eq(i, 1) or i < n"
    )


def _is_an_entry_of_an_array(part: sympy.Basic) -> bool:
    return isinstance(part, sympy.Indexed) and isinstance(part.base, sympy.NDimArray)


def _look_up(name: str, array: sympy.NDimArray, indices: Sequence[sympy.Expr]) -> sympy.Expr:
    if len(indices) != len(array.shape):
        raise InputError(f"{name} takes an entry of an array, which needs {len(array.shape)} indices")
    if len(indices) <= 2:
        return sympy.ImmutableMatrix(array.tolist())[(*indices, 0)[:2]]
    layers = ((_look_up(name, array[at], indices[1:]), sympy.Eq(indices[0], at)) for at in range(array.shape[0]))
    return sympy.Piecewise(*layers)


def refuse_masked(name: str, value: Any) -> None:
    """NumPy's conversions drop a mask in silence."""
    if hasattr(value, "filled") and hasattr(value, "mask") and value.mask.any():
        raise InputError(f"{name} has masked entries, which have no value: drop them with .compressed(), or fill them")


def as_expression(value: Value | int) -> sympy.Expr:
    if isinstance(value, Fraction | int):
        return sympy.Rational(value.numerator, value.denominator)
    return value


def integer_text(value: int) -> str:
    """Python refuses to print more than 4,300 digits; FLINT does not."""
    return str(flint.fmpz(value))


def fraction_text(value: Fraction | int | sympy.Rational) -> str:
    numerator = integer_text(value.numerator)
    return numerator if value.denominator == 1 else f"{numerator}/{integer_text(value.denominator)}"


def quote(value: Any) -> str:
    """A value as a message shows it: on one line, and short."""
    if isinstance(value, Fraction | int | sympy.Rational) and not isinstance(value, bool):
        text = fraction_text(value)
        if value.denominator != 1 and 10**12 % value.denominator == 0 and abs(value.numerator) < 10**15:
            text = repr(value.numerator / value.denominator)
    else:
        text = repr(value) if isinstance(value, str) else " ".join(str(value).split())
    if len(text) <= 60:
        return text
    # The end of a long number is its exponent, and its length is its size.
    return f"{text[:40]}...{text[-17:]}" if text.strip("'")[-1].isdigit() else f"{text[:57]}..."


def _read_text(name: str, text: str) -> Fraction:
    tidy = text.strip().translate(AS_ASCII)
    match = _NUMBER.fullmatch(tidy)
    if not match:
        if _NOT_FINITE.fullmatch(tidy):
            raise InputError(f"{name} must be finite, not {tidy}")
        hint = ": write a decimal point and no thousands separator" if re.search(r"\d,\d", tidy) else ""
        raise InputError(f"{name} must be a number such as 0.1, 1/3 or 2e-3, not {quote(text)}{hint}")
    numerator, denominator = (_read_decimal(name, part or "1") for part in match.groups())
    if denominator == 0:
        raise InputError(f"{name} = {quote(text)} divides by zero")
    return numerator if denominator == 1 else numerator / denominator


def _read_decimal(name: str, text: str) -> Fraction:
    digits, _, exponent = text.lower().replace("_", "").partition("e")
    if len(digits) > MAX_WRITTEN_DIGITS + 2:
        raise InputError(f"{name} = {quote(text)} has over {MAX_WRITTEN_DIGITS:,} digits: round it")
    if exponent and (len(exponent) > 20 or abs(int(exponent)) > MAX_EXPONENT):
        raise _out_of_range(name, text)
    return Fraction(Decimal(text))


def _read_binary(name: str, value: Any) -> Fraction:
    negative, mantissa, exponent, bits = value._mpf_
    if not mantissa and exponent:
        raise InputError(f"{name} must be finite, not {value}")
    if abs(exponent + bits) > MAX_EXPONENT * 3.33:
        raise _out_of_range(name, value)
    return (-1) ** negative * int(mantissa) * Fraction(2) ** int(exponent)


def _out_of_range(name: str, value: Scalar) -> InputError:
    return InputError(f"{name} = {quote(value)} has an exponent beyond ±{MAX_EXPONENT:,}: change the units, or use 0")


def _read_expression(name: str, expression: sympy.Expr) -> Value:
    constant, rest = expression.as_coeff_Add()
    if rest.is_Symbol and rest.is_extended_real is not False and (constant.is_Float or constant.is_Rational):
        # Each reward of an array may be a number plus a price, and SymPy is slow to find such a sum real.
        number = as_expression(_read_text(name, _typed_decimal(constant))) if constant.is_Float else constant
        return number + rest
    if not expression.is_Rational:
        expression = in_plain_terms(name, expression)
        if expression.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
            raise InputError(f"{name} must be finite, not {quote(expression)}")
        if expression.is_extended_real is False:
            raise InputError(f"{name} must be a real number, not {quote(expression)}")
    return Fraction(expression.p, expression.q) if expression.is_Rational else expression


def _typed_decimal(number: sympy.Float) -> str:
    is_double = number._prec == 53 and 1e-300 < abs(float(number)) < 1e300
    return repr(float(number)) if is_double else str(number)
