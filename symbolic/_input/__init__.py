"""What people write, read exactly: numbers, names and ranges, and the errors for those that will not do.

A model states its parameters as a `ParameterSet`, and hands their `Notation` to the general code.
"""

from .errors import AssumptionWarning, InputError, warn
from .notation import Notation, declare, declared_keyword, declared_symbol, declared_symbols, declaring, notations
from .parameter_set import Parameter, ParameterSet
from .ranges import could_be_whole, index_symbol, is_surely, read_index, read_rate, read_rate_or_zero, read_unless_zero
from .spelling import ByName, Name, choose, named_values, nearest, plain_spelling, unknown
from .stand_ins import StandIns, as_declared, in_declared_symbols, stand_ins_of
from .terminal import encodable
from .values import (
    Scalar,
    Value,
    as_expression,
    fraction_text,
    indicator,
    integer_text,
    quote,
    read_expression,
    read_value,
    refuse_masked,
)

__all__ = [
    "AssumptionWarning",
    "ByName",
    "InputError",
    "Name",
    "Notation",
    "Parameter",
    "ParameterSet",
    "Scalar",
    "StandIns",
    "Value",
    "as_declared",
    "as_expression",
    "choose",
    "could_be_whole",
    "declare",
    "declared_keyword",
    "declared_symbol",
    "declared_symbols",
    "declaring",
    "encodable",
    "fraction_text",
    "in_declared_symbols",
    "index_symbol",
    "indicator",
    "integer_text",
    "is_surely",
    "named_values",
    "nearest",
    "notations",
    "plain_spelling",
    "quote",
    "read_expression",
    "read_index",
    "read_rate",
    "read_rate_or_zero",
    "read_unless_zero",
    "read_value",
    "refuse_masked",
    "stand_ins_of",
    "unknown",
    "warn",
]
