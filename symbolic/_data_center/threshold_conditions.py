"""When a threshold policy is optimal.

docs/data-centre/mathematics.md has the proofs, which need w ≥ 0 and C22 ≥ 0.
"""

from typing import Any

import sympy

from . import model


def threshold_price(p: model.Parameters) -> sympy.Expr:
    """R0: from this price up, a threshold is optimal."""
    return model.waking_cost(p) - p["C4"] - p["C22"] / p["lam"]


def threshold_surplus(p: model.Parameters, idle: Any, room: Any, no_backlog: Any) -> sympy.Expr:
    """The left side of (T) less its right: a threshold is optimal at every price just if this is not negative.

    With all asleep, `idle` is E[n − I], `room` is E[(m − 1 − J)⁺], and `no_backlog` is P(J = 0).
    """
    saved = (model.waking_cost(p) * p["mu1"] - p["C21"]) * idle
    return saved - p["C22"] * room - p["n"] * p["mu1"] * p["C3"] * no_backlog
