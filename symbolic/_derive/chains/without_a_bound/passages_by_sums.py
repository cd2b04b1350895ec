"""The passage down of a birth-death chain whose rates never settle, or change up to a symbol, as in M/M/c.

Until it first falls to the level a, such a chain earns g(n) − g(a) + η T from the level n, where g is the potential
and T the mean time. For the reward 1 at the levels up to a, and 0 above, it earns nothing. That gives T.
"""

from dataclasses import replace

import sympy

from symbolic._derive.blocks import Earnings
from symbolic._formula import Bound, Condition, Formula, Requirement, as_formula, form_of, retitle
from symbolic._input import InputError, indicator
from symbolic._printing import ProvisoKind

from .short_forms import within
from .unbounded import WithoutABound
from .window import needs_a_number


def passage_down(chain: WithoutABound, earnings: Earnings, start: sympy.Expr, title: str, name: str) -> Formula:
    """Return the time, the reward or the chance until the level falls to a number. The chain must be stable."""
    instance = chain.source.instance
    k = instance.declaration.unbounded
    floor = _floor_of(instance.one_row().with_numbers(earnings.wins), k, instance.written_out.states[k].low)
    if floor is None or earnings.loses != 0:
        raise InputError("this is no passage down")

    if not start.is_Integer:
        raise needs_a_number(start, "with these rates, a passage has no short formula from every level")

    def rise(reward: sympy.Expr | None) -> tuple[Formula, Formula]:
        """Return g(start) − g(floor), and η."""
        sums = chain.sums_for(reward)
        return sums.potentials(level=start) - sums.potentials(level=floor), sums.profit()

    gap, share = rise(indicator(k <= floor))
    total = -gap / share
    if earnings.prize != 0:
        total = 0 * share + 1
    elif earnings.rate is None:
        gap, profit = rise(None)
        total = gap + profit * total
    above = Bound("the level", start, floor, sympy.oo, kind=ProvisoKind.EXCLUSION).at({})
    form = form_of(within(retitle(total.closed_form(), name, title), above))
    return as_formula(
        replace(form, domain=replace(form.domain, conditions=tuple(map(_as_an_exclusion, form.domain.conditions))))
    )


def _as_an_exclusion(condition: Condition) -> Condition:
    """An unstable chain has no potentials, but it has its passages."""
    is_of_the_question = isinstance(condition, Requirement) and condition.kind is ProvisoKind.QUESTION
    return replace(condition, kind=ProvisoKind.EXCLUSION) if is_of_the_question else condition  # type: ignore[type-var]


def _floor_of(stops: sympy.Expr, k: sympy.Symbol, low: sympy.Expr) -> sympy.Expr | None:
    """Return the highest level at which a condition holds, if it is one such as k = 0 or k < 3."""
    comparisons = stops.atoms(sympy.Rel)
    if stops.free_symbols != {k} or len(comparisons) != 1 or not low.is_Integer:
        return None
    gap = sympy.Add(*(side * sign for side, sign in zip(comparisons.pop().args, (1, -1), strict=True)))
    if not gap.diff(k).is_number:
        return None
    middle = sympy.floor(-gap.subs(k, 0) / gap.diff(k))
    holds = [level for level in (middle - 1, middle, middle + 1) if level >= low and stops.subs(k, level) == 1]
    return holds[-1] if holds and stops.subs(k, middle + 1) == 0 else None
