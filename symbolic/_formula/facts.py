"""What is known of some whole numbers, as linear inequalities; and what follows from that."""

import functools
import math
from dataclasses import dataclass

import sympy

_Row = dict[sympy.Expr, int]  # a coefficient for each term, and the constant under 1
_ONE = sympy.S.One


@dataclass(frozen=True)
class Facts:
    """Each of `known` is 0 or more. It is a sum of whole terms with whole coefficients."""

    known: tuple[sympy.Expr, ...] = ()

    def with_(self, *more: sympy.Expr) -> "Facts":
        return Facts(
            tuple(dict.fromkeys([*self.known, *(sympy.expand(each) for each in more if not each.has(sympy.oo))]))
        )

    def proves(self, expression: sympy.Expr) -> bool:
        """Return whether the expression must be 0 or more."""
        return self.with_(-expression - 1).are_impossible

    @property
    def are_impossible(self) -> bool:
        return _are_impossible(self.known)


@functools.lru_cache(maxsize=2**14)
def _are_impossible(known: tuple[sympy.Expr, ...]) -> bool:
    """By the elimination of Fourier and Motzkin. It may miss a contradiction that only whole numbers have."""
    rows = [_tightened({term: int(by) for term, by in each.as_coefficients_dict().items()}) for each in known]
    for term in sorted({term for row in rows for term in row} - {_ONE}, key=sympy.default_sort_key):
        above = [row for row in rows if row.get(term, 0) > 0]
        below = [row for row in rows if row.get(term, 0) < 0]
        rows = [row for row in rows if term not in row]
        rows += [_without(term, one, other) for one in above for other in below]
    return any(row.get(_ONE, 0) < 0 for row in rows)


def _without(term: sympy.Expr, above: _Row, below: _Row) -> _Row:
    return _tightened(
        {each: above.get(each, 0) * -below[term] + below.get(each, 0) * above[term] for each in {*above, *below}}
    )


def _tightened(row: _Row) -> _Row:
    divisor = math.gcd(*(by for term, by in row.items() if term is not _ONE)) or 1
    return {term: by // divisor for term, by in row.items() if by}
