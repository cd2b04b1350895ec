"""`Formula`, and all that can be done with one.

The operations are functions of its data, a `NamedForm`. A derivation gathers definitions in a `Workspace`.
"""

from .algebra import (
    Expansion,
    Factoring,
    LinearForm,
    OutOfTime,
    Polynomial,
    Quotient,
    as_form,
    cancels,
    combine,
    solved,
    solved_for,
    substitution,
    too_large,
    with_known_values,
    with_plain_unknowns,
    with_values,
    within_time,
)
from .calculus import differentiate
from .data import NamedForm, Template, entry_by_entry, open_sizes, quick_product, unroll, written_out
from .formula import Formula, as_formula, derived_by, form_of, joint_printout, origin_of, retitle, shortened
from .inequalities import (
    Inequalities,
    are_solved,
    inequalities,
    inequalities_at,
    inequalities_origin,
    stated,
    with_restatement,
)
from .laplace import Inversion
from .origin import Answerer, Derivation, Operated, Point, derived_again
from .summation import (
    LinearInequalities,
    as_inequality,
    closed_form,
    printed_length,
    product_of_terms,
    sum_of_terms,
    with_usual_signs,
)
from .validity import (
    Bound,
    Condition,
    DividesByZero,
    Domain,
    Excluded,
    Gate,
    OpenFamily,
    Requirement,
    Rewrite,
    birth_bound,
    failure,
    has_the_sign_of,
    is_whole,
    joined,
    needing,
    plainly,
    read_as,
    read_for,
    require_numbers,
    resolved,
    sign_assumed,
    split_off_unknowns,
    unknowns_in,
    with_positive_symbols,
    without_its_size,
)
from .workspace import Workspace
