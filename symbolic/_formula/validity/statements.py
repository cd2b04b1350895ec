"""Conditions in their plainest form: λ·(1 − p) ≥ 0 is p ≤ 1, if λ is positive.

Each function returns a condition that is equivalent to the one it was given, by the assumptions on the symbols alone.
So a condition is proved where `sympy.true` comes back.
"""

import functools
from collections.abc import Iterable

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._input import STEPS, put_in
from symbolic._printing import AtEachLevel, Levels

from .implication import holds_in_every_case

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_SIGNS = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<=", "nonzero": "!="}
_MOST_INDICATORS = 4  # each doubles the cases of a comparison


def is_whole(value: sympy.Expr) -> Boolean:
    """Return the condition that a value is a whole number."""
    if value.is_integer is not None:
        return sympy.S(value.is_integer)
    return sympy.Eq(sympy.floor(value), value, evaluate=False)


def sign_assumed(symbol: sympy.Symbol) -> str | None:
    """Return the strongest assumption on a symbol's sign, such as "positive"."""
    return next((name for name in _SIGNS if getattr(symbol, f"is_{name}")), None)


def has_the_sign_of(symbol: sympy.Symbol, value: sympy.Expr) -> Boolean:
    """Return the condition that a value keeps to the assumptions on a symbol's sign."""
    sign = sign_assumed(symbol)
    return sympy.true if sign is None else sympy.Rel(value, 0, _SIGNS[sign])


def without_its_size(rate: sympy.Expr) -> sympy.Expr:
    """Return a rate less its numeric factor, but with its sign. So μ, 2μ, 3μ … make one condition."""
    factor, rest = rate.as_coeff_Mul()
    return rest if factor > 0 else rate


def said_to_be_whole(condition: Boolean) -> sympy.Expr | None:
    """Return the value, if this is the condition that one is whole."""
    if isinstance(condition, sympy.Eq):
        for floor, value in (condition.args, condition.args[::-1]):
            if floor.has(sympy.floor) and floor == sympy.floor(value):
                return value
    return None


@functools.lru_cache(maxsize=2**14)
def plainly(condition: Boolean) -> Boolean:
    """Return a condition with its steps resolved, and without the factors whose sign is known."""
    restated = _restate(condition)
    return sympy.true if isinstance(restated, sympy.Or) and holds_in_every_case(restated) else restated


def _restate(condition: Boolean) -> Boolean:
    if isinstance(condition, sympy.And | sympy.Or):
        return joined(condition.func, map(plainly, condition.args))
    if isinstance(condition, sympy.Not | sympy.ITE):
        opened = condition.to_nnf(simplify=False)
        return condition if opened == condition else plainly(opened)
    if not isinstance(condition, sympy.Rel):
        return condition
    if (value := said_to_be_whole(condition)) is not None:
        return is_whole(value)
    if condition.has(sympy.oo, -sympy.oo):
        return condition
    restated = _against_zero(condition.lhs - condition.rhs, condition.rel_op)
    has_two_plain_sides = 0 not in condition.args and not condition.has(sympy.Piecewise, *STEPS)
    is_in_several_symbols = len(restated.free_symbols) > 1
    if has_two_plain_sides and is_in_several_symbols:
        return condition
    return joined(sympy.And, map(plainly, restated.args)) if isinstance(restated, sympy.And) else restated


@functools.lru_cache(maxsize=2**10)
def plainly_at_each_level(condition: Boolean, levels: Levels) -> Boolean:
    """Return that a condition holds at each of one or more levels, without their index if that can be done."""
    index, low, high = levels
    steps = sympy.Dummy(integer=True, nonnegative=True)
    for level in [low + steps] if high is sympy.oo else [low + steps, high - steps]:
        from_an_end = plainly(put_in(condition, {index: level}))
        if not from_an_end.has(steps):
            return from_an_end

    counted = sympy.Dummy(index.name, integer=True, **_sign_assumption(low))
    condition = plainly(put_in(condition, {index: counted}))
    if isinstance(condition, sympy.And):
        parts = (plainly_at_each_level(part, Levels(counted, low, high)) for part in condition.args)
        return joined(sympy.And, parts)
    if holds_in_every_case(condition, (counted >= low, counted <= high)):
        return sympy.true
    trend = _trend(condition, counted)
    if trend is not None and (trend >= 0 or high is not sympy.oo):
        return plainly(put_in(condition, {counted: low if trend >= 0 else high}))
    return AtEachLevel(condition, counted, low, high)


def joined(connective: type[sympy.And | sympy.Or], parts: Iterable[Boolean]) -> Boolean:
    """Return the parts joined. Of comparisons that differ only in their number, as N > 1 and N > 2 do, one is kept."""
    whole = connective(*parts)
    if not isinstance(whole, connective):
        return whole
    if connective is sympy.Or:  # A or (A and B) is A
        simple = {part for part in whole.args if not isinstance(part, sympy.And)}
        kept = [part for part in whole.args if part in simple or simple.isdisjoint(part.args)]
        if len(kept) < len(whole.args):
            return joined(connective, kept)
    others = []
    numbers: dict[tuple[sympy.Expr, str], list[sympy.Expr]] = {}
    for part in whole.args:
        if connective is sympy.Or and isinstance(part, sympy.Rel) and _negate(part) in whole.args:
            return sympy.true
        turned = part.canonical if isinstance(part, sympy.Rel) else part
        if isinstance(turned, sympy.Rel) and turned.rel_op[0] in "<>" and turned.rhs.is_Rational:
            numbers.setdefault((turned.lhs, turned.rel_op), []).append(turned.rhs)
        else:
            others.append(part)
    for (left, sign), rights in numbers.items():
        takes_the_greatest = (sign[0] == ">") == (connective is sympy.And)
        others.append(sympy.Rel(left, max(rights) if takes_the_greatest else min(rights), sign))
    return connective(*others)


