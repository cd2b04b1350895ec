"""Exact formulas for birth-death chains with rewards, and for the data centre of Ma, Xia and Li."""

from ._center import DataCenter
from ._chain import BirthDeath
from ._controlled import ControlledChain
from ._errors import AssumptionWarning, InputError
from ._factorization import RGFactorization
from ._formula import Formula
from ._parameters import PARAMETERS

__all__ = [
    "PARAMETERS",
    "AssumptionWarning",
    "BirthDeath",
    "ControlledChain",
    "DataCenter",
    "Formula",
    "InputError",
    "RGFactorization",
]
