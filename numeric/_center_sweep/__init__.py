"""The sweep of the paper's model, on arrays of doubles."""

from .plan import CenterPlan
