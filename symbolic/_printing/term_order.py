"""The order in which every printer writes terms and factors, by the standard notation."""

import functools
from collections.abc import Callable, Collection
from typing import NamedTuple

import sympy

from symbolic._input import STANDARD_NOTATION as NOTATION

from .naming import natural_key
from .roots import Unknown

_INDICES = ("i", "j", "k", "l")
_QUANTITIES = (r"\eta", r"\pi", r"\nu", r"\xi", "Y", "X", "F", "D")  # the starts of names
_IN_TIME = (sympy.DiracDelta, sympy.exp, sympy.cos, sympy.sin)  # they follow their coefficients
_LEADING, _INDEX, _NAMED, _OTHER, _RATE, _BRACKET, _COST, _OF_TIME, _DERIVATIVE, _OPERATOR = range(10)

Rank = tuple[int, str]
_UNKNOWN = (_BRACKET, "~")  # it follows the brackets, which are its coefficients


class SignedFactors(NamedTuple):
    negative: bool
    numerator: list[sympy.Expr]
    denominator: list[sympy.Expr]


def ordered_terms(total: sympy.Expr, counts: Collection[sympy.Symbol] = ()) -> list[sympy.Expr]:
    """`counts` are symbols that stand for whole numbers, though SymPy does not know it."""
    terms = sorted(sympy.Add.make_args(total), key=_term_key if total.is_commutative else lambda term: len(term.args))
    if len(terms) > 1 and (constant := next((term for term in terms if term.is_Number), None)) is not None:
        terms.remove(constant)
        leads = constant > 0 and all(_is_plain(term, counts) for term in terms)  # 1 + ξ, but ρ² + 1 and n + 1
        terms.insert(0 if leads else len(terms), constant)
    leading = next((place for place, term in enumerate(terms) if not is_negative(term)), 0)
    terms.insert(0, terms.pop(leading))
    return terms


def written_sum(total: sympy.Expr, write: Callable[[sympy.Expr], str], counts: Collection[sympy.Symbol]) -> str:
    first, *rest = map(write, ordered_terms(total, counts))
    return " ".join([first, *map(with_its_sign, rest)])


def with_its_sign(term: str) -> str:
    """Return a term as it is written after another."""
    return f"- {term[1:]}" if term.startswith("-") else f"+ {term}"


def is_negative(term: sympy.Expr) -> bool:
    coefficient = term.args[0] if term.is_Mul else term
    return bool(coefficient.is_Rational and coefficient.p < 0)


def as_quotient(product: sympy.Expr) -> SignedFactors:
    numerator, denominator = [], []
    for factor in sorted(sympy.Mul.make_args(product), key=_factor_rank):
        if factor.is_Rational:
            numerator += [sympy.Integer(abs(factor.p))] if abs(factor.p) != 1 else []
            denominator += [sympy.Integer(factor.q)] if factor.q != 1 else []
        elif factor.is_Pow and is_negative(factor.exp):
            denominator.append(factor.base if factor.exp == -1 else sympy.Pow(factor.base, -factor.exp, evaluate=False))
        else:
            numerator.append(factor)
    return SignedFactors(is_negative(product), numerator or [sympy.S.One], denominator)


def step_condition(step: sympy.Heaviside) -> sympy.Rel | None:
    """The condition a ≥ b whose indicator this step is, or None if it is not 1 at its edge."""
    if step.args[1] != 1:
        return None
    terms = sympy.Add.make_args(step.args[0])
    low = -sympy.Add(*filter(is_negative, terms))
    high = step.args[0] + low
    if str(low) == "j" and str(high) != "s":
        return sympy.Le(low, high, evaluate=False)  # j ≤ β, with the index first
    return sympy.Ge(high, low, evaluate=False)


def _is_plain(term: sympy.Expr, counts: Collection[sympy.Symbol]) -> bool:
    sign, rest = term.as_coeff_Mul()
    is_a_real = rest.is_Symbol and not rest.is_integer and rest not in counts and not isinstance(rest, Unknown)
    return sign in (1, -1) and (isinstance(rest, sympy.Sum) or is_a_real)


def _term_key(term: sympy.Expr) -> tuple[int, list[tuple[Rank, int]], list[int]]:
    """By the last factor first, which gathers the terms of each cost, and then by falling powers of the rates.

    The terms of an equation go by falling powers of its unknown before all that.
    """
    powers = {_factor_rank(factor): -_power(factor) for factor in sympy.Mul.make_args(term) if not factor.is_Number}
    rates = [powers.pop(rank, 0) for rank in _rate_ranks()]
    return powers.get(_UNKNOWN, 0), sorted(powers.items(), reverse=True), rates


def _power(factor: sympy.Expr) -> int:
    return factor.exp.p if factor.is_Pow and factor.exp.is_Integer else 1


def _factor_rank(factor: sympy.Expr) -> Rank:
    if not factor.is_commutative:  # blocks keep their order
        return (_OPERATOR, "")
    base = factor.base if factor.is_Pow else factor
    if isinstance(base, Unknown):
        return _UNKNOWN
    if base.is_Symbol:
        return _name_rank(base.name)
    if base.is_Number or isinstance(base, sympy.factorial):
        return (-1, "" if factor.is_Number else "!")
    if isinstance(base, sympy.Sum | sympy.Product):
        return (_OPERATOR, f"{base.limits[0][1]} {base.variables[0]}")
    if type(base) in _IN_TIME:
        return (_OF_TIME, str(_IN_TIME.index(type(base))))
    if base.is_Function:
        return _name_rank(type(base).__name__)
    return (_BRACKET, "")


@functools.cache
def _declared_ranks() -> dict[str, Rank]:
    ranks: dict[str, Rank] = {}
    for kind, keywords in ((_LEADING, NOTATION.leading), (_RATE, NOTATION.rates), (_COST, NOTATION.costs)):
        for keyword in keywords:
            ranks[NOTATION.symbols[keyword].name] = (kind, f"{len(ranks):03}")
    return ranks


@functools.cache
def _rate_ranks() -> list[Rank]:
    return [rank for rank in _declared_ranks().values() if rank[0] == _RATE]


@functools.lru_cache(maxsize=4096)
def _name_rank(name: str) -> Rank:
    if name in _declared_ranks():
        return _declared_ranks()[name]
    if name.startswith(r"\partial"):  # last, so that the operator seems to act on nothing else
        return (_DERIVATIVE, natural_key(name))
    if name in _INDICES:
        return (_INDEX, name)
    for place, start in enumerate([*NOTATION.controls, *_QUANTITIES]):
        if name.startswith(start):
            return (_NAMED, f"{place:02} {natural_key(name)}")
    return (_OTHER, natural_key(name))
