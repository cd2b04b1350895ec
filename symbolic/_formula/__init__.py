"""`Formula`, and all that can be done with one.

The operations are functions of its data, a `NamedForm`. A derivation gathers definitions in a `Workspace`.
"""

from .domain import Bound, Domain, read_for, require_numbers
from .expansion import Expansion
from .formula import Formula, as_formula, form_of, joint_printout
from .named_form import NamedForm
from .template import Template, quick_product
from .workspace import Workspace

__all__ = [
    "Bound",
    "Domain",
    "Expansion",
    "Formula",
    "NamedForm",
    "Template",
    "Workspace",
    "as_formula",
    "form_of",
    "joint_printout",
    "quick_product",
    "read_for",
    "require_numbers",
]
