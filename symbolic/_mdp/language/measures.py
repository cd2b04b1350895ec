"""The names of a model's measures, as users write them and as formulas print them."""

from symbolic._printing import literal_latex

from .declaration import Declaration

UNNAMED = "mean"
"""The name of a measure that is given as an expression."""


def declared_names(declaration: Declaration) -> frozenset[str]:
    """Return the names of a model's variables, decisions, measures and events."""
    variables = (symbol.name for symbol in (*declaration.states, *declaration.decisions))
    return frozenset([*variables, *declaration.measures, *(event.name for event in declaration.events)])


def mean_name(name: str) -> str:
    """Return the LaTeX of a measure's mean, which shows its name as the user wrote it."""
    return literal_latex(name)
