"""The entry points that take a model of any kind, and hand it to its solver."""

from .entry_points import evaluate, load

__all__ = ["evaluate", "load"]
