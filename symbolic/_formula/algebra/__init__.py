"""Substitute, add, expand and factor formulas, and decide their signs."""

from .expansion import Expansion, Polynomial, Quotient, expand, expansion_of, too_large
from .factoring import Factoring, collect, factor, shortest
from .linear_system import LinearForm, solved, solved_for
from .merging import as_form
from .operations import Operation, combine
from .root_equations import cancels
from .signs import is_surely_nonzero, known_sign, sign_of
from .substitution import (
    as_point,
    is_member,
    parse_values,
    replace_symbols,
    substitution,
    variable_of,
    with_known_values,
    with_plain_unknowns,
    with_values,
    without_names,
)
from .time_limit import OutOfTime, within_time
