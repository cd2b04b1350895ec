"""The law of an unbounded chain at given times, on as many levels as its error bound needs."""

from .law_at import law_without_a_bound
