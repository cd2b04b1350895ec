"""What follows from some comparisons and the assumptions on the symbols. A proof may be missed, but none is wrong."""

import functools
import itertools

import sympy
from sympy.logic.boolalg import Boolean

_MOST_COMPARISONS = 8  # in a condition that is proved by cases: each may double them
_SIGNS_THAT_FIT = {">": {1}, ">=": {0, 1}, "<": {-1}, "<=": {-1, 0}, "==": {0}, "!=": {-1, 1}}


@functools.lru_cache(maxsize=2**14)
def implies(premise: Boolean, conclusion: Boolean) -> bool:
    """Return whether one condition follows from another at a glance, as λ ≥ ν does from λ ≥ 2ν."""
    if premise == conclusion:
        return True
    if isinstance(premise, sympy.Or):
        return all(implies(part, conclusion) for part in premise.args)
    if isinstance(conclusion, sympy.And):
        return all(implies(premise, part) for part in conclusion.args)
    if isinstance(conclusion, sympy.Or):
        return any(implies(premise, part) for part in conclusion.args)
    if isinstance(premise, sympy.And):
        return any(implies(part, conclusion) for part in premise.args)
    if not (isinstance(premise, sympy.Rel) and isinstance(conclusion, sympy.Rel)):
        return False
    if premise.rel_op == "==":
        sides = (premise.lhs >= premise.rhs, premise.lhs <= premise.rhs)
        return premise.canonical == conclusion.canonical or any(implies(side, conclusion) for side in sides)
    if premise.rel_op == "!=":
        gap, other_gap = premise.lhs - premise.rhs, conclusion.lhs - conclusion.rhs
        return conclusion.rel_op == "!=" and gap in (other_gap, -other_gap)
    if conclusion.rel_op == "==":
        return False

    known, is_strict = premise.gts - premise.lts, "=" not in premise.rel_op
    if is_strict and known.is_integer:
        known, is_strict = known - 1, False
    if conclusion.rel_op == "!=":
        wanted = [conclusion.lhs - conclusion.rhs, conclusion.rhs - conclusion.lhs]
    else:
        wanted = [conclusion.gts - conclusion.lts]
    needs_a_margin = not is_strict and conclusion.rel_op not in ("<=", ">=")
    margins = (sympy.expand_mul(gap - known) for gap in wanted)
    return any(margin.is_positive if needs_a_margin else margin.is_nonnegative for margin in margins)


def holds_in_every_case(condition: Boolean, premises: tuple[Boolean, ...] = ()) -> bool:
    """Return whether a condition follows from the premises, by trying its comparisons both ways.

    So θ·(k − c) > 0 or k ≤ c holds: where the second fails, the first has two positive factors.
    """
    comparisons = _comparisons_in(condition)
    if len(comparisons) > _MOST_COMPARISONS:
        return False
    truths = {comparison: _truth(comparison, premises) for comparison in comparisons}
    condition = condition.xreplace({key: sympy.S(truth) for key, truth in truths.items() if truth is not None})
    undecided = _comparisons_in(condition)
    if len(undecided) < 2:
        return condition is sympy.true
    simplest = min(undecided, key=lambda part: (part.count_ops(), sympy.default_sort_key(part)))
    return all(
        holds_in_every_case(condition.xreplace({simplest: sympy.S(truth)}), (*premises, premise))
        for truth, premise in ((False, ~simplest), (True, simplest))
    )


def _comparisons_in(condition: Boolean) -> set[sympy.Rel]:
    if isinstance(condition, sympy.And | sympy.Or):
        return set().union(*map(_comparisons_in, condition.args))
    return {condition} if isinstance(condition, sympy.Rel) else set()


def _truth(comparison: sympy.Rel, premises: tuple[Boolean, ...]) -> bool | None:
    if not premises:
        return None
    signs, fitting = _possible_signs(comparison.lhs - comparison.rhs, premises), _SIGNS_THAT_FIT[comparison.rel_op]
    return True if signs <= fitting else False if signs.isdisjoint(fitting) else None


def _possible_signs(value: sympy.Expr, premises: tuple[Boolean, ...]) -> set[int]:
    """Return the signs that a real value may have. There are none where the premises contradict each other."""
    signs = {-1, 0, 1}
    if value.has(sympy.nan, sympy.zoo):
        return signs
    for relation in (">=", "<=", "!="):
        claim = sympy.Rel(value, 0, relation)
        if claim is sympy.true or any(implies(premise, claim) for premise in premises):
            signs &= _SIGNS_THAT_FIT[relation]
    if len(signs) > 1 and isinstance(value, sympy.Add | sympy.Mul | sympy.Min | sympy.Max):
        parts = (_possible_signs(part, premises) for part in value.args)
        signs &= functools.reduce(functools.partial(_combine, value.func), parts)
    return signs


def _combine(operation: type[sympy.Expr], left: set[int], right: set[int]) -> set[int]:
    pairs = list(itertools.product(left, right))
    if operation is sympy.Add and any(one * other < 0 for one, other in pairs):
        return {-1, 0, 1}
    return {int(sympy.sign(operation(one, other))) for one, other in pairs}
