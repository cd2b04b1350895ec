"""`verify` on a Model: its scenarios, a claim for each question, and the small models that stand in for one."""

from .case import ModelCase
from .question_claims import QUESTION_AUDITS
from .run import verify_a_model
from .specimens import specimens_by_name
