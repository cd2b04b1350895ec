"""How far down the mean of an `OpenThreshold` holds. Each smaller N is derived on its own, and compared."""

import contextlib
from collections.abc import Callable
from dataclasses import replace

import sympy

from symbolic._derive.blocks import TailConditions
from symbolic._formula import Bound, Formula, as_formula, cancels, form_of, with_values
from symbolic._input import InputError
from symbolic._mdp import InducedChain, Unbounded
from symbolic._printing import ProvisoKind, python_name

from .by_censoring import ByCensoring, has_a_root


def with_small_thresholds(
    general: Formula, N: sympy.Symbol, least: int, source: InducedChain, ask: Callable[[ByCensoring], Formula]
) -> Formula:
    """Return a formula that holds from N = `least` on, with its true range. N = 1 may be a special case."""
    special_case = []
    while least > 1:
        direct = _derive_directly(
            InducedChain(source.instance.with_number(N, sympy.Integer(least - 1)), source.policy), ask
        )
        if direct is None or not _agree(direct, general, N, least - 1):
            if least == 2 and direct is not None and not has_a_root(direct):
                special_case, least = [(direct.expand().headline.factor(), sympy.Eq(N, 1))], 1
            break
        least -= 1

    form = form_of(general)
    from_the_least = Bound(python_name(N.name), N, sympy.Integer(least), sympy.oo, kind=ProvisoKind.EXCLUSION)
    headline = sympy.Piecewise(*special_case, (form.headline, True))
    return as_formula(replace(form, headline=headline, domain=form.domain.within(from_the_least)))


def _derive_directly(source: InducedChain, ask: Callable[[ByCensoring], Formula]) -> Formula | None:
    with contextlib.suppress(InputError):
        model = Unbounded(source)
        tail = TailConditions(model.tail, model.blocks, frozenset(source.symbols), frozenset())
        return ask(ByCensoring(model, tail.stable))
    return None


def _agree(direct: Formula, general: Formula, N: sympy.Symbol, value: int) -> bool:
    with contextlib.suppress(InputError):
        return cancels(form_of(direct - as_formula(with_values(form_of(general), [(N, value)]))))
    return False
