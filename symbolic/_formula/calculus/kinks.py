"""Where a formula may have no derivative: at the corners and jumps of its steps."""

import itertools
from collections.abc import Iterator

import sympy

from symbolic._formula.data import NamedForm
from symbolic._formula.validity import Condition, Requirement, Rewrite
from symbolic._input import STEPS, quote
from symbolic._printing import Levels, python_name


def away_from_kinks(form: NamedForm, x: sympy.Expr, derivative: Rewrite) -> Iterator[Condition]:
    """Yield the conditions that x is at none of them."""
    indices = {index for name, _ in form.definitions for index in name.args}
    indices.update(*(operator.variables for operator in form.operators))
    tops = {high for operator in form.operators for _, _, high in operator.limits if not high.has(*indices)}
    steps = {step for value in form.expressions() for step in value.atoms(sympy.Rel, *STEPS) if step.has(x)}

    for step in sorted(steps, key=sympy.default_sort_key):
        gap = _gap(step)
        holds = sympy.Ne(gap, 0)
        if isinstance(step, sympy.Min | sympy.Max | sympy.Abs):  # pieces that meet at one slope make no corner
            holds |= sympy.Eq(derivative(gap), 0)
        reason = (
            f"there may be no derivative at a step of {quote(step)}: "
            f"take its limit in {python_name(x.name)} from one side"
        )
        used = step.free_symbols & indices
        if not used:
            yield from Requirement(holds, reason).mapped(lambda part: part)
        elif len(used) == 1:
            for index, top in itertools.product(used, tops):
                levels = Levels(sympy.Dummy(index.name, integer=True), sympy.S.Zero, top)
                yield Requirement(holds.xreplace({index: levels.index}), reason, levels)


def _gap(step: sympy.Basic) -> sympy.Expr:
    """Return an expression that is 0 at each of its corners and jumps."""
    first, *others = step.args
    if isinstance(step, sympy.Rel | sympy.KroneckerDelta):
        return first - others[0]
    if isinstance(step, sympy.Min | sympy.Max):
        ranked = itertools.accumulate(reversed(step.args), step.func)
        return sympy.Mul(*(argument - best for argument, best in zip(step.args[-2::-1], ranked, strict=False)))
    if isinstance(step, sympy.Abs | sympy.sign | sympy.Heaviside):
        return first
    inside = first / others[0] if others else first
    return inside - sympy.floor(inside)
