"""`verify`: the claims of the paper, and our own, each proved, confirmed or refuted by an independent route."""

from .claims import Case, Claim
from .formula_run import verify_a_formula
from .model_run import verify_a_model
from .question_claims import QUESTION_AUDITS
from .range_search import EntryPoints, Request
from .ranges import Over
from .run import AUDITS, CLAIMS, verify_the_center
from .search import SCENARIOS
from .tally import Claims
from .verdict import Verdict, Verification
