"""Where a formula holds: its conditions, what follows from them, and the gate through which a derivation assumes."""

from .conditions import Condition, Excluded, Requirement, Rewrite, failure, with_positive_symbols
from .domain import Bound, Domain, birth_bound, needing, read_as, read_for, require_numbers, resolved
from .gate import Gate
from .implication import holds_in_every_case
from .indexed_parameters import OpenFamily
from .random_points import RandomPoint, Reach, at_random_points
from .statements import has_the_sign_of, is_whole, joined, plainly, said_to_be_whole, sign_assumed, without_its_size
from .undefined_functions import split_off_unknowns, unknowns_in
from .zero_test import DividesByZero, simplifies_to_zero, vanishes
