"""Do the sums and products of a formula, and write the result shortly."""

from .cases import as_inequality, is_zero_in_closed_form, sides
from .closed_form import closed_form
from .fourier_motzkin import LinearInequalities
from .like_terms import product_of_terms, sum_of_terms
from .shortest_form import kept_names, printed_length, with_usual_signs
