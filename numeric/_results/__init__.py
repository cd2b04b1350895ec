"""What all results share: tables for a terminal, a notebook, JSON and LaTeX; answers by state; a policy in words."""

from .by_state import AtState, ByState, Choice, Line, State
from .description import Decision, Description, described, plainly_described
from .problem import Problem
from .result import Block, Extended, Record, Result, Table, as_text, plain, sample_note, sampled, shortened

__all__ = [
    "AtState",
    "Block",
    "ByState",
    "Choice",
    "Decision",
    "Description",
    "Extended",
    "Line",
    "Problem",
    "Record",
    "Result",
    "State",
    "Table",
    "as_text",
    "described",
    "plain",
    "plainly_described",
    "sample_note",
    "sampled",
    "shortened",
]
