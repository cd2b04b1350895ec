"""Exact formulas for birth-death chains with rewards, and for the data centre of Ma, Xia and Li."""

from ._chains import BirthDeath, RGFactorization
from ._data_center import PARAMETERS, ControlledChain, DataCenter
from ._formula import Formula
from ._input import AssumptionWarning, InputError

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
