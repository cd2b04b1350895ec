"""The paper's claims and errata, our theorems on its model, and the audits of our results for it."""

from .audit_formulas import FORMULA_AUDITS
from .audit_models import any_model
from .audit_results import RESULT_AUDITS
from .blocks import declared_models, remark_3
from .errata import ERRATA
from .optimality import BEYOND, OPTIMALITY
from .structure import STRUCTURE
from .window import WINDOW_THEOREMS
