"""The derivations of a chain with an unbounded variable."""

from .unbounded import WithoutABound
