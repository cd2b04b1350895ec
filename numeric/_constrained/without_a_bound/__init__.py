"""Limits on a model with an unbounded variable: a finite optimum on a cut, and a certificate of the levels above."""

from .search import CutSearch
