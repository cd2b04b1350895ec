"""A formula without its special case, for an operation that varies a parameter across it.

In M/M/1/K the value at ρ = 1 says nothing of the derivative there, or of a limit.
"""

from dataclasses import replace

import sympy

from symbolic._formula.data import NamedForm, names_in
from symbolic._formula.validity import Gate
from symbolic._input import quote
from symbolic._printing import python_name


def general_case(form: NamedForm, x: sympy.Expr) -> NamedForm:
    """Return the form with an exclusion for each equation in x that one of its cases hangs on."""
    if not any(sympy.Piecewise in names_in(value) for value in form.expressions()):
        return form
    gate = Gate(form.domain)

    def without_the_equations(*cases: sympy.Tuple) -> sympy.Expr:
        kept = []
        for value, when in cases:
            equation = _in_the_parameters(when, form)
            if isinstance(equation, sympy.Eq) and equation.has(x) and equation.free_symbols <= set(form.parameters):
                advice = f"take its limit in {python_name(x.name)} from one side"
                (left, below_left), (right, below_right) = (side.as_numer_denom() for side in equation.args)
                holds = sympy.Ne(left * below_right, right * below_left)
                gate.assume(holds, f"there may be no derivative at a step of {quote(equation)}: {advice}")
            else:
                kept.append((value, when))
        return sympy.Piecewise(*kept) if kept else sympy.nan

    general = form.mapped(lambda value: value.replace(sympy.Piecewise, without_the_equations))
    return replace(general, domain=gate.domain)


def _in_the_parameters(condition: sympy.Basic, form: NamedForm) -> sympy.Basic:
    for name, value in reversed(form.definitions):
        if name.is_Symbol and name in names_in(condition):
            condition = condition.xreplace({name: value})
    return condition
