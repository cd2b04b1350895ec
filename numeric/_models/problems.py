"""A model with numbers, under a given policy or under the best one: what `evaluate`, `optimize` and a sweep run."""

import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from numeric._arithmetic import Arithmetic, Precision, Vector, frozen, settle
from symbolic._formula import require_numbers, unknowns_in
from symbolic._input import InputError, quote
from symbolic._models import Choices, ExactVector, Model, QuasiBirthDeath, controlled, declaration_of, source_of

from .model_results import ModelEvaluation, ModelOptimum, by_state
from .policy_search import PolicySearch, gains_over
from .policy_summary import described
from .solution import FlowSolution, size_of, solution_of


def is_optimal(policy: Any) -> bool:
    return isinstance(policy, str) and policy.strip().lower() == "optimal"


class Solved(NamedTuple):
    """A solution with its columns, from which each quantity is published when it is asked for."""

    solution: FlowSolution
    decisions: Mapping[str, ExactVector]
    measures: Mapping[str, ExactVector]
    search: PolicySearch | None = None

    def quantity(self, name: str) -> Any:
        solution, arithmetic = self.solution, self.solution.arithmetic
        if name in self.measures or name == "profit":
            return arithmetic.publish(solution.mean(self.measures.get(name, solution.transitions.rewards)))
        if name == "policy":
            return by_state(self.decisions.values(), solution.transitions.count)
        if name in ("margins", "description"):
            assert self.search is not None
            if name == "margins":
                return _margins(self.search, solution)
            return described(self.search.declaration, self.search.choices.rows[self.search.chosen])
        return arithmetic.publish_all(solution.stationary if name == "stationary" else solution.potentials())


class Problem:
    """It is checked and sized as it is made, and then solved in whichever arithmetic it is called with."""

    def __init__(self, subject: Model | QuasiBirthDeath, policy: Any) -> None:
        self._search = self._source = None
        if isinstance(subject, Model) and is_optimal(policy):
            require_numbers([*subject.parameters, *unknowns_in(declaration_of(subject).expressions)])
            self._search = PolicySearch(declaration_of(subject))
            self.variables, self.size = tuple(each.name for each in declaration_of(subject).states), self._search.size
            return
        if not isinstance(subject, Model) and policy is not None:
            raise InputError(f"a chain takes no policy, but got {quote(policy)}: pass precision by name")
        self._source = source = controlled(subject, policy) if isinstance(subject, Model) else source_of(subject)
        require_numbers(source.symbols)
        columns = (source.transitions.rates, source.transitions.rewards, *source.measures.values())
        require_numbers(value for column in columns if not column.is_plain for value in set(column.values()))
        source.transitions.recurrent  # noqa: B018 (several closed classes are refused here)
        self.variables, self.size = source.variables, size_of(source.transitions)

    def __call__(self, arithmetic: Arithmetic) -> Solved:
        if self._source is not None:
            return Solved(
                solution_of(self._source.transitions, arithmetic), self._source.decisions, self._source.measures
            )
        search = self._search
        assert search is not None
        solution, declaration = search(arithmetic), search.declaration
        rows = search.choices.rows[search.chosen]
        decisions = {symbol.name: rows.columns[symbol] for symbol in declaration.decisions}
        return Solved(
            solution, decisions, {name: rows.value(each) for name, each in declaration.measures.items()}, search
        )


def evaluate_model(subject: Model | QuasiBirthDeath, policy: Any, precision: Precision) -> ModelEvaluation:
    return _result(ModelEvaluation, Problem(subject, policy), precision)


def optimize_model(model: Model, precision: Precision) -> ModelOptimum:
    return _result(ModelOptimum, Problem(model, "optimal"), precision)


def _result(kind: Any, problem: Problem, precision: Precision) -> Any:
    def compute(arithmetic: Arithmetic) -> Any:
        solved = problem(arithmetic)
        given = {"variables": problem.variables, "decisions": tuple(solved.decisions)}
        found = {
            each.name: solved.quantity(each.name)
            for each in fields(kind)
            if each.name not in (*given, "states", "means")
        }
        states = tuple(map(tuple, solved.solution.transitions.states.tolist()))
        return kind(**given, **found, states=states, means={name: solved.quantity(name) for name in solved.measures})

    return settle(compute, precision, problem.size)


def _margins(search: PolicySearch, solution: FlowSolution) -> Vector:
    """The next best choice is a corner, or else lies beside the best."""
    arithmetic, choices, taken = solution.arithmetic, search.choices, search.choices.rows[search.chosen]
    current = choices.outcomes.at(search.chosen)
    choices = Choices(search.declaration, search.space, beside=taken) if choices.has_gaps else choices
    differs = np.zeros(len(choices.owners), dtype=bool)
    for symbol in search.declaration.decisions:
        differs |= (choices.rows.columns[symbol] - taken.columns[symbol][choices.owners]).signs() != 0
    losses, owners = -gains_over(solution, choices, current)[differs], choices.owners[differs]
    states, firsts, counts = np.unique(owners, return_index=True, return_counts=True)
    least = losses[firsts]
    for rank in range(1, counts.max(initial=0)):
        more = np.flatnonzero(counts > rank)
        least[more] = arithmetic.lesser(least[more], losses[firsts[more] + rank])
    found = np.full(search.space.count, math.inf, dtype=float if arithmetic.digits == "float" else object)
    found[states] = np.fromiter(arithmetic.publish_all(least), dtype=found.dtype)
    return frozen(found) if arithmetic.digits == "float" else tuple(found)
