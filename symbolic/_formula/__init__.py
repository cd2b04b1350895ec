"""`Formula`, and all that can be done with one.

The operations are functions of its data, a `NamedForm`. A derivation gathers definitions in a `Workspace`.
"""

from .block_entries import entry_by_entry
from .closed_form import closed_form
from .conditions import Change, Condition, Excluded, failure, with_positive_symbols
from .derivatives import differentiated
from .domain import Bound, Domain, birth_bound, needing, read_as, read_for, require_numbers, resolved
from .families import OpenFamily
from .formula import Formula, as_formula, derived_by, form_of, joint_printout, origin_of, retitled, shortened
from .gate import Gate
from .inequalities import (
    Inequalities,
    are_solved,
    inequalities,
    inequalities_at,
    inequalities_origin,
    stated,
    with_restatement,
)
from .like_terms import product_of_terms, sum_of_terms
from .linear_system import solved, solved_for
from .named_form import NamedForm
from .origin import Derivation, Point, derived_again
from .square_roots import cancels
from .statements import has_the_sign_of, is_whole, joined, plainly, sign_assumed, without_its_size
from .substitution import substitution, with_known_values, with_plain_unknowns, with_values
from .template import Template, quick_product
from .textbook import with_usual_signs
from .time_limit import OutOfTime, within_time
from .unknowns import split_off_unknowns, unknowns_in
from .unrolling import open_sizes, unrolled, written_out
from .vanishing import DividesByZero
from .workspace import Workspace
