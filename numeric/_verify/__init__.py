"""`verify`: the claims of the paper, and our own, each proved, confirmed or refuted by an independent route."""

from .claims import Case, Claim
from .run import AUDITS, CLAIMS, verify
from .verdict import Verdict, Verification

__all__ = ["AUDITS", "CLAIMS", "Case", "Claim", "Verdict", "Verification", "verify"]
