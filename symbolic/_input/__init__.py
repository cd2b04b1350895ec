"""What people write, read exactly: numbers, names and ranges, and the errors for those that will not do.

A model states its parameters as a `ParameterSet`. `STANDARD_NOTATION` says how the usual symbols are spelt.
"""

from .assumptions import broken_assumption
from .containers import in_order, labels_of, require_one_order, without_labels
from .errors import AssumptionWarning, InputError, warn, without_warnings
from .exact_signs import sign_of_number
from .parameter_set import Parameter, ParameterSet
from .putting_in import STEPS, by_cases, put_in, step_value
from .ranges import (
    could_be_whole,
    index_symbol,
    is_surely,
    read_index,
    read_rate,
    read_rate_or_zero,
    read_size,
    read_unless_zero,
)
from .signatures import PlainSignature
from .spelling import ByName, Name, Pairs, choose, is_a_slip_for, named_values, nearest, plain_spelling, unknown
from .stand_ins import StandIns, as_declared, in_declared_symbols, stand_ins_of
from .standard_notation import STANDARD_NOTATION
from .terminal import encodable
from .text import (
    CONSTANTS,
    FUNCTIONS,
    KEYWORDS,
    NAME,
    PHRASE,
    Entries,
    Meaning,
    Mistake,
    Quoted,
    Scope,
    mistakes_in,
    one_spelling,
    parse_condition,
    parse_term,
)
from .values import (
    Scalar,
    Value,
    as_expression,
    fraction_text,
    in_plain_terms,
    indicator,
    infinity_in,
    integer_text,
    is_an_indicator,
    is_condition,
    is_number_text,
    quote,
    read_expression,
    read_value,
    refuse_masked,
)
