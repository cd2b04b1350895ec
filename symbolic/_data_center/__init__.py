"""The model of Ma, Xia and Li: its parameters, policies and chain. The rates are written once, in `model`."""

from . import model
from .center import DataCenter, assignment_of, unwarned_center
from .controlled import ControlledChain, policy_of
from .model import State, group_1_state
from .parameters import AMOUNTS, CENTER_PARAMETERS, PARAMETERS, RATES, SIZES, broken_assumptions, warn_of_assumptions
from .policy import Listed, PolicyLike, Runs, Window, awake_runs, policy_text, read_policy
from .threshold_conditions import threshold_price, threshold_surplus

__all__ = [
    "AMOUNTS",
    "CENTER_PARAMETERS",
    "PARAMETERS",
    "RATES",
    "SIZES",
    "ControlledChain",
    "DataCenter",
    "Listed",
    "PolicyLike",
    "Runs",
    "State",
    "Window",
    "assignment_of",
    "awake_runs",
    "broken_assumptions",
    "group_1_state",
    "model",
    "policy_of",
    "policy_text",
    "read_policy",
    "threshold_price",
    "threshold_surplus",
    "unwarned_center",
    "warn_of_assumptions",
]
