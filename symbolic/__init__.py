"""Exact formulas for Markov models with rewards and decisions, and for the data centre of Ma, Xia and Li."""

from . import models, terms
from ._api import BirthDeath, Chain, Model, QuasiBirthDeath
from ._data_center import PARAMETERS, ControlledChain, DataCenter
from ._derive import BlockFactorization, Blocks, RGFactorization
from ._diagram import Diagram
from ._formula import Formula, Inequalities
from ._input import AssumptionWarning, InputError
from ._mdp import Event

__all__ = [
    "PARAMETERS",
    "AssumptionWarning",
    "BirthDeath",
    "BlockFactorization",
    "Blocks",
    "Chain",
    "ControlledChain",
    "DataCenter",
    "Diagram",
    "Event",
    "Formula",
    "Inequalities",
    "InputError",
    "Model",
    "QuasiBirthDeath",
    "RGFactorization",
    "models",
    "terms",
]
