"""The numbers of any chain. `compiled` has the recurrences of `symbolic`, lambdified."""

from . import compiled
from .birth_death import ChainEvaluation, ChainSolution, evaluate_chain, potentials_after, settle_chain, weights_after
from .residual import poisson_residual

__all__ = [
    "ChainEvaluation",
    "ChainSolution",
    "compiled",
    "evaluate_chain",
    "poisson_residual",
    "potentials_after",
    "settle_chain",
    "weights_after",
]
