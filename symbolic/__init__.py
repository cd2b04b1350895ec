"""Exact formulas for finite Markov models with rewards, and for the data centre of Ma, Xia and Li."""

from . import models
from ._chains import BirthDeath, RGFactorization
from ._data_center import PARAMETERS, ControlledChain, DataCenter
from ._formula import Formula
from ._input import AssumptionWarning, InputError
from ._models import BlockFactorization, Blocks, Event, Model, QuasiBirthDeath

__all__ = [
    "PARAMETERS",
    "AssumptionWarning",
    "BirthDeath",
    "BlockFactorization",
    "Blocks",
    "ControlledChain",
    "DataCenter",
    "Event",
    "Formula",
    "InputError",
    "Model",
    "QuasiBirthDeath",
    "RGFactorization",
    "models",
]
