"""The signs that a formula can take, as far as the assumptions on its symbols show."""

import functools
from collections.abc import Mapping
from typing import TypeAlias

import sympy

from symbolic._formula.data import NamedForm, NameKey, key_of, names_in, open_sizes, unroll
from symbolic._input import sign_of_number

from .expansion import Expansion, Polynomial, expansion_of
from .factoring import MAX_FACTORED_TERMS

Signs: TypeAlias = frozenset[int]
_ANY, _POSITIVE = frozenset({-1, 0, 1}), frozenset({1})


def sign_of(form: NamedForm) -> int | None:
    """First through the definitions, which works at any size; then from the polynomials."""
    form = unroll(form) if form.levels or form.has_blocks else form
    known: dict[NameKey, Signs] = {}
    for name, value in form.definitions:
        known[key_of(name)] = _ANY  # until it is known, for a recursion
        known[key_of(name)] = _signs(value, known)
    by_entry = [_signs(entry, known) for entry in form.entries()]
    if any(len(signs) > 1 for signs in by_entry) and not open_sizes(form):
        expansion = expansion_of(unroll(form))
        by_entry = [
            _times(_of_polynomial(expansion, above), _of_polynomial(expansion, below) - {0})
            for above, below in expansion.quotients
        ]
    has_zeros = form.is_square and len(by_entry) < len(form.headline)
    possible = frozenset([0] * has_zeros).union(*by_entry)
    return next(iter(possible)) if len(possible) == 1 else None


def known_sign(expansion: Expansion, polynomial: Polynomial) -> int | None:
    """Return 1, −1 or 0 where the assumptions on the symbols prove it."""
    signs = _of_polynomial(expansion, polynomial)
    used = (variable for variable, degree in zip(expansion.variables, polynomial.degrees(), strict=False) if degree > 0)
    if len(signs) > 1 and all(variable.is_number for variable in used):
        return sign_of_number(expansion.expression(polynomial))
    return next(iter(signs)) if len(signs) == 1 else None


def is_surely_nonzero(expansion: Expansion, polynomial: Polynomial) -> bool:
    """Return whether the signs of its terms show that it is never 0."""
    return 0 not in _of_polynomial(expansion, polynomial, may_factor=False)


def _assumed(value: sympy.Expr) -> Signs:
    if not value.is_extended_real:
        return _ANY
    return frozenset(
        sign
        for sign, holds in ((1, value.is_extended_positive), (0, value.is_zero), (-1, value.is_extended_negative))
        if holds is not False
    )


def _times(left: Signs, right: Signs) -> Signs:
    return frozenset(a * b for a in left for b in right)


def _plus(left: Signs, right: Signs) -> Signs:
    return frozenset().union(*(_ANY if a * b < 0 else {a or b} for a in left for b in right))


def _signs(value: sympy.Expr, known: Mapping[NameKey, Signs]) -> Signs:
    if key_of(value) in known:
        return known[key_of(value)]
    if value.is_Add or value.is_Mul:
        signs = functools.reduce(_plus if value.is_Add else _times, (_signs(part, known) for part in value.args))
        return signs if len(signs) == 1 or _has_names(value, known) else signs & _assumed(value)
    if value.is_Pow:
        base = _signs(value.base, known)
        if value.exp.is_Integer and (base != _ANY or value.base.is_extended_real):
            return frozenset(sign ** abs(value.exp.p) for sign in base if sign or value.exp > 0) or _ANY
        return (
            base if base == _POSITIVE and value.exp.is_real else _ANY if _has_names(value, known) else _assumed(value)
        )
    if isinstance(value, sympy.Sum | sympy.Product):
        terms, counts = _signs(value.function, known), [high - low + 1 for _, low, high in value.limits]
        if isinstance(value, sympy.Product):
            return terms if terms == _POSITIVE else _ANY
        is_ours = _has_names(value.function, known)  # our sums never run backwards
        if not is_ours and not all(count.is_nonnegative for count in counts):
            return _ANY
        return _plus(terms, terms) | (frozenset() if all(count.is_positive for count in counts) else {0})
    if isinstance(value, sympy.Piecewise):
        return frozenset().union(*(_signs(part, known) for part, _ in value.args))
    if isinstance(value, sympy.Heaviside):
        return frozenset({0, 1}) if value.args[1] >= 0 else _ANY
    return _ANY if _has_names(value, known) else _assumed(value)


def _has_names(value: sympy.Expr, known: Mapping[NameKey, Signs]) -> bool:
    return any(key in known for key in names_in(value))


def _of_polynomial(expansion: Expansion, polynomial: Polynomial, may_factor: bool = True) -> Signs:
    variables = [(_signs(variable, {}), bool(variable.is_extended_real)) for variable in expansion.variables]
    possible = frozenset({0})
    for powers, coefficient in zip(polynomial.monoms(), polynomial.coeffs(), strict=True):
        term = frozenset({1 if coefficient > 0 else -1})
        for (signs, is_real), power in zip(variables, powers, strict=False):
            if power and signs != _POSITIVE:
                term = _times(term, frozenset(sign ** int(power) for sign in signs) if is_real else signs)
        if (possible := _plus(possible, term)) == _ANY:
            break
    if len(possible) == 1 or not may_factor or len(polynomial) > MAX_FACTORED_TERMS:
        return possible
    content, factors = polynomial.factor()
    product = frozenset({1 if content > 0 else -1})
    for factor, power in factors:
        signs = _of_polynomial(expansion, factor, may_factor=False)
        if len(signs) > 1 and len(factor) < 30:  # SymPy knows, for one, that n − 1 ≥ 0
            signs &= _assumed(expansion.expression(factor))
        product = _times(
            product, frozenset(sign ** int(power) for sign in signs) if all(real for _, real in variables) else signs
        )
    return possible & product
