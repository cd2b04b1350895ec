"""The paper's claims, each proved, confirmed or refuted, and the report on its model."""

from .reference import SCENARIOS, answers_for
from .report import report_on_the_center
from .run import CLAIMS, verify_the_center
