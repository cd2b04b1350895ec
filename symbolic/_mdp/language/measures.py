"""The names of a model's measures, as users write them and as formulas print them."""

from collections.abc import Collection, Mapping

import sympy

from symbolic._printing import literal_latex

from .declaration import Declaration
from .vocabulary import Vocabulary

UNNAMED = "mean"
"""The name of a measure that is given as an expression."""


def read_measure(written: object, names: Collection[str], variables: Collection[sympy.Symbol]) -> str | sympy.Expr:
    """Return the name of one of the measures, or an expression in the variables."""
    measures = names if isinstance(names, Mapping) else {name: sympy.Symbol(name) for name in names}
    name, expression = Vocabulary(variables, measures=measures).read_measure(written)
    return expression if name is None else name


def declared_names(declaration: Declaration) -> frozenset[str]:
    """Return the names of a model's variables, decisions, measures and events."""
    variables = (symbol.name for symbol in (*declaration.states, *declaration.decisions))
    return frozenset([*variables, *declaration.measures, *(event.name for event in declaration.events)])


def mean_name(name: str) -> str:
    """Return the LaTeX of a measure's mean, which shows its name as the user wrote it."""
    return literal_latex(name)
