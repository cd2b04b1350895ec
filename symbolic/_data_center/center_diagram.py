"""The data centre's transition diagram: that of its Model, with the paper's names (i, j) for the states."""

import sympy

from symbolic._api import Model, bound_model_of
from symbolic._diagram import MOST_STATES, Diagram, diagram_of_a_model, too_large

from .assignment import CenterValues
from .policy import CenterPolicy, Listed, OpenDecision, OpenPolicy, awake_runs


def center_diagram(model: Model, assignment: CenterValues, policy: CenterPolicy) -> Diagram:
    """Return the diagram of a centre's model under one of the centre's policies."""
    instance = bound_model_of(model)
    (k,), (d,) = instance.declaration.states, instance.declaration.decisions
    n = assignment.in_own_symbols["n"]
    on = _servers_on(policy, k - n).xreplace(assignment.stand_ins)
    rule = {d: sympy.Piecewise((0, k <= n), (on, True))}
    return diagram_of_a_model(instance, rule, {"i": sympy.Min(k, n), "j": sympy.Max(k - n, 0)})


def _servers_on(policy: CenterPolicy, j: sympy.Expr) -> sympy.Expr:
    """A list of decisions is taken run by run, so that a long one has few cases."""
    if not isinstance(policy, Listed):
        return policy.on(j)
    if all(decision == OpenDecision(place) for place, decision in enumerate(policy.decisions, 1)):
        return OpenPolicy().on(j)
    runs = awake_runs(policy.decisions)
    if len(runs) > MOST_STATES:
        raise too_large(f"more, since its policy changes over {MOST_STATES} times")
    cases = ((j if on is None else on, (first <= j) & (j <= last)) for first, last, on in runs)
    return sympy.Piecewise(*cases, (0, True))
