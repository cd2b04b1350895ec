"""The numbers of any chain. `compiled` has the recurrences of `symbolic`, lambdified."""

from . import compiled
from .birth_death import BirthDeathProblem, ChainEvaluation, ChainSolution, potentials_after, weights_after
from .residual import poisson_residual
