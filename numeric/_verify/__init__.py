"""Try any claim on any model, and audit a model's answers and formulas by an independent route."""

from .audits import Findings
from .claims import (
    AUDITED_EVERY,
    ByKeyword,
    Case,
    Claim,
    Claims,
    Detail,
    Details,
    EntryPoints,
    KeywordPoint,
    Over,
    Ranges,
    Request,
    Tally,
    TooLarge,
    Verdict,
    Verification,
    chosen_claims,
    claim,
    search_the_ranges,
)
from .formulas import verify_a_formula
from .models import QUESTION_AUDITS, ModelCase, specimens_by_name, verify_a_model
from .reference import (
    ONE,
    ZERO,
    ChainAnswers,
    ChoiceOutcome,
    Column,
    ReferenceChain,
    ReferenceMove,
    flatten,
    fraction_of,
    keeps_its_promise,
    quotient,
)
from .residual import poisson_residual
