"""`verify` on a formula: the points at which it is compared with its model, in each form that gives numbers."""

from .run import verify_a_formula
