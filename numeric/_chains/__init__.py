"""The numbers of any chain. `compiled` has the recurrences of `symbolic`, lambdified."""

from . import compiled
from .birth_death import ChainEvaluation, evaluate_chain, potentials_after, weights_after
from .residual import poisson_residual

__all__ = ["ChainEvaluation", "compiled", "evaluate_chain", "poisson_residual", "potentials_after", "weights_after"]
