"""The derivations of a chain with an unbounded variable."""

from .first_passages import FirstPassages
from .unbounded import WithoutABound
