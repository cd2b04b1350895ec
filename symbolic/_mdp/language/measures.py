"""The names of a model's measures, as users write them and as formulas print them."""

from collections.abc import Collection

import sympy

from symbolic._input import InputError, plain_spelling, quote
from symbolic._printing import literal_latex

from .declaration import Declaration
from .reading import Reader, in_the_variables

UNNAMED = "mean"
"""The name of a measure that is given as an expression."""


def measure_named(written: object, names: Collection[str]) -> str:
    """Return the name that is spelt so."""
    if written in names:
        return str(written)
    found = [name for name in names if plain_spelling(name) == plain_spelling(str(written))]
    if not found:
        raise InputError(f"unknown measure {quote(written)}; the model has {', '.join(names) or 'none'}")
    if len(found) > 1:
        raise InputError(f"{quote(written)} may be any of the measures {', '.join(found)}: write its name exactly")
    return found[0]


def read_measure(written: object, names: Collection[str], variables: Collection[sympy.Symbol]) -> str | sympy.Expr:
    """Return the name of one of the measures, or an expression in the variables."""
    is_a_symbol_for_a_name = isinstance(written, sympy.Symbol) and written not in variables and written.name in names
    if isinstance(written, str) or is_a_symbol_for_a_name:
        return measure_named(str(written), names)
    reader = Reader()
    expression = reader.term("the measure", written)
    reader.warn_of_bare_truth_values()
    return in_the_variables(expression, variables)


def declared_names(declaration: Declaration) -> frozenset[str]:
    """Return the names of a model's variables, decisions, measures and events."""
    variables = (symbol.name for symbol in (*declaration.states, *declaration.decisions))
    return frozenset([*variables, *declaration.measures, *(event.name for event in declaration.events)])


def mean_name(name: str) -> str:
    """Return the LaTeX of a measure's mean, which shows its name as the user wrote it."""
    return literal_latex(name)
