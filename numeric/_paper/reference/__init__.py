"""The paper's model as the paper prints it, solved directly, and the scenarios on which its claims are tried."""

from . import scenarios
from .algebra import EVERY_SIZE, Steps, at_small_sizes, is_positive, serving_as, vanishes, with_decision
from .center_answers import answers_for
from .direct import Direct
from .printed import printed_c, printed_levels
from .scenarios import (
    ALL_DIFFERENT,
    AUDITED,
    IDLE,
    LONG,
    NO_HOLDING_COST,
    NO_THRESHOLD,
    PAID_TO_WAKE,
    SCENARIOS,
    TIE,
    TIE_AT_A_LOW_PRICE,
    VERY_LONG,
)
from .trial import Decisions, Derive, Programs, Setting, Trial
