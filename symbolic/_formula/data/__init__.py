"""What a formula is: a headline, and the definitions of the names in it."""

from .block_entries import entry_by_entry, with_named_rate_matrices
from .named_form import NamedForm, NameKey, key_of, like, names_in
from .template import Template, canonical_order, quick_product
from .unrolling import MAX_UNROLLED_TERMS, open_sizes, unroll, written_out
