"""What all results share: tables for a terminal, a notebook, JSON and LaTeX; answers by state; a policy in words."""

from .by_state import AtState, ByState, Choice, Line, State
from .description import Description, described, plainly_described
from .headings import beside, spaced
from .identities import (
    Jumps,
    SelfCheck,
    Terms,
    birth_death_jumps,
    drift,
    expectation,
    net_inflow,
    rate_of_change,
    self_check,
)
from .policy_rules import Decision
from .problem import Problem
from .result import Block, Extended, Record, Result, Table, as_text, plain, sample_note, sampled, shortened
