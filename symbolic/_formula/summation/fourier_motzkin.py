"""What is known of some whole numbers, as linear inequalities; and what follows from that."""

import functools
import math
from dataclasses import dataclass

import sympy

_LinearForm = dict[sympy.Expr, int]  # a coefficient for each term, and the constant under 1
_ONE = sympy.S.One


@dataclass(frozen=True)
class LinearInequalities:
    """Each of `known` is 0 or more. It is a sum of whole terms with whole coefficients, and `whole` has its symbols."""

    known: tuple[sympy.Expr, ...] = ()
    whole: frozenset[sympy.Symbol] = frozenset()

    def with_(self, *more: sympy.Expr) -> "LinearInequalities":
        finite = (sympy.expand(expression) for expression in more if not expression.has(sympy.oo))
        return LinearInequalities(tuple(dict.fromkeys([*self.known, *finite])), self.whole)

    def is_whole(self, expression: sympy.Expr) -> bool:
        """Return whether it is a sum of whole terms with whole coefficients."""
        terms = sympy.expand(expression).as_coefficients_dict()
        return all(coefficient.is_Integer and self._is_a_whole_term(term) for term, coefficient in terms.items())

    def _is_a_whole_term(self, term: sympy.Expr) -> bool:
        is_a_rounding = isinstance(term, sympy.floor | sympy.ceiling)
        return term == 1 or term in self.whole or is_a_rounding or bool(term.is_Symbol and term.is_integer)

    def pinned(self) -> dict[sympy.Expr, sympy.Expr]:
        """Return the terms whose values follow from those of the others."""
        values: dict[sympy.Expr, sympy.Expr] = {}
        for fact in filter(lambda fact: self.proves(-fact), self.known):
            fact = sympy.expand(fact.xreplace(values))
            coefficients = fact.as_coefficients_dict()
            units = [term for term in coefficients if term != 1 and coefficients[term] in (1, -1)]
            if units:
                term = min(units, key=lambda term: (term.is_Symbol, sympy.default_sort_key(term)))
                solved = {term: sympy.expand(term - fact / coefficients[term])}
                values = {other: value.xreplace(solved) for other, value in values.items()} | solved
        return values

    def proves(self, expression: sympy.Expr) -> bool:
        """Return whether the expression must be 0 or more."""
        return self.with_(-expression - 1).are_impossible

    @property
    def are_impossible(self) -> bool:
        return _are_impossible(self.known)


@functools.lru_cache(maxsize=2**14)
def _are_impossible(known: tuple[sympy.Expr, ...]) -> bool:
    """By the elimination of Fourier and Motzkin. It may miss a contradiction that only whole numbers have."""
    rows = [_tighten({term: int(by) for term, by in fact.as_coefficients_dict().items()}) for fact in known]
    for term in sorted({term for row in rows for term in row} - {_ONE}, key=sympy.default_sort_key):
        above = [row for row in rows if row.get(term, 0) > 0]
        below = [row for row in rows if row.get(term, 0) < 0]
        rows = [row for row in rows if term not in row]
        rows += [_without(term, one, other) for one in above for other in below]
    return any(row.get(_ONE, 0) < 0 for row in rows)


def _without(term: sympy.Expr, above: _LinearForm, below: _LinearForm) -> _LinearForm:
    return _tighten(
        {other: above.get(other, 0) * -below[term] + below.get(other, 0) * above[term] for other in {*above, *below}}
    )


def _tighten(row: _LinearForm) -> _LinearForm:
    divisor = math.gcd(*(by for term, by in row.items() if term is not _ONE)) or 1
    return {term: by // divisor for term, by in row.items() if by}
