"""Every general result class, and how it shows itself: in a terminal, a notebook, JSON and LaTeX."""

from .by_question import (
    LawAt,
    ModelEvaluation,
    ModelInterval,
    ModelOptimum,
    ModelPrices,
    OptimalInterval,
    Switch,
    TotalOptimum,
    TotalReward,
    UnboundedEvaluation,
    UnboundedLawAt,
    UnboundedOptimum,
    UnboundedPrices,
    UnboundedTotalOptimum,
    UnboundedTotalReward,
    WithoutABound,
    warn_of_unproved_digits,
)
from .by_state import AtState, ByState, Line, column_of
from .description import Description, LazyDescription, described, plainly_described
from .headings import beside, spaced
from .identities import (
    Jumps,
    SelfCheck,
    Terms,
    birth_death_jumps,
    dot,
    drift,
    expectation,
    net_inflow,
    rate_of_change,
    self_check,
)
from .long_run import LongRun, Quantity, with_law
from .named_numbers import Marginal, Outcome, Rates
from .named_values import (
    Choice,
    NumberedChoice,
    NumberedState,
    State,
    assignment_text,
    choices_in_words,
    states_in_words,
)
from .of_a_model import OfAModel, by_state
from .policy_rules import Decision
from .problem import Problem
from .result import Block, Extended, Record, Result, Table, as_text, plain, sample_note, sampled, shortened
