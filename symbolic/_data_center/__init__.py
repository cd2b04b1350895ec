"""The model of Ma, Xia and Li: its parameters, policies and chain. The rates are written once, in `model`."""

from . import model, steps
from .center import DataCenter, assignment_of, unwarned_center
from .center_states import level_of
from .controlled import ControlledChain, policy_of
from .model import MEASURE_NAMES, State, cost, costs, group_1_state, power, service_rate
from .parameters import AMOUNTS, CENTER_PARAMETERS, PARAMETERS, RATES, SIZES, broken_assumptions, warn_of_assumptions
from .policy import (
    AnyPolicy,
    Listed,
    PolicyLike,
    Runs,
    Window,
    awake_runs,
    in_the_jobs,
    policy_text,
    read_policy,
    rule_of_a_window,
)
from .threshold_conditions import threshold_price, threshold_surplus
from .variant_values import VARIANTS, classes, groups, no_migration, setup, waiting_room
