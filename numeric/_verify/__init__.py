"""Try any claim on any model, and audit a model's answers and formulas by an independent route."""

from .claims import (
    AUDITED_EVERY,
    ByKeyword,
    Case,
    Claim,
    Claims,
    Detail,
    Details,
    EntryPoints,
    Over,
    Point,
    Ranges,
    Request,
    Tally,
    TooLarge,
    Verdict,
    Verification,
    chosen_claims,
    claim,
    searched,
)
from .formula_run import verify_a_formula
from .model_case import ModelCase
from .model_run import verify_a_model
from .question_claims import QUESTION_AUDITS
from .reference import (
    ONE,
    ZERO,
    Move,
    Outcome,
    ReferenceChain,
    fraction_of,
    keeps_its_promise,
    printed_c,
    printed_levels,
)
from .residual import poisson_residual
from .specimens import specimens