def _against_zero(value: sympy.Expr, sign: str) -> Boolean:
    """Return the condition `value sign 0`."""
    if sign[0] == "<":
        return _against_zero(-value, _MIRRORED[sign])
    if value.has(sympy.nan, sympy.zoo):
        return sympy.false
    comparison = sympy.Rel(value, 0, sign)
    if not isinstance(comparison, sympy.Rel):
        return comparison
    if sign == ">=" and value.is_Add and value.is_integer and (value + 1).is_positive:
        return sympy.true
    if sign == "!=" and (value.is_nonnegative or value.is_nonpositive):
        return _against_zero(value if value.is_nonnegative else -value, ">")
    if sign == "==" and value.has(sympy.Min, sympy.Max) and (value.is_nonnegative or value.is_nonpositive):
        return _negate(_against_zero(value, "!="))

    if cases := _first_cases(value):
        otherwise = sympy.false
        for branch, when in reversed(cases):
            otherwise = _either(plainly(when), _against_zero(branch, sign), otherwise)
        return otherwise
    if sign[0] == ">":
        for term in sympy.Add.make_args(value):
            slope, extreme = term.as_coeff_Mul()
            if isinstance(extreme, sympy.Max | sympy.Min):
                connective = sympy.Or if isinstance(extreme, sympy.Max) == bool(slope > 0) else sympy.And
                pieces = (value - term + slope * part for part in extreme.args)
                return joined(connective, (_against_zero(piece, sign) for piece in pieces))
        if (value.is_Add or value.is_Mul) and all(part.is_nonnegative for part in value.args):
            return joined(sympy.Or if value.is_Add else sympy.And, (_against_zero(part, sign) for part in value.args))
        if value.is_Pow and value.exp.is_negative and value.exp.is_odd:
            return _against_zero(value.base, ">")

    factors = sympy.Mul.make_args(sympy.factor_terms(value) if value.is_Add else value)
    doubtful = [factor for factor in factors if not (factor.is_positive or factor.is_negative)]
    if sum(bool(factor.is_negative) for factor in factors) % 2:
        sign = _MIRRORED[sign]
    rest = sympy.Mul(*doubtful)
    is_shorter = any(not factor.is_number for factor in factors if factor not in doubtful)
    if is_shorter or (sign[0] != "<" and not rest.is_Add and rest != value):
        return _against_zero(rest, sign)
    return _balance(rest, sign)


def _first_cases(value: sympy.Expr) -> list[tuple[sympy.Expr, Boolean]]:
    """Return the value in each case of one of its indicators or Piecewises; nothing if it has none, or too many."""
    if isinstance(value, sympy.Piecewise):
        return list(map(tuple, value.args))
    indicators = [step for step in value.atoms(sympy.Heaviside) if step.args[1] == 1]
    steps = [*indicators, *value.atoms(sympy.Piecewise)]
    if not 0 < len(steps) <= _MOST_INDICATORS or value.has(sympy.Sum, sympy.Product):
        return []
    step = min(steps, key=sympy.default_sort_key)
    cases = [(sympy.S.One, step.args[0] >= 0), (sympy.S.Zero, sympy.true)] if step in indicators else step.args
    return [(value.xreplace({step: branch}), when) for branch, when in cases]


def _either(when: Boolean, then: Boolean, otherwise: Boolean) -> Boolean:
    if then == otherwise:
        return then
    if then is sympy.true:
        return joined(sympy.Or, [when, otherwise])
    if otherwise is sympy.true:
        return joined(sympy.Or, [_negate(when), then])
    return joined(sympy.Or, [joined(sympy.And, [when, then]), joined(sympy.And, [_negate(when), otherwise])])


def _negate(condition: Boolean) -> Boolean:
    return sympy.Not(condition).to_nnf(simplify=False)


def _balance(value: sympy.Expr, sign: str) -> Boolean:
    """Return `value sign 0` with its negative terms on the other side, and a lone symbol on the left."""
    number, rest = value.as_coeff_Add()
    slope, term = rest.as_coeff_Mul()
    if not term.is_Add:
        return sympy.Rel(term, -number / slope, sign if slope > 0 else _MIRRORED[sign])
    negative = sympy.Add(*(part for part in value.args if part.could_extract_minus_sign()))
    left, right = value - negative, -negative
    if sympy.default_sort_key(right) < sympy.default_sort_key(left) and right.is_Symbol:
        return sympy.Rel(right, left, _MIRRORED[sign])
    return sympy.Rel(left, right, sign)


def _trend(condition: Boolean, index: sympy.Symbol) -> int | None:
    """Return 1 if it goes on holding as the index rises, −1 if as the index falls, 0 if both; and else None."""
    if not condition.has(index):
        return 0
    if isinstance(condition, sympy.And | sympy.Or):
        trends = {_trend(part, index) for part in condition.args} - {0}
        return trends.pop() if len(trends) == 1 else None
    if not isinstance(condition, sympy.Rel) or condition.rel_op in ("==", "!="):
        return None
    gap = condition.gts - condition.lts
    if not gap.is_polynomial(index):
        return None
    rise = sympy.expand(gap.xreplace({index: index + 1}) - gap)
    return 1 if rise.is_nonnegative else -1 if rise.is_nonpositive else None


def _sign_assumption(low: sympy.Expr) -> dict[str, bool]:
    return {"positive": True} if low.is_positive else {"nonnegative": True} if low.is_nonnegative else {}
