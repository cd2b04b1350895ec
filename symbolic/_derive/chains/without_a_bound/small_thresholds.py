"""How far down the formula of an `OpenThreshold` holds. Each smaller N is derived on its own, and compared."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

import sympy

from symbolic._formula import Bound, Formula, Point, as_formula, cancels, form_of, with_known_values, with_usual_signs
from symbolic._input import InputError
from symbolic._mdp import InducedChain
from symbolic._printing import ProvisoKind, python_name

from .short_forms import has_a_root

_MOST_TO_COMPARE = 20

Entry: TypeAlias = tuple[Point, Formula]
"""The answer at one small threshold: for one value of the level, if that is a symbol too."""


def with_small_thresholds(
    general: Formula, N: sympy.Symbol, least: int, source: InducedChain, ask: Callable[[InducedChain], Sequence[Entry]]
) -> Formula:
    """Return a formula that holds from N = `least` on, with its true range. N = 1 may be a special case."""
    special_case, lowest = [], max(least - _MOST_TO_COMPARE, 1)
    while least > lowest:
        number = sympy.Integer(least - 1)
        try:
            entries = ask(InducedChain(source.instance.with_number(N, number), source.policy))
        except InputError:
            break
        if not all(_agree(direct, general, {N: number, **point}) for point, direct in entries):
            point, direct = entries[0]
            if number == 1 and not point and not has_a_root(direct) and direct.headline is not sympy.oo:
                special_case, least = [(with_usual_signs(direct.expand().headline.factor()), sympy.Eq(N, 1))], 1
            break
        least -= 1

    form = form_of(general)
    from_the_least = Bound(python_name(N.name), N, sympy.Integer(least), sympy.oo, kind=ProvisoKind.EXCLUSION)
    headline = sympy.Piecewise(*special_case, (form.headline, True))
    return as_formula(replace(form, headline=headline, domain=form.domain.within(from_the_least)))


def _agree(direct: Formula, general: Formula, point: Point) -> bool:
    with contextlib.suppress(InputError):
        there = as_formula(with_known_values(form_of(general), point))
        return direct.headline is not sympy.oo and cancels(form_of(direct - there))
    return False
