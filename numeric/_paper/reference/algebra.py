"""The two kinds of proof, `Formula.equals` and `Formula.sign`, as the claims use them."""

from collections.abc import Callable, Iterator

import sympy

from symbolic._data_center import ControlledChain, DataCenter
from symbolic._formula import Formula
from symbolic._input import InputError

_SMALL_SIZES = [(n, m) for n in (1, 2, 3) for m in (1, 2, 3)]
EVERY_SIZE = "at every size"

Steps = Iterator[tuple[str, bool]]


def vanishes(*expressions: Formula | sympy.Basic) -> bool:
    try:
        return all(_formula(expression).equals(0) for expression in expressions)
    except InputError:  # it cannot be decided, so it is not proved
        return False


def is_positive(*expressions: Formula | sympy.Basic) -> bool:
    return all(_formula(expression).sign() == 1 for expression in expressions)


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
    return expression.xreplace({sympy.Min(decision, j, evaluate=False): sympy.S(serving)})


def _formula(value: Formula | sympy.Basic) -> Formula:
    if isinstance(value, Formula):
        return value
    return Formula("", sympy.ImmutableMatrix(list(value)) if value.is_Matrix else sympy.S(value))
