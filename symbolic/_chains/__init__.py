"""Any finite chain with rewards: its stationary law, potentials and RG-factorization as formulas.

A chain gives its rates through a `ChainDescription`. Each recurrence is written once, in `steps`.
"""

from . import steps
from .all_sizes import GeneralDerivation, at_least
from .birth_death import NORMALIZATIONS, BirthDeath, describe, is_paper
from .derivation import Derivation
from .description import JOBS, REWARD, SERVICE, ChainDescription, Quantity, Segment
from .factorization import MAX_DENSE_LEVELS, Measures, RGFactorization
from .listed import Decimals, expressions_in

__all__ = [
    "JOBS",
    "MAX_DENSE_LEVELS",
    "NORMALIZATIONS",
    "REWARD",
    "SERVICE",
    "BirthDeath",
    "ChainDescription",
    "Decimals",
    "Derivation",
    "GeneralDerivation",
    "Measures",
    "Quantity",
    "RGFactorization",
    "Segment",
    "at_least",
    "describe",
    "expressions_in",
    "is_paper",
    "steps",
]
