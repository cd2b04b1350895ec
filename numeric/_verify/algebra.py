"""The two kinds of proof: an identity that reduces to zero, and a sign from positive coefficients."""

from collections.abc import Callable, Iterable, Iterator

import sympy

from symbolic._data_center import ControlledChain, DataCenter
from symbolic._formula import Expansion

_SMALL_SIZES = [(n, m) for n in (1, 2, 3) for m in (1, 2, 3)]
EVERY_SIZE = "at every size"

Steps = Iterator[tuple[str, bool]]


def vanishes(*expressions: sympy.Basic) -> bool:
    return all(above.is_zero() for above, _ in Expansion(_entries(expressions), {}).quotients)


def is_positive(*expressions: sympy.Basic) -> bool:
    """Whether each is a ratio of polynomials with positive coefficients, in symbols that are not negative.

    One term must be in positive symbols alone, so that the value is not 0.
    """
    expansion = Expansion(_entries(expressions), {})
    for polynomial in (part for quotient in expansion.quotients for part in quotient):
        terms = [
            [variable for variable, power in zip(expansion.variables, powers, strict=False) if power]
            for powers in polynomial.monoms()
        ]
        if not (
            all(coefficient > 0 for coefficient in polynomial.coeffs())
            and all(variable.is_nonnegative for term in terms for variable in term)
            and any(all(variable.is_positive for variable in term) for term in terms)
        ):
            return False
    return True


def at_small_sizes(what: str, prove: Callable[[ControlledChain], bool]) -> Callable[[], Steps]:
    """Each decision is a symbol, so one run covers every policy at its size."""
    return lambda: (
        (f"{what}, for every policy at n, m ≤ 3", prove(DataCenter(n=n, m=m).under("symbolic")))
        for n, m in _SMALL_SIZES
    )


def with_decision(chain: ControlledChain, j: int, decision: sympy.Expr) -> ControlledChain:
    return chain.center.under([decision if at == j else d for at, d in enumerate(chain.policy, 1)])


def serving_as(expression: sympy.Basic, decision: sympy.Symbol, j: int, serving: sympy.Expr) -> sympy.Basic:
    """With `serving` for d ∧ j: d itself where d ≤ j, and j where d ≥ j."""
    return expression.xreplace({sympy.Min(decision, j): sympy.S(serving)})


def _entries(expressions: Iterable[sympy.Basic]) -> list[sympy.Expr]:
    return [entry for each in expressions for entry in (each if each.is_Matrix else [each])]
