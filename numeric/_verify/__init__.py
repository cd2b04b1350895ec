"""`verify`: the claims of the paper, and our own, each proved, confirmed or refuted by an independent route."""

from .claims import Case, Claim, claim
from .formula_run import verify_a_formula
from .model_case import ModelCase
from .model_run import verify_a_model
from .plain_values import fraction_of
from .printed import printed_c, printed_levels
from .promises import keeps_its_promise
from .question_claims import QUESTION_AUDITS
from .range_search import AUDITED_EVERY, EntryPoints, Request, searched
from .ranges import ByKeyword, Over, Point, Ranges
from .reference_chain import ONE, ZERO, Move, Outcome, ReferenceChain
from .specimens import specimens
from .tally import Claims, Details, Tally, TooLarge, chosen_claims
from .verdict import Detail, Verdict, Verification
