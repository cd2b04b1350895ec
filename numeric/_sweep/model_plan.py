"""A sweep of a Model or a chain, which goes point by point."""

import functools
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Precision, settle_quietly
from numeric._chains import ChainEvaluation, settle_chain
from numeric._models import Decided, OptimalSolution, Solution, is_optimal, problem_of
from symbolic._formula import read_as
from symbolic._input import InputError, Parameter, ParameterSet, as_expression, put_in, quote
from symbolic._models import (
    BirthDeath,
    Model,
    QuasiBirthDeath,
    controlled,
    describe,
    instance_of,
    policy_for,
    source_of,
    symbols_of,
)
from symbolic._printing import by_position, find_symbol, python_name

from .axes import Points
from .grid import Axis, check_vectors, points_at, read_quantities

_STATES_A_BATCH = 500
_BY_STATE = ("policy", "stationary", "potentials", "realization_factors", "margins")


class ListedPolicy(NamedTuple):
    """A model's policy in a sweep, with what `Runs` offers for the data centre's."""

    by_state: tuple[Decided, ...]
    words: str

    @property
    def m(self) -> int:
        return len(self.by_state)

    def decisions(self) -> tuple[Decided, ...]:
        return self.by_state

    def text(self) -> str:
        return ",".join(" ".join(map(str, each)) for each in self.by_state)


@dataclass(frozen=True)
class ModelJob:
    subject: Model | QuasiBirthDeath | BirthDeath
    policy: Any
    quantities: tuple[str, ...]
    precision: Precision

    def at(self, points: Mapping[sympy.Symbol, Points], place: int) -> tuple[Any, Any]:
        """The model or chain, and the policy, with the values of one point."""
        values = {symbol: as_expression(each.exact(place)) for symbol, each in points.items()}
        if not isinstance(self.subject, Model):
            return self.subject.subs(values), None
        known = symbols_of(self.subject)
        model = self.subject.subs({symbol: value for symbol, value in values.items() if symbol in known})
        return model, self.policy if is_optimal(self.policy) else self.policy.mapped(
            lambda value: put_in(value, values)
        )

    def run(self, points: Mapping[sympy.Symbol, Points], count: int) -> tuple[dict[str, Any], set[str]]:
        is_float = [self.precision == "float" and name not in _BY_STATE for name in self.quantities]
        columns, concerns = [np.empty(count, dtype=float if each else object) for each in is_float], set()
        for place in range(count):
            try:
                row, raised = self._row(*self.at(points, place))
            except InputError as error:
                point = ", ".join(
                    f"{python_name(key.name)} = {quote(each.exact(place))}" for key, each in points.items()
                )
                raise InputError(f"at {point}: {error}") from None
            concerns |= raised
            for column, value in zip(columns, row, strict=True):
                column[place] = value
        return dict(zip(self.quantities, columns, strict=True)), concerns

    def _row(self, subject: Any, policy: Any) -> tuple[list[Any], set[str]]:
        if not isinstance(subject, Model | QuasiBirthDeath):
            found, concerns = settle_chain(describe(subject), self.precision)
            return [getattr(found, name) for name in self.quantities], concerns
        problem = problem_of(subject, policy)

        def compute(arithmetic: Arithmetic) -> list[Any]:
            solution = problem.solved(arithmetic)
            return [_quantity(solution, name) for name in self.quantities]

        return settle_quietly(compute, self.precision, problem.size)


def _quantity(solution: Solution, name: str) -> Any:
    if name in solution.measures:
        return solution.mean(name)
    if name != "policy":
        return getattr(solution, name)()
    words = solution.description() if isinstance(solution, OptimalSolution) else ""
    return ListedPolicy(solution.policy(), words.replace("\n", "; "))


class ModelPlan:
    def __init__(self, subject: Model | QuasiBirthDeath | BirthDeath, policy: Any) -> None:
        self._subject, self._policy = subject, policy
        needed: Collection[sympy.Symbol]
        if isinstance(subject, Model):
            needed = set(subject.parameters)
            if not is_optimal(policy):
                self._policy = policy_for(subject, policy)
                needed = controlled(subject, self._policy).symbols
            self._symbols = symbols_of(subject).union(needed)
        elif policy is not None and not is_optimal(policy):
            raise InputError(f"a chain takes no policy, but got {quote(policy)}")
        else:
            needed = (
                source_of(subject).symbols if isinstance(subject, QuasiBirthDeath) else describe(subject).domain.symbols
            )
            self._symbols = set(needed)
        readers = {symbol: functools.partial(read_as, symbol) for symbol in by_position(self._symbols)}
        self.parameters = ParameterSet(
            {python_name(symbol.name): Parameter(symbol, read) for symbol, read in readers.items()}
        )

    def symbol(self, name: object) -> sympy.Symbol:
        if (symbol := find_symbol(name, self._symbols)) not in self._symbols:
            raise InputError(
                f"{quote(name)} is no parameter here; there are {', '.join(self.parameters.symbols) or 'none'}"
            )
        return symbol

    def job(
        self, axes: list[Axis], shape: tuple[int, ...], quantities: Any, precision: Precision
    ) -> tuple[ModelJob, int]:
        """With the number of points in a batch."""
        subject, optimal = self._subject, isinstance(self._subject, Model) and is_optimal(self._policy)
        if isinstance(subject, Model | QuasiBirthDeath):
            source: Any = instance_of(subject).declaration if isinstance(subject, Model) else source_of(subject)
            source = source.instance.declaration if hasattr(source, "instance") else source
            usual = ["policy"] * bool(optimal and source.decisions) + ["profit", *source.measures]
            known = [*usual, "policy", "stationary", "potentials", *["margins"] * optimal]
        else:
            known = [each.name for each in fields(ChainEvaluation)]
            usual = [name for name in known if name not in _BY_STATE]
        job = ModelJob(
            subject, self._policy, read_quantities(usual if quantities is None else quantities, known), precision
        )
        first, policy = job.at(points_at(axes, shape, range(1)), 0)
        states = (
            problem_of(first, policy).size.levels if isinstance(first, Model | QuasiBirthDeath) else describe(first).top
        )
        check_vectors(sum(name in _BY_STATE for name in job.quantities) * states * math.prod(shape))
        return job, max(min(_STATES_A_BATCH // states, math.prod(shape) // 16), 1)
